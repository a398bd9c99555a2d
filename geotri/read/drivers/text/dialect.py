"""The dialect of a text file: how its lines divide into cells."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from geotri.read.cell_parsing import is_gap, parse_number
from geotri.read.columns.header import (
    coordinate_places,
    count_numbers,
    has_name,
    is_comment,
    is_data,
    is_rule,
)

_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# A unit in brackets belongs to the name before it.
_SPACED_CELL = re.compile(
    r'"((?:[^"]|"")*)"(?!\S)|(\S+(?:[ ][(\[][^\d\s)\]][^)\]]*[)\]])?)', re.ASCII
)
LONGEST_RECORD = 200  # lines


@dataclass(frozen=True)
class Dialect:
    """The separator of a file's cells. " " means runs of blanks or, with `cuts`, fixed columns."""

    separator: str
    quote: str = '"'
    cuts: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return "fixed width" if self.cuts else _NAMES.get(self.separator, self.separator)

    def split(self, line: str) -> list[str]:
        if self.cuts and self._fits_cuts(line):
            return [line[a:b].strip() for a, b in pairwise((0, *self.cuts, len(line) + 1))]
        if self.separator == " ":
            if line.isascii() and not any(mark in line for mark in '"(['):
                return line.split()
            return [
                bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)
            ]
        if self.quote not in line:
            return line.split(self.separator)
        reader = csv.reader(
            [line], delimiter=self.separator, quotechar=self.quote, skipinitialspace=True
        )
        try:
            return next(reader)
        except csv.Error:
            return line.split(self.separator)

    def record(self, lines: list[str], start: int) -> tuple[list[str], int] | None:
        """Return the cells of the row at `start`, and its number of lines.

        A quoted cell may hold line breaks. None means that its quote is not closed in `lines`.
        """
        text = lines[start]
        if self.quote not in text or self.separator == " " or is_comment([text]):
            return self.split(text), 1
        for end in range(start + 1, min(len(lines), start + LONGEST_RECORD) + 1):
            if not self.ends_in_quotes(text):
                return self.split(text), end - start
            text = "\n".join(lines[start : end + 1])
        return None

    def ends_in_quotes(self, text: str) -> bool:
        if self.quote not in text or self.separator == " ":
            return False
        return self.split(f"{text}{self.separator}.")[-1] != "."

    def swallows_rows(self, lines: list[str]) -> bool:
        """Tell whether a record's further lines are rows like its first, as after a stray quote."""
        first, *rest = (line.replace(self.quote, "").split(self.separator) for line in lines)
        return any(is_data(cells) and _are_alike(first, cells) for cells in rest)

    def _fits_cuts(self, line: str) -> bool:
        return not any(line[cut - 1 : cut].strip() for cut in self.cuts)


def most_cells(line: str) -> int:
    """Return the most cells that a line can have, whatever its separator."""
    bare = re.sub(r'"[^"]*"', "q", line)
    return max(*(bare.count(separator) + 1 for separator in "\t;|,"), len(bare.split()))


def find_dialect(
    lines: list[str], header_names: Sequence[str] = (), *, dated: bool = False
) -> Dialect:
    """Choose the separator under which the lines are most like a table of numbers."""
    filled = [line for line in lines if line.strip()]
    if filled and (declared := _DECLARED.fullmatch(filled[0])) and declared[1] != '"':
        return Dialect(declared[1])
    plain = [line for line in filled if not is_comment([line])] or filled
    sample = plain[:: max(1, len(plain) // 60)]
    for separator in "\t;|," if header_names else ():
        dialect = Dialect(separator, _quote(sample, separator))
        is_usual = 2 * sum(separator in line for line in sample) > len(sample)
        if is_usual and any(has_name(dialect.split(line), header_names) for line in filled[:50]):
            return dialect
    tables = {}
    for separator in "\t;|, ":
        dialect = Dialect(separator, _quote(sample, separator))
        tables[dialect] = [row for row in map(dialect.split, sample) if is_data(row, dated=dated)]
    most = max(map(len, tables.values()))
    fitting = {d.separator: (d, rows) for d, rows in tables.items() if 2 * len(rows) > most}
    if not fitting:
        is_spaced = any(has_name(line.split(), header_names) for line in filled[:50])
        return Dialect(" " if is_spaced else ",")
    headed = {key: fit for key, fit in fitting.items() if _has_header(*fit, filled[:50])}
    fitting = headed or fitting
    spaced = fitting[" "][1] if " " in fitting else None
    for separator, (dialect, rows) in fitting.items():
        # Tabs may only line up the cells, and commas may be decimal marks.
        if spaced and separator == "\t" and _only_pads(rows, spaced, plain):
            continue
        if spaced and separator == "," and _are_decimal(rows, spaced):
            continue
        return dialect if separator != " " else Dialect(" ", cuts=_fixed_cuts(plain))
    raise AssertionError("spaces are the last resort")


def _are_alike(row: list[str], other: list[str]) -> bool:
    """Tell whether two rows have numbers in the same places, or two of nearly the same size."""
    pairs = [(a, b) for a, b in zip(row, other, strict=False) if not (is_gap(a) or is_gap(b))]
    numbers = [(parse_number(a), parse_number(b)) for a, b in pairs]
    if sum(math.isclose(a.value, b.value, rel_tol=0.1) for a, b in numbers if a and b) >= 2:
        return True
    return len(row) == len(other) and all(count_numbers(a) == count_numbers(b) for a, b in pairs)


def _has_header(dialect: Dialect, rows: list[list[str]], lines: list[str]) -> bool:
    """Tell whether a line names the coordinates and is as long as the rows."""
    width = len(sorted(rows, key=len)[len(rows) // 2])
    return any(len(row) == width and coordinate_places(row) for row in map(dialect.split, lines))


def _quote(lines: list[str], separator: str) -> str:
    edge = re.escape(separator)
    single = re.compile(rf"(?:^|{edge})'[^']*'(?:{edge}|$)")
    quoted = any(single.search(line) for line in lines)
    return "'" if quoted and not any('"' in line for line in lines) else '"'


def _only_pads(tabbed: list[list[str]], spaced: list[list[str]], lines: list[str]) -> bool:
    if len(set(map(len, spaced))) > 1:
        return False
    header_fits = len(lines[0].split()) == len(spaced[0]) < max(map(len, tabbed))
    uneven = len(set(map(len, tabbed))) > 1 or len(lines[0].split("\t")) != len(tabbed[0])
    return uneven and (header_fits or _numeric_share(spaced) > _numeric_share(tabbed))


def _are_decimal(by_commas: list[list[str]], spaced: list[list[str]]) -> bool:
    share = _numeric_share(spaced)
    if share == 1 and not any(cell.endswith(",") for row in spaced for cell in row):
        return True
    return share > _numeric_share(by_commas)


def _numeric_share(rows: list[list[str]]) -> float:
    cells = [cell for row in rows for cell in row if cell.strip()]
    return sum(count_numbers(cell) > 0 for cell in cells) / len(cells)


def _fixed_cuts(lines: list[str]) -> tuple[int, ...]:
    """Find aligned columns, where blanks alone cannot tell: cells are empty or hold spaces."""
    numbers = [sum(map(count_numbers, line.split())) for line in lines]
    # A title or a footer may hold a date, but has far fewer numbers than a row.
    usual = median_high([number for number in numbers if number >= 2] or [2])
    places = [place for place, number in enumerate(numbers) if number >= max(2, usual / 2)]
    named = (place for place, line in enumerate(lines[:50]) if coordinate_places(line.split()))
    top = max(set(named).difference(places), default=-1)
    places = [place for place in places if place > top]
    if not places or not places[0] or any(re.search('[\t"]| # ', lines[p]) for p in places):
        return ()
    header = next((line for line in lines[places[0] - 1 :: -1] if not is_rule([line])), "")
    body = [lines[place] for place in places]
    while len(body) > 1 and len(body[-1].rstrip()) < median_high(map(len, body)) / 2:
        body.pop()
    if {len(line.split()) for line in body} == {len(Dialect(" ").split(header))}:
        return ()
    used = bytearray(b" " * max(map(len, [header, *body])))
    for line in (header, *body):
        for word in re.finditer(r"\S+", line):
            used[word.start() : word.end()] = b"x" * len(word[0])
    # Each column needs a name; a stretch without one is the tail of the cell before it.
    spans = [span.span() for span in re.finditer(b"x+", used)]
    starts = [start for start, end in spans if header[start:end].strip()]
    cuts = tuple(starts[1:]) if len(starts) > 2 else ()
    # Names that are not above their columns would join several numbers into one cell.
    cells = (cell for cell in Dialect(" ", cuts=cuts).split(body[0]) if not count_numbers(cell))
    joins = any(sum(map(count_numbers, cell.split())) == len(cell.split()) > 1 for cell in cells)
    return () if joins else cuts
