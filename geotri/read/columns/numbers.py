"""Conversion of columns into floats, with a message for each cell that is not a number."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geotri.arrays import Flags, Floats, Rows
from geotri.errors import InputError, spell
from geotri.log import note
from geotri.points.units import is_same_unit, unit_in
from geotri.read.cell_parsing import Number, advice_on_word, is_gap, parse_angle, parse_number
from geotri.read.table import Column, Table

_HEMISPHERES = {"x": "ew", "y": "ns", "any": "nsew"}


def as_cells(column: Column) -> list[Any]:
    if isinstance(column, list):
        return column
    if isinstance(column, np.ndarray):
        return column.tolist()
    import pyarrow as pa

    if pa.types.is_timestamp(column.type) and column.type.unit == "ns":  # which would need pandas
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    return column.to_pylist()


def file_marks(table: Table) -> set[str]:
    """Return the decimal marks that the file's numeric columns show."""
    return {
        mark for profile in table.profiles.values() if profile.numeric for mark in profile.marks
    }


def _ungrouped(joined: str, mark: str) -> str:
    """Drop the thousands separators, if every cell has them in the right places or not at all."""
    for grouping in ",. '\u00a0\u202f".replace(mark, ""):
        if grouping in joined:
            cell = rf"(?:-?(?:[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+|\d+)(?:[{mark}]\d+)?)?"
            if re.fullmatch(rf"(?:{cell}\x00)*+", joined + "\0"):
                return joined.replace(grouping, "")
    return joined


class NumberReader:
    """A reader of one column's numbers. With an `axis` ("x", "y", "any"), it also takes angles."""

    def __init__(
        self,
        table: Table,
        name: str,
        gap_words: frozenset[str],
        axis: str | None = None,
        replaced: Mapping[str, float] | None = None,
    ) -> None:
        self._table = table
        self._name = name
        self._gap_words = gap_words
        self._axis = axis
        self._replaced = replaced or {}
        self.replacements = 0
        self._marks = set(table.profiles[name].marks)
        self._assumed_mark: str | None = None
        self.unit = ""

    def read(self, column: Column, rows: Rows, needed: Flags | None = None) -> Floats:
        """Return the numbers. Cells in rows that are not `needed` may hold anything."""
        values, unread = self.attempt(column, rows)
        for index, cell in unread.items():
            if needed is None or needed[index]:
                raise self.refusal(cell, rows[index])
        return values

    def attempt(self, column: Column, rows: Rows) -> tuple[Floats, dict[int, object]]:
        """Return the numbers, and by their index the cells that are neither numbers nor gaps."""
        if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
            return column.astype(np.float64, copy=False), {}
        if not isinstance(column, list | np.ndarray):
            from geotri.read.arrow import arrow_floats

            if (floats := arrow_floats(column)) is not None:
                return floats, {}
        cells = as_cells(column)
        if (floats := self._all_plain(cells)) is not None:
            return floats, {}
        values = np.full(len(cells), np.nan)
        unread: dict[int, object] = {}
        doubtful: dict[int, Number] = {}
        for index, cell in enumerate(cells):
            word = cell.strip().casefold() if self._replaced and isinstance(cell, str) else ""
            if word in self._replaced:
                values[index] = self._replaced[word]
                self.replacements += 1
                continue
            if self._gap_words and is_gap(cell, self._gap_words):
                continue
            if number := parse_number(cell):
                values[index] = number.value
                if number.either_way:
                    doubtful[index] = number
                elif number.mark:
                    self._marks.add(number.mark)
                if number.unit and number.unit != self.unit:
                    self._take_unit(number.unit, rows[index])
            elif self._axis and (angle := parse_angle(cell)):
                if angle.hemisphere not in _HEMISPHERES[self._axis]:
                    raise self._table.error(
                        f"{cell!r} in {self._name!r} cannot be {self._axis}. Name the longitude "
                        f"with {spell('x')} and the latitude with {spell('y')}.",
                        rows[index],
                    )
                values[index] = angle.value
            elif not is_gap(cell):
                unread[index] = cell
        for index, number in doubtful.items():
            if number.mark != self._decimal_mark(number, cells[index], rows[index]):
                values[index] = round(number.value * 1000)
        return values, unread

    def refusal(self, cell: object, row: int) -> InputError:
        shown = str(cell).strip()[:60]
        kind = "a number or an angle" if self._axis else "a number"
        advice = advice_on_word(shown, is_value=self._axis is None)
        return self._table.error(f"{shown!r} in {self._name!r} is not {kind}. {advice}", row)

    def _all_plain(self, cells: Sequence[Any]) -> Floats | None:
        """Convert cells quickly, if all are floats or all are text with the usual decimal mark."""
        kinds = set(map(type, cells))
        if kinds <= {float, int}:
            return np.array(cells, dtype=np.float64)
        if kinds != {str} or self._gap_words or self._replaced:
            return None
        joined = "\0".join(cells)
        marks = self._marks or set(self._assumed_mark or "")
        if len(self._marks) == 1:
            joined = _ungrouped(joined, *self._marks)
        if "_" in joined or any(mark in joined and marks != {mark} for mark in ".,"):
            return None
        texts = joined.replace(",", ".").split("\0")
        try:
            values = np.array([float(text or "nan") for text in texts])
        except ValueError:
            return None
        return values if len(values) == len(cells) else None

    def _decimal_mark(self, number: Number, cell: str, row: int) -> str:
        """Settle a cell such as 1,234, and hold to that for the whole column."""
        if self._table.decimal and self._table.decimal in self._marks:
            return self._table.decimal
        if len(self._marks) < 2 and (mark := self._likely_mark(number.mark)):
            if self._assumed_mark is None:
                self._assumed_mark = mark
                proven = mark == number.mark and (self._marks or file_marks(self._table))
                if not proven and (mark != number.mark or self._table.separator == ";"):
                    value = number.value if mark == number.mark else number.value * 1000
                    text = f"Read {cell.strip()} in {self._name!r} as {value:g}, and the like."
                    note("decimal mark", text)
            if mark == self._assumed_mark:
                return mark
        raise self._table.error(
            f"{cell.strip()!r} in {self._name!r} may be {number.value:g} or "
            f"{number.value * 1000:g}, and the other numbers do not show which. Add "
            f"{spell('decimal', 'point')} or {spell('decimal', 'comma')}.",
            row,
        )

    def _likely_mark(self, written: str) -> str | None:
        """Judge by the rest of the column, else by the other columns, else by the separator."""
        if self._marks:
            return next(iter(self._marks))
        if self._assumed_mark:
            return self._assumed_mark
        others = file_marks(self._table)
        separator = self._table.separator
        profile = self._table.profiles[self._name]
        bare = bool(profile.bare)
        if profile.looks_grouped and others in ({written}, set()) and separator not in (",", None):
            return None
        # Coordinates with points are often pasted into a sheet that has decimal commas.
        if (separator, written, others, bare) == (";", ",", {"."}, False):
            return None
        if len(others) == 1:
            return next(iter(others))
        if separator == ";":
            return written if written == "," or not bare else None
        return "." if written == "." or (separator == "," and bare) else None

    def _take_unit(self, unit: str, row: int) -> None:
        if (stated := self.unit or unit_in(self._name)) and not is_same_unit(stated, unit):
            problem = f"{self._name!r} mixes {stated} and {unit}. Convert it to one unit."
            raise self._table.error(problem, row)
        self.unit = unit
        note("unit of cells", f"Took the unit {unit!r} from the cells of {self._name!r}.")
