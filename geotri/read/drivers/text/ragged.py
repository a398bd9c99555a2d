"""Lines with too few or too many cells: taken where no cell can have slipped, else refused."""

import re

from geotri.errors import count, spell
from geotri.log import note
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.header import (
    Row,
    TableLayout,
    count_numbers,
    is_aside,
    is_blank,
    is_data,
)
from geotri.read.table import Table

_ANY_SEPARATOR = re.compile(r"[;,|\s]+")


class RowShaper:
    """A fitter of ragged rows to the table. `wanted` holds the places of the columns being read."""

    def __init__(self, source: Table, layout: TableLayout, *, described: bool) -> None:
        self.wanted: list[int] = []
        self._source = source
        self._layout = layout
        self._described = described
        self._saw_short = False
        self._spaced = source.separator == " "
        self._width = len(source.profiles)
        texts = [
            place
            for place, (name, profile) in enumerate(source.profiles.items())
            if profile.words > len(profile.values) or (described and name == "description")
        ]
        self._texts = texts

    def fit(self, row: list[str], number: int, *, quoted: bool, may_be_footer: bool) -> Row | None:
        """Return a row with a cell for each column, or None if it is not data."""
        start = row[0].lstrip(" -")[:1] if row else ""
        if not start.isdigit() and is_aside(self._source, self._layout, row, number, quoted=quoted):
            return None
        if may_be_footer and self._is_footer(row):
            self._source.skip("of text", number)
            return None
        if len(row) == self._width:
            return row
        if len(row) > self._width and self._may_be_long(row):
            return row
        if self._is_remark(row):
            self._source.skip("of text", number)
            return None
        if 1 < len(row) < self._width and self._may_be_short(row):
            if len(row) <= max(self.wanted, default=0) and not (self._spaced or self._saw_short):
                self._saw_short = True
                note("short lines", "Took the cells that short lines lack as gaps at their end.")
            return row + [""] * (self._width - len(row))
        mend = (
            "Between spaces, write NA for an empty cell and put quotes around text; if the header "
            f"has spaces in its names, give {spell('columns')}."
            if self._spaced
            else f"The separator is {self._source.separator!r}; a cell that holds it needs quotes."
        )
        cells = count(len(row), "cell")
        raise self._source.error(f"it has {cells}, but the table has {self._width}. {mend}", number)

    @property
    def _first_text(self) -> int:
        """The place of the first text that may hold separators. An id before the numbers cannot."""
        closing = [k for k in self._texts if k >= max(self.wanted, default=0) and self._spaced]
        return (closing or self._texts or [self._width])[0]

    def _may_be_long(self, row: list[str]) -> bool:
        """Separators within a text, such as a description, shift only the cells after it."""
        surplus = row[self._width :]
        if is_blank(surplus) or surplus[0].lstrip().startswith("#"):
            return True
        if not self._layout.header and self._ends_in_remark(row):
            return True
        text = self._first_text
        if text == self._width or max(self.wanted, default=0) > text:
            return False
        may_be_number = text == self._texts[0] and (self._spaced or self._described)
        if not may_be_number and count_numbers(row[text]):
            return False
        if text == self._width - 1:
            row[text] = str(self._source.separator).join(row[text:])
        return self._numbers_in_place(row)

    def _ends_in_remark(self, row: list[str]) -> bool:
        """Tell whether a row is whole up to its last number, with only a rare remark after it."""
        numeric = self._layout.numeric
        in_place = all(count_numbers(row[place]) for place in numeric if place < len(row))
        return in_place and self._width - 1 in numeric and not count_numbers(row[self._width])

    def _is_footer(self, row: list[str]) -> bool:
        """Tell whether a row at the end of the file is a sentence, such as "16 stations"."""
        places = self._layout.coordinates or self._layout.numeric
        if all(place < len(row) and count_numbers(row[place]) for place in places):
            return False
        words = " ".join(row).split()
        numbers = sum(map(count_numbers, words))
        is_prose = any(word.strip(".,:()").isalpha() for word in words)
        is_ragged = len(row) != self._width
        return is_prose and is_ragged and numbers < max(3, len(self._layout.numeric))

    def _may_be_short(self, row: list[str]) -> bool:
        """Between spaces, nothing shows which cell is missing, unless it is a closing text."""
        if not self._spaced or self._width == len(self.wanted) == 3:
            return True
        text = self._first_text
        return max(self.wanted, default=0) <= text <= len(row) and self._numbers_in_place(row)

    def _numbers_in_place(self, row: list[str]) -> bool:
        text = self._first_text
        first = min(self._texts, default=text)
        places = [k for k in range(text) if k in self._layout.numeric and k > first]
        cells = [row[k] for k in (*places, text - 1)]
        return text > 0 and all(count_numbers(cell) or is_gap(cell) for cell in cells)

    def _is_remark(self, row: list[str]) -> bool:
        if len(row) == 1:  # perhaps a row with another separator
            return (
                sum(map(count_numbers, _ANY_SEPARATOR.split(row[0]))) < 3
                or not row[0][:1].isdigit()
            )
        if count_numbers(row[0]):
            is_count = self._spaced and row[1].isalpha()  # as in "16 stations"
            return (is_count or len(row) > self._width) and not is_data(row)
        return sum(map(count_numbers, row)) < (3 if self._spaced else 2)
