"""Sums of radial basis functions: one fit for few points, and blended local fits for many."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from geotri._kernels import load
from geotri.arrays import Flags, Floats
from geotri.errors import InputError, set_to
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.sites import Footprints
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
_NO_RAMP = 1e-9  # a global fit has the weight 1 everywhere

_company: ContextVar[WeakSet[RbfInterpolant] | None] = ContextVar("company", default=None)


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


@dataclass(eq=False)
class RbfInterpolant(Interpolant):
    """Fitted patches of radial basis functions, blended by a partition of unity.

    Attributes:
        shared: Gives its values in a raster's cells, but for the bumps, from sums that were made
            for a whole batch of fits. `fitted_together` sets it.
    """

    basis: Basis
    cells: Cells
    patches: NDArray[np.void]
    centres: Floats
    bumps: Floats
    shared: Callable[[Samples, Footprints], Floats | None] | None = None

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
        fit = cls._fitted(basis, sites, cells, np.ones(len(cells.leaves), bool))
        if (company := _company.get()) is not None:
            company.add(fit)
        return fit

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
            made = _as_bytes(patches), centres, bumps
            kernel.fit(basis, chosen, starts, inside, *made, len(wanted) == 1)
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
        cells = getattr(at, "cells", None)
        sums = self.shared(at, cells) if self.shared and cells and w is None else None
        if sums is None:
            return self.evaluate(at, w, None)
        kernel.lift_by_bumps(self.bumps, at.x, at.y, sums)
        return sums

    def gradients(self, at: Samples, w: Floats | None = None) -> Floats:
        """Return the slopes; given a third coordinate, with a column for that too."""
        gradients = np.empty((len(at.x), 2 if w is None else 3))
        self.evaluate(at, w, gradients)
        return gradients

    def evaluate(self, at: Samples, w: Floats | None, gradients: Floats | None) -> Floats:
        """Return the values, and fill `gradients` unless that is None."""
        values = np.empty(len(at.x))
        if len(values):
            ramp = RAMP if len(self.patches) > 1 else _NO_RAMP
            cells = self.cells.supports, self.cells.links, ramp
            patches = _as_bytes(self.patches), self.centres, self.bumps
            kernel.evaluate(self.basis, *cells, *patches, at.x, at.y, w, values, gradients)
        return values

    def check_cost(self, samples: int, method: str = "rbf") -> None:
        if len(self.patches) == 1:
            refuse_hours(samples, len(self.centres), f"{method}:local=true", cost=0.25)


@contextmanager
def fitted_together() -> Iterator[None]:
    """Let the global fits that outlive the block share the painting of one raster.

    The steps of a series have most stations in common, and so most of their basis functions. The
    first to paint a cell finds its value for all, which they keep. No bit of it changes.
    """
    company: WeakSet[RbfInterpolant] = WeakSet()
    with set_to(_company, company):
        yield
    alike: dict[tuple[Basis, float], list[RbfInterpolant]] = {}
    for fit in company:
        if len(fit.patches) == 1 and not fit.centres[:, 2].any():
            alike.setdefault((fit.basis, fit.patches["scale"][0]), []).append(fit)
    for fits in alike.values():
        if len(fits) > 1:
            sums = _SharedSums(fits)
            for row, fit in enumerate(fits):
                fit.shared = partial(sums.values, row)


class _SharedSums:
    """Global fits of one basis and scale, and their values in the cells that any has painted."""

    def __init__(self, fits: Sequence[RbfInterpolant]) -> None:
        centres = np.vstack([fit.centres for fit in fits])
        places, column = np.unique(centres[:, 0] + 1j * centres[:, 1], return_inverse=True)
        row = np.repeat(np.arange(len(fits)), [len(fit.centres) for fit in fits])
        weights = np.zeros((len(fits), len(places)))
        weights[row, column] = centres[:, 3]
        patches = np.vstack([_as_bytes(fit.patches) for fit in fits])
        self._fits = fits[0].basis, patches, np.column_stack([places.real, places.imag]), weights
        self._windows: dict[tuple[float, float], tuple[Floats, Floats, Floats]] = {}

    def values(self, row: int, at: Samples, cells: Footprints) -> Floats | None:
        """Return one fit's values, unless its space puts the cells elsewhere than the others'."""
        if (corner := (cells.x[0], cells.y[0])) not in self._windows:
            size = len(cells.x) * len(cells.y)
            x, y = np.full((2, size), np.nan)
            self._windows[corner] = x, y, np.empty((len(self._fits[1]), size))
        (x, y, values), cell = self._windows[corner], cells.cell.astype(np.intp)
        if (is_new := (x.take(cell) != at.x) | (y.take(cell) != at.y)).any():
            new = cell[is_new]
            if not np.isnan(x[new]).all():
                return None
            x[new], y[new] = at.x[is_new], at.y[is_new]
            kernel.evaluate_together(*self._fits, x, y, np.sort(new).astype(np.int32), values)
        return values[row].take(cell)


def _as_bytes(patches: NDArray[np.void]) -> NDArray[np.uint8]:
    return patches.view(np.uint8).reshape(len(patches), -1)
