"""Exact neighbour search in a tree of blocks."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri._kernels.search import blocks as kernel
from geotri.arrays import Floats, Indices, as_columns, as_queries, require_finite
from geotri.errors import InputError
from geotri.threads import for_ranges

__all__ = ["BlockIndex"]

_LARGEST_COORDINATE = 1e150  # squared distances must not overflow
_MOST_POINTS = np.iinfo(np.int32).max
_QUERIES_PER_TASK = 1 << 13


@dataclass(frozen=True)
class BlockTree:
    """A tree of blocks, with the points sorted into it. `xy[i]` was row `order[i]`."""

    xy: Floats
    order: Indices
    tree: NDArray[np.uint8]

    @classmethod
    def of(
        cls, xy: Floats, *, fan_out: int = 255, crowd: int = 24, canonical: bool = True
    ) -> BlockTree:
        """Cut each block of more than `crowd` points into at most `fan_out` blocks.

        A canonical order depends on the point set alone.
        """
        xy = np.array(xy, order="C")
        order = np.arange(len(xy), dtype=np.int32)
        return cls(xy, order, kernel.arrange(xy, order, fan_out, crowd, canonical))

    def nearest(self, queries: BlockTree, k: int) -> tuple[Floats, Indices]:
        """Return distances and original rows, with a row for each original query."""
        distances = np.empty((len(queries.xy), k))
        indices = np.empty((len(queries.xy), k), np.int32)

        def search(start: int, stop: int) -> None:
            kernel.nearest(self, queries, start, stop, distances, indices)

        for_ranges(search, len(queries.tree), max(1, 2 * _QUERIES_PER_TASK // (k + 7)))
        return distances, indices

    def nearest_to(self, places: Floats, k: int) -> tuple[Floats, Indices]:
        """Do as `nearest` does, for places that are not in a tree."""
        if not len(places):
            return np.empty((0, k)), np.empty((0, k), np.int32)
        # In block order, each query finds in the cache what the one before has loaded.
        return self.nearest(BlockTree.of(places, crowd=48, canonical=False), k)

    def neighbors(self, count: int) -> tuple[Floats, Indices]:
        """Find each point itself and then its `count` nearest, or as many as there are."""
        return self.nearest(self, min(count + 1, len(self.xy)))

    def count_within(self, queries: Floats, radius: float) -> NDArray[np.int64]:
        counts = np.empty(len(queries), np.int64)

        def count(start: int, stop: int) -> None:
            kernel.count_within(self.xy, self.tree, queries[start:stop], radius, counts[start:stop])

        for_ranges(count, len(queries), _QUERIES_PER_TASK)
        return counts

    def within(self, queries: Floats, radius: float) -> list[Indices]:
        starts = np.append(0, self.count_within(queries, radius).cumsum())
        found = np.empty(starts[-1] + 1, np.int32)  # never empty, so that it has an address

        def collect(start: int, stop: int) -> None:
            part = queries[start:stop], radius, starts[start:stop]
            kernel.list_within(self.xy, self.tree, *part, found)

        for_ranges(collect, len(queries), _QUERIES_PER_TASK)
        rows = self.order[found[:-1]]
        return [np.sort(rows[start:stop]) for start, stop in pairwise(starts.tolist())]


class BlockIndex:
    """An index that finds the points nearest to a place, or within a radius of it, exactly.

    Building takes O(n log n) time, and a query about O(log n) plus the size of its answer.
    An index can be pickled, and queried from many threads at once.

    Parameters
    ----------
    x, y : array_like
        The finite coordinates of at least one point.

    Examples
    --------
    >>> index = geotri.BlockIndex([0, 3, 10], [0, 4, 0])
    >>> len(index)
    3
    """

    def __init__(self, x: ArrayLike, y: ArrayLike) -> None:
        xy = _positions(*as_columns(x=x, y=y))
        if not len(xy):
            raise InputError("An index needs at least one point, but x and y are empty.")
        self._blocks = BlockTree.of(xy)

    def __len__(self) -> int:
        return len(self._blocks.xy)

    def __repr__(self) -> str:
        return f"<BlockIndex of {len(self):,} points>"

    def nearest(self, x: ArrayLike, y: ArrayLike, k: int = 1) -> tuple[Floats, Indices]:
        """Find the k nearest points to each place.

        The nearest comes first. Equally distant points are ordered by x, then y, then index.

        Parameters
        ----------
        x, y : array_like
            The places to search from.
        k : int, default 1
            How many points to find for each.

        Returns
        -------
        distances, indices : ndarray
            Each has the shape (places, k).

        Examples
        --------
        >>> index = geotri.BlockIndex([0, 3, 10], [0, 4, 0])
        >>> distances, indices = index.nearest([0], [0], k=2)
        >>> distances.tolist(), indices.tolist()
        ([[0.0, 5.0]], [[0, 1]])
        """
        if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= k <= len(self):
            raise InputError(
                f"k must be a whole number from 1 to {len(self):,}, the number of points, "
                f"not {k!r}."
            )
        queries = _positions(*as_queries(x, y)[:2])
        return self._blocks.nearest_to(queries, int(k))

    def within(self, x: ArrayLike, y: ArrayLike, radius: float) -> list[Indices]:
        """Find the points within a radius of each place.

        Parameters
        ----------
        x, y : array_like
            The places to search from.
        radius : float
            The greatest distance, which is included.

        Returns
        -------
        list of ndarray
            For each place, the ascending indices of its points.

        Examples
        --------
        >>> index = geotri.BlockIndex([0, 3, 10], [0, 4, 0])
        >>> [found.tolist() for found in index.within([0, 9], [0, 0], radius=5)]
        [[0, 1], [2]]
        """
        if not isinstance(radius, Real) or not radius >= 0:
            raise InputError(f"radius must be a number from 0 up, not {radius!r}.")
        return self._blocks.within(_positions(*as_queries(x, y)[:2]), min(float(radius), 1e300))


def _positions(x: Floats, y: Floats) -> Floats:
    if len(x) > _MOST_POINTS:
        raise InputError(f"An index takes at most {_MOST_POINTS:,} points or queries at once.")
    for name, values in (("x", x), ("y", y)):
        require_finite(values, name)
        if np.abs(values).max(initial=0) > _LARGEST_COORDINATE:
            raise InputError(f"{name} must lie within ±{_LARGEST_COORDINATE:g}.")
    return np.column_stack([x, y])
