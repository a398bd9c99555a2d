"""How messages point to the rows of an input."""

from collections import Counter
from typing import NamedTuple

from geotri.arrays import Indices, Rows
from geotri.errors import InputError, count
from geotri.log import note


class Origin(NamedTuple):
    """An input's name, and its word for a row, such as "line" or "feature"."""

    name: str
    row_name: str

    def of(self, row: int) -> str:
        """Name a row. That of an input without a name, such as arrays, stands alone."""
        return f"{self.name}, {self.row_name} {row}" if self.name else f"{self.row_name} {row}"

    def error(self, problem: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name if row is None else self.of(row)}: {problem}")

    def rows(self, number: int, first: int, which: str = "") -> str:
        """Word some rows, as in "2 lines with no value (first: line 12)"."""
        place = f"({'first: ' if number > 1 else ''}{self.row_name} {first})"
        return " ".join(filter(None, [count(number, self.row_name), which, place]))

    def own_rows(self, number: int, first: int) -> str:
        """Word some rows with their input, as in "2 lines of rain.csv (first: line 12)"."""
        return self.rows(number, first, self.name and f"of {self.name}")


class Origins(NamedTuple):
    """The inputs that points came from. `of_point` gives each point's, if there are several."""

    names: tuple[str, ...] = ()
    row_names: tuple[str, ...] = ()  # such as "line" or "feature"
    of_point: Indices | None = None

    def of(self, point: int) -> int:
        return 0 if self.of_point is None else int(self.of_point[point])

    def input(self, point: int) -> Origin:
        return Origin(self.names[self.of(point)], self.row_names[self.of(point)])


class SkippedRows:
    """The number of the rows that were left out for each reason, and the first of them."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.firsts: dict[str, int] = {}
        self._points: Counter[str] = Counter()

    def add(self, reason: str, first: int, number: int) -> None:
        self.counts[reason] += number
        self.firsts[reason] = min(first, self.firsts.get(reason, first))

    def add_points(self, reason: str, rows: Rows) -> None:
        """Count points by the row of each. The vertices of a line share theirs."""
        self.add(reason, int(rows[0]), 1 + int((rows[1:] != rows[:-1]).sum()))
        self._points[reason] += len(rows)

    def report(self, origin: Origin) -> None:
        for reason, number in self.counts.items():
            rows = origin.rows(number, self.firsts[reason], reason)
            if self._points[reason] > number:
                rows = f"{count(self._points[reason], 'point')} of {rows}"
            note(f"skipped {reason}", f"Skipped {rows}.")
