"""The Hilbert order of points, and the repeated positions that it brings together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geotri._kernels.mesh import order
from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.errors import InputError, count, spell
from geotri.threads import for_ranges


@dataclass(frozen=True)
class Ordering:
    """Finite points in Hilbert order. Equal points are together, in the order of their rows."""

    xy: Floats
    rows: Indices
    repeats: int

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Ordering":
        xy, rows = np.empty((len(x), 2)), np.empty(len(x), np.int32)
        if not len(x):
            return cls(xy, rows, 0)
        starts = np.zeros(order.BUCKETS + 1, np.int32)
        order.split(x, y, xy, rows, np.empty(len(x), np.uint16), starts)
        repeats = for_ranges(
            lambda first, stop: order.finish(xy, rows, starts[first : stop + 1]),
            order.BUCKETS,
            step=max(16, order.BUCKETS * (1 << 17) // len(x)),
        )
        return cls(xy, rows, sum(repeats))

    def distinct(self) -> tuple[Floats, Indices]:
        """Return each position once, with the first row that has it."""
        if not self.repeats:
            return self.xy, self.rows
        is_first = self._is_first()
        return self._positions[is_first].view(float).reshape(-1, 2), self.rows[is_first]

    def repeated(self) -> tuple[Floats, Indices]:
        """Return the positions and rows that `distinct` leaves out."""
        later = np.flatnonzero(~self._is_first()) if self.repeats else slice(0)
        return self.xy[later].copy(), self.rows[later].copy()

    def places(self) -> Indices:
        """Return the index of each row's position among the distinct ones."""
        places = np.empty_like(self.rows)
        places[self.rows] = (
            np.cumsum(self._is_first()) - 1 if self.repeats else np.arange(len(places))
        )
        return places

    def among(self, size: int) -> "Ordering":
        """Keep only the first `size` rows."""
        kept = np.flatnonzero(self.rows < size)
        return self._counted(self.xy.take(kept, axis=0), self.rows[kept])

    def pieces(self, size: int) -> Iterator["Ordering"]:
        """Yield runs of about `size` points, with each position in one of them alone."""
        cuts = np.arange(size, len(self.rows), size)
        cuts = cuts[self._positions[cuts] != self._positions[cuts - 1]]
        for xy, rows in zip(np.split(self.xy, cuts), np.split(self.rows, cuts), strict=True):
            yield self._counted(xy, rows) if self.repeats else Ordering(xy, rows, 0)

    @classmethod
    def _counted(cls, xy: Floats, rows: Indices) -> "Ordering":
        is_first = cls(xy, rows, 0)._is_first()[: len(rows)]
        return cls(xy, rows, len(rows) - int(np.count_nonzero(is_first)))

    def merge(self, values: Floats, rule: str) -> Floats:
        """Return a value for each distinct position, given one for each row."""
        given, values = np.ascontiguousarray(values), np.empty(len(self.rows))
        for_ranges(
            lambda first, stop: given.take(self.rows[first:stop], None, values[first:stop], "clip"),
            len(values),
            step=1 << 18,
        )
        if not self.repeats:
            return values
        is_first = self._is_first()
        shared = np.flatnonzero(~(is_first & np.append(is_first[1:], True)))  # as a rule, few
        if rule == "error":
            first, second = self.rows[shared[:2]]
            raise DuplicateError(self.repeats, f"point {first}", f"point {second}", (first, second))
        starts = np.flatnonzero(is_first[shared])
        values[shared[starts]] = _merged(values[shared], starts, rule)
        return values[is_first]

    @property
    def _positions(self) -> NDArray[np.complex128]:
        return self.xy.view(np.complex128).ravel()

    def _is_first(self) -> Flags:
        return np.append(True, self._positions[1:] != self._positions[:-1])


class DuplicateError(InputError):
    """An error for points that share a position when they must not. `pair` indexes two of them."""

    def __init__(self, repeats: int, first: str, second: str, pair: tuple[int, int]) -> None:
        super().__init__(repeats, first, second, pair)
        self.repeats, self.pair = repeats, pair

    def named(self, name: Callable[[int], str]) -> "DuplicateError":
        """Return the same error, with the two points called by the names of their indices."""
        return DuplicateError(self.repeats, name(self.pair[0]), name(self.pair[1]), self.pair)

    def __str__(self) -> str:
        return (
            f"Found {count(self.repeats, 'duplicate point')}, such as {self.args[2]}, which is at "
            f"the position of {self.args[1]}. Merge them with {spell('duplicates', 'mean')}, min, "
            "max, first or last."
        )


def _merged(values: Floats, starts: Offsets, rule: str) -> Floats:
    if rule in ("first", "last"):
        return values[starts if rule == "first" else np.append(starts[1:], len(values)) - 1]
    if rule in ("min", "max"):
        return (np.minimum if rule == "min" else np.maximum).reduceat(values, starts)
    return group_means(values, starts)


def group_means(values: Floats, starts: Offsets) -> Floats:
    """Sum each group in ascending order and from its least value.

    So the row order cannot change a mean, and rounding cannot take it out of the group's range.
    """
    sizes = np.diff(starts, append=len(values))
    shared = np.repeat(sizes > 1, sizes)
    group = np.repeat(np.arange(len(sizes)), sizes)[shared]
    ascending = values[shared][np.lexsort((values[shared], group))]
    least = np.minimum.reduceat(values, starts)
    return least + np.bincount(group, ascending - least[group], len(sizes)) / sizes
