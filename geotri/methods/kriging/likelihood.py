"""How likely the data are under a variogram, and the slopes on their covariates that it implies.

The likelihood is the restricted one, which an unknown mean and unknown slopes do not bias. It is
summed over windows of neighbouring points, each with a mean of its own, so its cost is bounded.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Offsets
from geotri.geometry.folds import stretches
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.shuffling import scrambled
from geotri.methods.auto.excerpt import excerpt
from geotri.methods.base import Nodes
from geotri.methods.kriging.variogram import Variogram
from geotri.methods.radial import kernel
from geotri.threads import for_ranges

# A window's cost grows with the cube of its size. Few points get one, and many get small ones.
_LARGEST_WINDOW, _SMALLEST_WINDOW, _MOST_WINDOWS = 300, 96, 32
_EXCERPT = 16_000  # points
_FEWEST_STRETCHES = 30
_JITTER = 1e-10  # keeps a system regular where points nearly coincide


@dataclass(frozen=True, eq=False)
class Windows:
    """Groups of points that are taken to be independent of each other.

    Attributes:
        xy: A row of x and a row of y, window after window.
        columns: Uncorrelated sums of the covariates and then the values, as rows of unit variance.
        starts: Where each window starts, and where the last one ends.
        to_slopes: Turns slopes between the columns into slopes of the values on the covariates.
        z, covariates: As they came, with a column for each covariate.
    """

    xy: Floats
    columns: Floats
    starts: NDArray[np.int64]
    to_slopes: Floats
    z: Floats
    covariates: Floats

    @classmethod
    def of(cls, nodes: Nodes, *, whole: bool = False) -> Windows:
        """Return a sample of the nodes, or all of them in one window, whatever their order."""
        xy, drift = nodes.mesh.xy, nodes.drift
        usable = np.arange(len(nodes.z)) if drift is None else np.flatnonzero(drift.is_known)
        if whole:
            groups = [usable[np.lexsort(xy[usable].T)]]
        else:
            sample = usable[_evenly_spaced(xy[usable])]
            size = max(_LARGEST_WINDOW**2 // len(sample), _SMALLEST_WINDOW)
            groups = _split(xy, sample, size)
            groups = [groups[k] for k in np.sort(scrambled(len(groups))[:_MOST_WINDOWS])]
        rows = np.concatenate([_middle_first(xy, each) for each in groups])
        covariates = np.empty((len(rows), 0)) if drift is None else drift.at_nodes[rows]
        z, spread = _standardized(nodes.z[rows, None])
        scores, to_scores = _uncorrelated(covariates)
        starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        columns = np.vstack([scores, z.T])
        return cls(
            xy[rows].T.copy(),
            np.ascontiguousarray(columns),
            starts,
            to_scores * spread,
            nodes.z[rows],
            covariates,
        )

    @property
    def freedom(self) -> int:
        """The number of points, less that of the means and slopes."""
        return len(self.z) - (len(self.starts) - 1) - (len(self.columns) - 1)

    @property
    def has_slopes(self) -> bool:
        return len(self.columns) > 1

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a point to its third nearest."""
        return float(np.median(BlockTree.of(self.xy.T).neighbors(3)[0][:, -1]))

    def deviance(self, variogram: Variogram, trend: Floats) -> float:
        """Return -2 log likelihood, at the best sill and slopes, and up to a constant.

        `trend` is the points' third coordinate for a separation of 1.
        """
        determinant, products = self._whitened(variogram, trend)
        try:
            pivots = np.linalg.cholesky(products).diagonal()
        except np.linalg.LinAlgError:
            return math.inf
        logs = [2 * math.log(each) for each in pivots]
        return determinant + sum(logs[:-1]) + self.freedom * logs[-1]

    def slopes(self, variogram: Variogram, trend: Floats) -> Floats:
        """Return the generalised least squares slope on each covariate."""
        products = self._whitened(variogram, trend)[1]
        return self.to_slopes @ np.linalg.solve(products[:-1, :-1], products[:-1, -1])

    def sill(self, variogram: Variogram, trend: Floats) -> float:
        """Return the most likely factor between the variogram and the values' semivariance."""
        products = self._whitened(variogram, trend)[1]
        unexplained = 1 / np.linalg.inv(products)[-1, -1]
        return float(unexplained * self.z.var() / max(self.freedom, 1) / (1 - variogram.nugget))

    def misses(self, variogram: Variogram, trend: Floats) -> Floats:
        """Return each value less its prediction from the rest of its window (Dubrule 1983).

        They are in standard deviations of the values.
        """
        products = self._whitened(variogram, trend)[1]
        slopes = np.linalg.solve(products[:-1, :-1], products[:-1, -1])
        rest = self.columns[-1] - slopes @ self.columns[:-1]
        turned = np.reshape(variogram.axes, (2, 2)) @ (self.xy - self.xy[:, :1])
        places, misses = np.vstack([turned, variogram.separation * trend]), []
        for first, stop in pairwise(self.starts):
            lags = np.sqrt(sum((row[:, None] - row) ** 2 for row in places[:, first:stop]))
            system = np.pad(variogram(lags) + _JITTER, (0, 1), constant_values=1)
            np.fill_diagonal(system, 0)
            inverse = np.linalg.inv(system)[:-1, :-1]
            misses.append(inverse @ rest[first:stop] / inverse.diagonal())
        return np.concatenate(misses)

    def _whitened(self, variogram: Variogram, trend: Floats) -> tuple[float, Floats]:
        basis, count = variogram.basis, len(self.columns)
        basis = basis._replace(smoothing=basis.smoothing or _JITTER)
        places = np.vstack([self.xy, variogram.separation * trend])
        products = np.empty((len(self.starts) - 1, count, count))

        def whiten(first: int, stop: int) -> float:
            part = self.starts[first : stop + 1], products[first:stop]
            return float(kernel.likelihood(basis, places, self.columns, *part))

        determinant = sum(for_ranges(whiten, len(products), _MOST_WINDOWS // 2))
        total = products.sum(axis=0)
        # A column may be level within every window, or be explained by the others.
        return determinant, total + np.diag(1e-12 * total.diagonal() + 1e-20)


def _evenly_spaced(xy: Floats) -> Offsets:
    """Choose points that are about as far from each other as the cells are from them.

    Along a contour or a ship's track the values hardly change, which says nothing about the gaps
    between the lines. So each stretch of a line gives one point.
    """
    chosen = excerpt(xy, _EXCERPT)[0] if len(xy) > _EXCERPT else np.arange(len(xy))
    chosen = chosen[np.lexsort(xy[chosen].T)]
    shuffled = scrambled(len(chosen))
    first = np.unique(stretches(xy[chosen])[shuffled], return_index=True)[1]
    return chosen[np.sort(shuffled[first])] if len(first) >= _FEWEST_STRETCHES else chosen


def _split(xy: Floats, rows: Offsets, size: int) -> list[Offsets]:
    """Cut across the longer side, again and again, into windows of nearly one size."""
    parts = -(-len(rows) // size)
    if parts == 1:
        return [rows]
    rows = rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")]
    cut = len(rows) * (parts // 2) // parts
    return _split(xy, rows[:cut], size) + _split(xy, rows[cut:], size)


def _middle_first(xy: Floats, rows: Offsets) -> Offsets:
    """The first point anchors a window's system, and an outlier there would cost digits."""
    offsets = xy[rows] - xy[rows[0]]
    return np.roll(rows, -int(np.abs(offsets - np.median(offsets, axis=0)).sum(axis=1).argmin()))


def _standardized(columns: Floats) -> tuple[Floats, Floats]:
    """Return columns of mean 0 and variance 1, and their sizes; one that is constant becomes 0."""
    varies = np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)
    centred = np.where(varies, columns - columns.mean(axis=0), 0)
    size = centred.std(axis=0)
    return centred / np.where(varies, size, 1), size


def _uncorrelated(covariates: Floats) -> tuple[Floats, Floats]:
    """Return the principal components that vary, as rows, and the matrix that gives them."""
    scaled, size = _standardized(covariates)
    spread, axes = np.linalg.eigh(np.einsum("ei,ej->ij", scaled, scaled) / len(scaled))
    axes = axes[:, spread > 1e-9] / np.sqrt(spread[spread > 1e-9])
    return np.einsum("ei,ij->je", scaled, axes), axes / np.where(size > 0, size, np.inf)[:, None]
