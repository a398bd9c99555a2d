"""The statistic of the points in each cell, gathered as the points go by."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geotri._kernels import cells
from geotri.arrays import Flags, Floats, Rows
from geotri.errors import InputError, spell
from geotri.threads import in_parallel

_PATCH = cells.PATCH_SIDE**2
_POINTS_AT_ONCE = 1 << 15  # so that their slots stay in the processor's cache
_SWEEP = 512  # the side of the windows in which cells are listed
_MOST_IN_A_MEAN = 1 << 30  # beyond which its digits could overflow

Room = Callable[[int], object]  # is told the bytes that are about to be needed, and may refuse
Choice = Callable[[Flags], Flags]  # from the gaps in a window with a margin, to cells of the window


class CellPatches:
    """The squares of cells that hold points. They give each of their cells a slot in an array."""

    def __init__(self) -> None:
        self._table, self._used = np.full(2, -1, np.int32), 0
        self._places = np.empty((1, 2), np.int64)

    @property
    def size(self) -> int:
        """The number of slots."""
        return self._used * _PATCH

    def slots(self, rows: Rows, columns: Rows) -> Rows:
        if (needed := self._used + len(rows)) > len(self._places):
            known, room = self._corners(), 1 << (needed - 1).bit_length()
            self._table, self._used = np.full(2 * room, -1, np.int32), 0
            self._places = np.empty((room, 2), np.int64)
            self.slots(*known.T.copy())
        slots = np.empty(len(rows), np.int64)
        self._used = cells.place(rows, columns, self._table, self._places, self._used, slots)
        return slots

    def window(self, values: Floats, top: int, left: int, shape: tuple[int, int]) -> Floats:
        window = np.empty(shape)
        cells.gather(self._table, self._places, values, top, left, window)
        return window

    def squares(self, side: int) -> list[list[int]]:
        """Return the first row and column of each larger square that has a patch."""
        squares = self._corners() // side
        squares = squares[np.lexsort(squares.T[::-1])]  # many times as quick as unique rows
        is_first = np.diff(squares, axis=0, prepend=squares[:1] - 1).any(axis=1)
        return (squares[is_first] * side).tolist()

    def _corners(self) -> Rows:
        return self._places[: self._used] * cells.PATCH_SIDE


class CellValues:
    """A value in each cell that holds points. All other cells have NaN."""

    def __init__(self, patches: CellPatches, values: Floats) -> None:
        self._patches, self._values = patches, values

    def __len__(self) -> int:
        return len(self._values) - int(np.count_nonzero(np.isnan(self._values)))

    @property
    def range(self) -> tuple[float, float]:
        low, high = (each.reduce(self._values, initial=np.nan) for each in (np.fmin, np.fmax))
        return float(low), float(high)

    def window(self, top: int, left: int, shape: tuple[int, int]) -> Floats:
        return self._patches.window(self._values, top, left, shape)

    def listed(self, margin: int = 0, choose: Choice | None = None) -> tuple[Rows, Rows, Floats]:
        """Return the rows, columns and values of all, or of those that are chosen."""
        rows, columns, values = map(np.concatenate, zip(*self.parts(margin, choose), strict=True))
        return rows, columns, values

    def parts(
        self, margin: int = 0, choose: Choice | None = None
    ) -> Iterator[tuple[Rows, Rows, Floats]]:
        """Yield what `listed` returns, for a square of cells at a time."""

        def of_square(corner: list[int]) -> tuple[Rows, Rows, Floats]:
            values, chosen = self._square(corner, margin, choose)
            rows, columns = np.nonzero(chosen)
            return rows + corner[0], columns + corner[1], values[chosen]

        return in_parallel(of_square, self._corners)

    def are_more(self, count: int, margin: int, choose: Choice) -> bool:
        """Tell whether more than so many are chosen."""
        chosen = (self._square(corner, margin, choose)[1] for corner in self._corners)
        return any(total > count for total in accumulate(map(np.count_nonzero, chosen)))

    def occupied(self) -> tuple[Rows, Rows]:
        """Return the rows that have a value, and the columns. Some may repeat."""

        def of_square(corner: list[int]) -> list[Rows]:
            held = self._square(corner, 0, None)[1]
            return [corner[k] + np.flatnonzero(held.any(axis=1 - k)) for k in (0, 1)]

        rows, columns = zip(*in_parallel(of_square, self._corners), strict=True)
        return np.concatenate(rows), np.concatenate(columns)

    @cached_property
    def _corners(self) -> list[list[int]]:
        return self._patches.squares(_SWEEP)

    def _square(
        self, corner: list[int], margin: int, choose: Choice | None
    ) -> tuple[Floats, Flags]:
        """Return the values of the square at a row and column, and which are held and chosen."""
        inner, side = slice(margin, margin + _SWEEP), _SWEEP + 2 * margin
        values = self.window(corner[0] - margin, corner[1] - margin, (side, side))
        gaps = np.isnan(values)
        held = ~gaps[inner, inner]
        return values[inner, inner], held & choose(gaps) if choose else held


class Tally:
    """A running count, mean, median, min or max of one field in each cell.

    Only a median keeps the points. The order in which they are added never changes a bit.
    """

    def __init__(self, statistic: str, room: Room | None = None) -> None:
        self.statistic, self.points, self._room = statistic, 0, room
        self._patches, self._kept = CellPatches(), list[tuple[Rows, Floats]]()
        self._sign = -1.0 if statistic == "min" else 1.0
        self._is_extreme = statistic in ("min", "max")
        shape = (0, 4) if statistic == "mean" else (0,)
        self._state: NDArray[Any] = np.zeros(shape, float if self._is_extreme else np.int64)

    def add(self, rows: Rows, columns: Rows, z: Floats) -> None:
        """Take in points by their cells. Those whose z is NaN are left out."""
        if (gaps := np.isnan(z)).any():
            rows, columns, z = rows[~gaps], columns[~gaps], z[~gaps]
        z = np.ascontiguousarray(z)
        for start in range(0, len(z), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            self._add(self._patches.slots(rows[part], columns[part]), z[part])

    def finish(self) -> CellValues:
        """Return the statistics. Nothing can be added after that."""
        state, self._state = self._state[: self._patches.size], self._state[:0].copy()
        values = state if self._is_extreme else np.empty(len(state))
        if self._is_extreme:
            values[values == -np.inf] = np.nan
            values *= self._sign
        elif self.statistic == "count":
            values[:] = np.where(state, state, np.nan)
        elif self.statistic == "mean":
            if self.points > _MOST_IN_A_MEAN and state[:, 3].max() >> 8 > _MOST_IN_A_MEAN:
                raise InputError(
                    f"A cell holds over {_MOST_IN_A_MEAN:,} points, which is too many for a mean. "
                    f"Use a smaller {spell('res')}."
                )
            cells.means(state, values)
        else:
            ends, grouped = state.cumsum() - state, np.empty(self.points)
            while self._kept:
                cells.group(*self._kept.pop(), ends, grouped)
            cells.medians(grouped, ends, values)
        values += 0.0  # or the sign of a zero would depend on the order
        return CellValues(self._patches, values)

    def _add(self, slots: Rows, z: Floats) -> None:
        self.points += len(z)
        self._grow()
        if self._is_extreme:
            cells.add_greatest(slots, z, self._sign, self._state)
        elif self.statistic == "mean":
            cells.add_sums(slots, z, self._state)
        else:
            cells.add_counts(slots, self._state)
            if self.statistic == "median":
                self._kept.append((slots, z.copy()))

    def _grow(self) -> None:
        had, needed = len(self._state), self._patches.size
        if self._room:
            slot = {"mean": 40, "median": 32}.get(self.statistic, 16)
            self._room(needed * slot + (24 * self.points if self._kept else 0))
        if needed > had:
            # In place, so that the old array and the new never take memory together.
            self._state.resize((needed + needed // 8, *self._state.shape[1:]), refcheck=False)
            if self._is_extreme:
                self._state[had:] = -np.inf
