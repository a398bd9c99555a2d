"""Reading of one coordinate from a table, where it may be spread over several columns."""

from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.space import Space
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.read.cell_parsing import is_gap, tidy
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.table import Batch, Table

_SIGNS = {
    "x": {"e": 1.0, "east": 1.0, "w": -1.0, "west": -1.0},
    "y": {"n": 1.0, "north": 1.0, "s": -1.0, "south": -1.0},
}


@dataclass(frozen=True)
class Companions:
    """The columns that complete a column of degrees, such as its minutes and seconds."""

    fractions: tuple[str, ...] = ()  # minutes, then seconds
    hemisphere: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*self.fractions, *([self.hemisphere] if self.hemisphere else [])]


def companions_of(table: Table, name: str, axis: str) -> Companions:
    claim = names.axis_of(name)
    if claim is None or not claim.degrees:
        return Companions()
    known = list(table.profiles)
    following = known[known.index(name) + 1 :]
    fractions: list[str] = []
    for other, part in zip(following, ("minutes", "seconds"), strict=False):
        if not (table.profiles[name].whole and names.is_angle_part(other, part)):
            break
        fractions.append(other)
    for other in following[len(fractions) :][:1]:
        vocabulary = table.profiles[other].vocabulary
        if vocabulary and vocabulary <= _SIGNS[axis].keys():
            return Companions(tuple(fractions), other)
    return Companions(tuple(fractions))


class CoordinateReader(NumberReader):
    """A reader of one coordinate, from its column and that column's companions."""

    def __init__(
        self, table: Table, name: str, axis: str, options: ReadOptions, space: Space
    ) -> None:
        super().__init__(table, name, options.missing_words, axis)
        self._signs = _SIGNS[axis]
        self._missing = options.missing_numbers
        self._companions = companions_of(table, name, axis)
        self._fractions = {
            other: NumberReader(table, other, options.missing_words)
            for other in self._companions.fractions
        }
        if self._companions.columns:
            note("angle completed", f"Completed {name!r} with {listing(self._companions.columns)}.")
        real = [value for value in table.profiles[name].values if value not in self._missing]
        is_named_so = space.geographic and names.counts_backwards(name)
        self._backwards = is_named_so and min(real, default=-1) >= 0
        if self._backwards:
            note("made negative", f"Made {name!r} negative, as its name says west or south.")

    def coordinates(self, batch: Batch) -> tuple[Floats, dict[int, object]]:
        """Return the coordinates, and the unreadable cells as `attempt` does."""
        written, unread = self.attempt(batch.columns[self._name], batch.rows)
        if not (self._backwards or self._companions.columns):
            return written, unread
        size = np.abs(written)
        for power, (name, reader) in enumerate(self._fractions.items(), 1):
            part = np.abs(reader.read(batch.columns[name], batch.rows, ~np.isnan(written)))
            part[np.isin(part, np.abs(self._missing)) & (part > 60)] = np.nan
            if (part > 60).any():
                raise self._table.error(f"{name!r} is over 60.", batch.rows[(part > 60).argmax()])
            size += part / 60**power
        sign = -1.0 if self._backwards else np.copysign(1.0, written)
        if name_of_side := self._companions.hemisphere:
            cells = zip(as_cells(batch.columns[name_of_side]), batch.rows, written, strict=True)
            sign = np.minimum(sign, [self._sign(*cell) for cell in cells])
        sentinel = np.isin(written, self._missing) & (np.abs(written) > 90)
        return np.where(sentinel, written, sign * size), unread

    def _sign(self, cell: object, row: int, degrees: float) -> float:
        if is_gap(cell) or np.isnan(degrees):
            return np.nan
        if tidy(cell) not in self._signs:
            raise self._table.error(f"{cell!r} is not a hemisphere of {self._name!r}.", row)
        return self._signs[tidy(cell)]
