"""Sums of radial basis functions: one fit for few points, and blended local fits for many."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri._kernels import load
from geotri.arrays import Flags, Floats
from geotri.errors import InputError
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Interpolant
from geotri.methods.compiled import refuse_hours
from geotri.methods.supports import RAMP, Cells, Sites
from geotri.threads import for_ranges

kernel = load("rbf.radial")

FAMILIES = ("thin-plate", "power", "gaussian", "multiquadric", "exponential", "spherical")
_GLOBAL_AT_MOST = 5000
_PATCHES_PER_TASK = 64
# As in `_kernels/rbf/basis.pxd`.
_PATCH = np.dtype(
    [("plane", "f8", 5), ("scale", "f8")]
    + [(name, "i8") for name in ("centre", "centres", "bump", "bumps")]
)
_Fit = tuple[NDArray[np.void], Floats, Floats]


class Basis(NamedTuple):
    """A radial function, and how it is fitted.

    Attributes:
        family: Its place in `FAMILIES`.
        beta: The power of distance that it scales by; 0 if it has a width instead.
        shape: The distance that counts as 1; 0 to take it from the spacing.
        smoothing: What is added to the diagonal of the system.
        axes: Two vectors along which distances are measured, if not east and north. Only then
            does a third coordinate count. A basis that adds a plane cannot have them.
    """

    family: int
    beta: float
    shape: float
    smoothing: float
    axes: tuple[float, float, float, float] | None = None


def fits_locally(method: str, local: bool | None, count: int, *, usual_above: int) -> bool:
    """Tell whether `count` points get local fits: as `local` says, or else if they are many."""
    if local is None:
        return count > usual_above
    if not local and count > _GLOBAL_AT_MOST:
        raise InputError(
            f"One {method} fit takes at most {_GLOBAL_AT_MOST:,} points, not {count:,}: its time "
            f"grows with their cube. Use {method}:local=true, which gives nearly the same surface."
        )
    return local


@dataclass(frozen=True, eq=False)
class RbfInterpolant(Interpolant):
    """Fitted patches of radial basis functions, blended by a partition of unity."""

    basis: Basis
    cells: Cells
    patches: NDArray[np.void]
    centres: Floats
    bumps: Floats

    @classmethod
    def of(
        cls, basis: Basis, xy: Floats, z: Floats, w: Floats | None = None, *, local: bool
    ) -> RbfInterpolant:
        """Fit values at distinct places, which may have a third coordinate `w` around 0.

        Any places beyond the number of values are only to be covered.
        """
        covered, xy = xy, xy[: len(z)]
        smoothed, w = basis.smoothing > 0, np.zeros(len(z)) if w is None else w
        index = BlockTree.of(xy)
        sites = Sites.of(xy, index, z, w, smoothed=smoothed)
        cells = Cells.over(covered, sites, local=local)
        if len(cells.leaves) > 1 and len(pins := cells.in_voids(index)):
            # Across a void each patch guesses differently, which shows in a hillshade. So the
            # blend of a first fit is pinned down there, and the patches all meet those pins.
            at = Samples(pins[:, 0].copy(), pins[:, 1].copy(), np.zeros(len(pins), np.int32))
            z = np.append(z, cls._fitted(basis, sites, cells, cells.reaching(pins)).values(at))
            xy, w = np.vstack([xy, pins]), np.pad(w, (0, len(pins)))
            sites = Sites.of(xy, BlockTree.of(xy), z, w, smoothed=smoothed)
        return cls._fitted(basis, sites, cells, np.ones(len(cells.leaves), bool))

    @classmethod
    def trials(
        cls, xy: Floats, z: Floats, at: Samples, *, local: bool
    ) -> Callable[[Basis], Floats]:
        """Return what predicts the samples by any unsmoothed basis, without pins in the voids."""
        sites = Sites.of(xy, BlockTree.of(xy), z, np.zeros(len(z)), smoothed=False)
        cells = Cells.over(xy, sites, local=local)
        wanted = cells.reaching(np.column_stack([at.x, at.y]))
        return lambda basis: cls._fitted(basis, sites, cells, wanted).values(at)

    @classmethod
    def _fitted(cls, basis: Basis, sites: Sites, cells: Cells, wanted: Flags) -> RbfInterpolant:
        """Fit the wanted patches. The others are zero."""
        supports = cells.patches[wanted]
        counts = sites.count_inside(supports, len(sites.points))

        def fit(start: int, stop: int) -> _Fit:
            inside = counts[start:stop]
            chosen, starts = sites.choose(supports[start:stop], inside)
            patches = np.empty(len(inside), _PATCH)
            centres, bumps = np.empty((len(chosen), 4)), np.empty((len(chosen), 4))
            kernel.fit(basis, chosen, starts, inside, _as_bytes(patches), centres, bumps)
            bumps = bumps[: patches["bumps"].sum()].copy()
            return patches, centres[: patches["centres"].sum()], bumps

        fits = for_ranges(fit, len(supports), _PATCHES_PER_TASK)
        fitted, centres, bumps = (np.concatenate(parts) for parts in zip(*fits, strict=True))
        patches = np.zeros(len(wanted), _PATCH)
        patches[wanted] = fitted
        for first, size in (("centre", "centres"), ("bump", "bumps")):
            patches[first] = patches[size].cumsum() - patches[size]
        return cls(basis, cells, patches, centres, bumps)

    def values(self, at: Samples, w: Floats | None = None) -> Floats:
        return self.evaluate(at, w, None)

    def gradients(self, at: Samples, w: Floats | None = None) -> Floats:
        """Return the slopes; given a third coordinate, with a column for that too."""
        gradients = np.empty((len(at.x), 2 if w is None else 3))
        self.evaluate(at, w, gradients)
        return gradients

    def evaluate(self, at: Samples, w: Floats | None, gradients: Floats | None) -> Floats:
        """Return the values, and fill `gradients` unless that is None."""
        values = np.empty(len(at.x))
        if len(values):
            cells = self.cells.supports, self.cells.links, RAMP
            patches = _as_bytes(self.patches), self.centres, self.bumps
            kernel.evaluate(self.basis, *cells, *patches, at.x, at.y, w, values, gradients)
        return values

    def check_cost(self, samples: int, method: str = "rbf") -> None:
        if len(self.patches) == 1:
            refuse_hours(samples, len(self.centres), f"{method}:local=true", cost=0.25)


def _as_bytes(patches: NDArray[np.void]) -> NDArray[np.uint8]:
    return patches.view(np.uint8).reshape(len(patches), -1)
