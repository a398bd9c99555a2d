"""Quick parsing of regular blocks of text, through Arrow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from geotri.arrays import Rows
from geotri.read.columns.header import TableLayout, is_comment
from geotri.read.drivers.text.dialect import Dialect

_SPACE, _TAB, _LINE_FEED = b" \t\n"
_STARTS_COMMENT = np.isin(np.arange(256), list(b"#/%!"))


class Parsed(NamedTuple):
    """The columns of a parsed block of text, and which of its lines were rows or comments."""

    columns: list[pa.ChunkedArray]
    places: Rows  # of the rows among the lines, from 0
    comments: Rows
    lines: int


class QuickParser:
    """A parser for blocks of full rows, comments and empty lines. It declines any other block."""

    def __init__(
        self,
        dialect: Dialect,
        types: dict[int, pa.DataType],
        decimal: str,
        gap_words: Sequence[str],
    ) -> None:
        self._dialect = dialect
        self._parse = csv.ParseOptions(
            delimiter=dialect.separator,
            quote_char=dialect.quote,
            ignore_empty_lines=True,
            newlines_in_values=False,
        )
        self._convert = csv.ConvertOptions(
            column_types={str(place): kind for place, kind in types.items()},
            include_columns=[str(place) for place in types],
            null_values=[form for word in gap_words for form in (word, word.upper(), word.title())],
            decimal_point=decimal,
        )
        self._needed = max(types, default=0) + 1

    def parse(self, block: bytes, widths: range, table: TableLayout) -> Parsed | None:
        """Parse a block whose rows all have the same one of `widths`."""
        dialect = self._dialect
        if dialect.cuts or b"\0" in block:
            return None
        if dialect.separator == " ":
            block = _single_spaced(block)
        text = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(text == _LINE_FEED)
        starts = np.append(text[0], text[ends[:-1] + 1])
        remarks = np.zeros(len(ends), dtype=bool)
        for line in np.flatnonzero(_STARTS_COMMENT[starts]).tolist() if table.comments else ():
            start = ends[line - 1] + 1 if line else 0
            written = block[start : ends[line]].decode("latin-1")
            remarks[line] = is_comment([written])
            if remarks[line] and table.is_marked_row(dialect.split(written)):
                return None
        filled = np.flatnonzero((starts != _LINE_FEED) & ~remarks)
        if not len(filled):
            return None
        end = ends[filled[-1]]
        last = block[block.rfind(b"\n", 0, end) + 1 : end].decode("latin-1")
        if remarks.any():
            block = text[np.repeat(~remarks, np.diff(ends, prepend=-1))].tobytes()
        width = len(dialect.split(last))
        if width not in widths or width < self._needed or dialect.ends_in_quotes(last):
            return None
        layout = csv.ReadOptions(
            column_names=list(map(str, range(width))), block_size=1 << 19, use_threads=False
        )
        try:
            parsed = csv.read_csv(_arrow_copy(block), layout, self._parse, self._convert)
        except pa.ArrowInvalid:
            return None
        if parsed.num_rows != len(filled):
            return None
        return Parsed(parsed.columns, filled, np.flatnonzero(remarks), len(ends))


def _arrow_copy(block: bytes) -> pa.BufferReader:
    """An Arrow thread that lets go of Python's memory while Python exits aborts the process."""
    copy = pa.allocate_buffer(len(block))
    np.frombuffer(copy, np.uint8)[:] = np.frombuffer(block, np.uint8)
    return pa.BufferReader(copy)


def _single_spaced(block: bytes) -> bytes:
    """Leave one space between cells, and none at the ends of lines."""
    block = block.replace(b"\t", b" ") if _TAB in block else block
    text = np.frombuffer(block, np.uint8)
    breaks = text <= _SPACE
    if not breaks[0] and not (breaks[1:] & breaks[:-1]).any():
        return block
    blank = text == _SPACE
    surplus = blank.copy()
    surplus[:-1] &= blank[1:] | (text[1:] == _LINE_FEED)
    if surplus.any():
        text = text[~surplus]
        blank = text == _SPACE
    blank[1:] &= text[:-1] == _LINE_FEED
    return (text[~blank] if blank.any() else text).tobytes()
