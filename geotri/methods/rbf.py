"""Radial basis functions: one fit for few points, and blended local fits for many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geotri._kernels import load
from geotri.arrays import Flags, Floats
from geotri.errors import InputError, OptionError
from geotri.geometry.triangulation import Samples
from geotri.methods.base import Interpolant, Method, Nodes, option, with_parameters
from geotri.methods.compiled import CompiledInterpolant, refuse_hours
from geotri.methods.supports import RAMP, Cells, Sites
from geotri.threads import for_ranges

radial = load("rbf.radial")

_FAMILIES = ("thin-plate", "power", "gaussian", "multiquadric")
_GLOBAL_BY_DEFAULT = 1000
_GLOBAL_AT_MOST = 5000
_PATCHES_PER_TASK = 64
# As in `_kernels/rbf/basis.pxd`.
_PATCH = np.dtype(
    [("plane", "f8", 5), ("scale", "f8")]
    + [(name, "i8") for name in ("centre", "centres", "bump", "bumps")]
)
_Fit = tuple[NDArray[np.void], Floats, Floats]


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

    def _basis(self) -> tuple[int, float]:
        """The kernel's family, and the power of distance that it scales by."""
        beta = {"thin-plate": 2.0, "linear": 1.0, "power": self.beta}.get(self.kernel)
        if beta is None:
            return _FAMILIES.index(self.kernel), 0.0
        return _FAMILIES.index("thin-plate" if beta == 2 else "power"), beta

    def _fit(self, nodes: Nodes) -> Interpolant:
        count = len(nodes.z)
        local = count > _GLOBAL_BY_DEFAULT if self.local is None else self.local
        if not local and count > _GLOBAL_AT_MOST:
            raise InputError(
                f"One rbf fit takes at most {_GLOBAL_AT_MOST:,} points, not {count:,}: its time "
                "grows with their cube. Use rbf:local=true, which gives nearly the same surface."
            )
        xy, z, smoothed = nodes.mesh.xy, nodes.z, self.smoothing > 0
        sites = Sites.of(xy, z, smoothed=smoothed)
        cells = Cells.over(sites, local=local)
        if len(cells.leaves) > 1 and len(pins := cells.in_voids(xy)):
            # Across a void each patch guesses differently, which shows in a hillshade. So the
            # blend of a first fit is pinned down there, and the patches all meet those pins.
            at = Samples(pins[:, 0].copy(), pins[:, 1].copy(), np.zeros(len(pins), np.int32))
            heights = self._blend(sites, cells, cells.reaching(pins)).values(at)
            sites = Sites.of(np.vstack([xy, pins]), np.append(z, heights), smoothed=smoothed)
        return self._blend(sites, cells, np.ones(len(cells.leaves), bool))

    def _blend(self, sites: Sites, cells: Cells, wanted: Flags) -> RbfInterpolant:
        """Fit the wanted patches. The others are zero."""
        supports = cells.patches[wanted]
        counts = sites.count_inside(supports, len(sites.points))

        def fit(start: int, stop: int) -> _Fit:
            inside = counts[start:stop]
            chosen, starts = sites.choose(supports[start:stop], inside)
            patches = np.empty(len(inside), _PATCH)
            centres, bumps = np.empty((len(chosen), 3)), np.empty((len(chosen), 4))
            settings = *self._basis(), self.shape or 0, self.smoothing
            radial.fit(*settings, chosen, starts, inside, _as_bytes(patches), centres, bumps)
            bumps = bumps[: patches["bumps"].sum()].copy()
            return patches, centres[: patches["centres"].sum()], bumps

        fits = for_ranges(fit, len(supports), _PATCHES_PER_TASK)
        fitted, centres, bumps = (np.concatenate(parts) for parts in zip(*fits, strict=True))
        patches = np.zeros(len(wanted), _PATCH)
        patches[wanted] = fitted
        for first, size in (("centre", "centres"), ("bump", "bumps")):
            patches[first] = patches[size].cumsum() - patches[size]
        return RbfInterpolant(self._basis(), cells, patches, centres, bumps)


def _as_bytes(patches: NDArray[np.void]) -> NDArray[np.uint8]:
    return patches.view(np.uint8).reshape(len(patches), -1)


@dataclass(frozen=True, eq=False)
class RbfInterpolant(CompiledInterpolant):
    """Fitted patches of radial basis functions, blended by a partition of unity."""

    basis: tuple[int, float]
    cells: Cells
    patches: NDArray[np.void]
    centres: Floats
    bumps: Floats

    def _evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        cells = self.cells.supports, self.cells.links, RAMP
        patches = _as_bytes(self.patches), self.centres, self.bumps
        radial.evaluate(*self.basis, *cells, *patches, at.x, at.y, values, gradients)

    def check_cost(self, samples: int) -> None:
        if len(self.patches) == 1:
            refuse_hours(samples, len(self.centres), "rbf:local=true", cost=0.25)
