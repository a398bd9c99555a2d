"""The method `rbf`: radial basis functions of a given kind."""

from dataclasses import dataclass

from geotri.errors import OptionError
from geotri.methods.base import Interpolant, Method, Nodes, option, with_parameters
from geotri.methods.radial import FAMILIES, Basis, RbfInterpolant, check_one_fit

_GLOBAL_BY_DEFAULT = 1000


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Rbf(Method):
    """A sum of one radial function around each point, plus a constant or a plane.

    Examples
    --------
    >>> x, y, z = [0, 4, 0, 4, 2], [0, 0, 4, 4, 1], [10, 12, 14, 20, 13]
    >>> surface = geotri.Surface(x, y, z, geotri.methods.Rbf(kernel="linear"))
    >>> surface([1, 3], 3).round(1)
    array([14.3, 16.9])
    """

    name = "rbf"
    summary = "Radial basis functions; often the most accurate"
    continuity = "C1 (linear, and power up to 1: except at the points)"
    exact_for = "planes (thin-plate, and power from 2), else constants"

    kernel: str = option(
        "thin-plate",
        "The radial function",
        choices=("thin-plate", "linear", "gaussian", "multiquadric", "power"),
    )
    beta: float = option(
        1.5, "The exponent of the power kernel; 1 is linear and 2 thin-plate", above=0, maximum=3
    )
    shape: float | None = option(
        None, "The width of the gaussian or multiquadric kernel, a distance", kind=float, above=0
    )
    smoothing: float = option(
        0.0, "Above 0, the surface passes near the points instead of through them", minimum=0
    )
    local: bool | None = option(
        None, f"Blend local fits; by default above {_GLOBAL_BY_DEFAULT:,} points", kind=bool
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beta != Rbf.beta and self.kernel != "power":
            raise OptionError("Option beta of rbf needs kernel=power.")
        if self.shape is not None and self.kernel not in ("gaussian", "multiquadric"):
            raise OptionError("Option shape of rbf needs kernel=gaussian or kernel=multiquadric.")

    def _basis(self) -> Basis:
        beta = {"thin-plate": 2.0, "linear": 1.0, "power": self.beta}.get(self.kernel, 0.0)
        family = self.kernel if not beta else "thin-plate" if beta == 2 else "power"
        return Basis(FAMILIES.index(family), beta, self.shape or 0, self.smoothing)

    def fit(self, nodes: Nodes) -> Interpolant:
        local = len(nodes.z) > _GLOBAL_BY_DEFAULT if self.local is None else self.local
        if not local:
            check_one_fit(self.name, len(nodes.z))
        return RbfInterpolant.of(self._basis(), nodes.mesh.xy, nodes.z, local=local)
