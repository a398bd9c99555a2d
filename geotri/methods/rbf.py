"""The method `rbf`: radial basis functions of a given kind."""

from dataclasses import dataclass

from geotri.arrays import Floats
from geotri.errors import OptionError
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.radial import FAMILIES, Basis, RbfInterpolant, fits_locally
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters

_GLOBAL_BY_DEFAULT = 1000


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Rbf(Method):
    """A sum of one radial function around each point, plus a constant or a plane."""

    name = "rbf"
    summary = "Radial basis functions; for smooth, exact values"
    continuity = "C1 (linear, and power up to 1: except at the points)"
    exact_for = "planes (thin-plate, and power from 2), else constants"

    kernel: str = option(
        "text",
        "Kernel",
        "The radial function.",
        default="thin-plate",
        choices=("thin-plate", "linear", "gaussian", "multiquadric", "power"),
    )
    beta: float = option(
        "number",
        "Beta",
        "The exponent of the power kernel; 1 is linear and 2 thin-plate.",
        default=1.5,
        rule=within(above=0, most=3),
    )
    shape: float | None = option(
        "number",
        "Shape",
        "The width of the gaussian or multiquadric kernel, a distance.",
        rule=within(above=0),
    )
    smoothing: float = option(
        "number",
        "Smoothing",
        "Above 0, the surface passes near the points instead of through them.",
        default=0.0,
        rule=within(0),
    )
    local: bool | None = option(
        "flag",
        "Local",
        f"Blend local fits; by default above {_GLOBAL_BY_DEFAULT:,} points.",
        default=None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beta != Rbf.beta and self.kernel != "power":
            raise OptionError("Option beta of rbf needs kernel=power.")
        if self.shape is not None and self.kernel not in ("gaussian", "multiquadric"):
            raise OptionError("Option shape of rbf needs kernel=gaussian or kernel=multiquadric.")

    def basis(self) -> Basis:
        beta = {"thin-plate": 2.0, "linear": 1.0, "power": self.beta}.get(self.kernel, 0.0)
        family = self.kernel if not beta else "thin-plate" if beta == 2 else "power"
        return Basis(FAMILIES.index(family), beta, self.shape or 0, self.smoothing)

    def fit(self, nodes: Nodes) -> Interpolant:
        return self.covering(nodes.mesh.xy, nodes.z)

    def covering(self, xy: Floats, z: Floats) -> RbfInterpolant:
        """Fit values at the first of these places, for samples within the bounds of them all."""
        local = fits_locally(self.name, self.local, len(z), usual_above=_GLOBAL_BY_DEFAULT)
        return RbfInterpolant.of(self.basis(), xy, z, local=local)
