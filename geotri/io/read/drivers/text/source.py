"""The reader of text files: quick where they are regular, and line by line where they are not."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from geotri.io.read.columns.header import (
    TAIL_ROWS,
    Row,
    find_layout,
    is_data,
    summary_rows,
)
from geotri.io.read.columns.numbers import file_marks
from geotri.io.read.columns.where import named_in
from geotri.io.read.drivers.text.dialect import LONGEST_RECORD, find_dialect
from geotri.io.read.drivers.text.quick import QuickParser
from geotri.io.read.drivers.text.ragged import RowShaper
from geotri.io.read.drivers.text.stream import TextStream, decoded_lines, narrow_encoding
from geotri.io.read.source import SAMPLE_ROWS, Batch, Source
from geotri.options.reading import ReadOptions

BLOCK_BYTES = 1 << 22
_HEAD_BYTES = 1 << 18
_FEWEST_LINES = 30
_SMALLEST_RETRY = 1 << 14
_RASTER_HEADER = re.compile(rb"\s*(ncols\s+\d+\s+nrows|DSAA\s)", re.IGNORECASE)


class TextSource(Source):
    """An opened file of delimited text."""

    row_name = "line"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._stream = TextStream(path)
        self._gap_words = options.missing_words
        with closing(self._stream.blocks(_HEAD_BYTES)) as blocks:
            head = b""
            while head.count(b"\n") < _FEWEST_LINES and (block := next(blocks, None)):
                head += block
        if head[:4096].count(0) > 2:
            raise self.error("this is neither text nor another format that holds points.")
        if _RASTER_HEADER.match(head):
            raise self.error("this is a raster (an ASCII grid), not a table of points.")
        lines = decoded_lines(head)[:SAMPLE_ROWS]
        self._dialect = find_dialect(lines)
        self.separator = self._dialect.separator
        self.details["encoding"] = self._stream.wide or narrow_encoding(head)
        self.details["separator"] = self._dialect.name
        self._layout = find_layout(self, self._first_rows(lines), options)
        self.declare_decimal(options.decimal)
        self._filtered = named_in(options.where or "", self.profiles)
        self._decimal = "," if (marks := file_marks(self)) == {","} else "."
        self.details["decimal"] = {".": "point", ",": "comma"}.get("".join(marks))
        self._shaper = RowShaper(
            self, self._layout, described="description" in (options.columns or ())
        )
        sidecar = path.with_suffix(".prj")
        if sidecar.is_file() and not path.with_suffix(".shp").exists():
            self.crs = str(sidecar)
            self.notes.append(f"Found the CRS in {sidecar.name}.")

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        known = list(self.profiles)
        self._places = {name: known.index(name) for name in names}
        self._shaper.wanted = list(self._places.values())
        self._parser = self._quick_parser(verbatim)
        self._line = 1
        self._unfinished = b""
        for block, is_tail in self._body_blocks():
            yield from self._slow(block, True) if is_tail else self._parse(block)

    def _first_rows(self, lines: list[str]) -> list[Row]:
        """Split lines into rows, one for each: those within a quoted cell are left blank."""
        rows: list[Row] = []
        while len(rows) < len(lines):
            start = len(rows)
            cells, length = self._dialect.record(lines, start) or ([], 1)
            if self._swallows_rows(lines[start + 1 : start + length]):
                cells, length = lines[start].split(self._dialect.separator), 1
            rows += [cells, *[[]] * (length - 1)]
        return rows

    def _body_blocks(self) -> Iterator[tuple[bytes, bool]]:
        """Yield the blocks below the header. The last lines come apart: they are often notes."""
        held = b""
        for block in self._stream.blocks(BLOCK_BYTES):
            if self._line <= self._layout.start:
                *above, block = block.split(b"\n", self._layout.start + 1 - self._line)
                self._line += len(above)
            block = held + block
            cut = len(block)
            for _ in range(TAIL_ROWS):
                cut = block.rfind(b"\n", 0, max(cut - 1, 0)) + 1
            if cut:
                yield block[:cut], False
            held = block[cut:]
        yield held, True

    def _parse(self, block: bytes) -> Iterator[Batch]:
        parsed = None
        if self._parser and not self._unfinished:
            widths = range(len(self.profiles), len(self.profiles) + 1 + self._ends_open(block))
            parsed = self._parser.parse(block, widths, self._layout.comments)
        if parsed is not None:
            first = self._line
            self._line += parsed.lines
            if len(parsed.comments):
                self.skip("of comments", first + int(parsed.comments[0]), len(parsed.comments))
            yield Batch(first + parsed.places, dict(zip(self._places, parsed.columns, strict=True)))
        elif self._parser and len(block) > _SMALLEST_RETRY:
            # Narrow down the odd lines, so that a few of them do not slow the rest.
            start = 0
            while start < len(block):
                end = block.find(b"\n", start + len(block) // 16) + 1 or len(block)
                part = block[start:end]
                yield from self._parse(part) if len(part) < len(block) else self._slow(part, False)
                start = end
        else:
            yield from self._slow(block, False)

    def _ends_open(self, block: bytes) -> bool:
        """Whether every line ends with a separator, and so with a harmless empty cell."""
        ending = f"{self.separator}\n".encode()
        if self.separator == " " or not block.endswith(ending):
            return False
        return block.count(ending) == block.count(b"\n")

    def _quick_parser(self, verbatim: bool) -> QuickParser | None:
        marks = file_marks(self)
        types = {}
        for name, place in self._places.items():
            profile = self.profiles[name]
            if (
                verbatim
                or profile.looks_grouped
                or profile.formatted > 2
                or not (profile.plain or profile.empty)
            ):
                types[place] = pa.string()
            elif len(marks) == 1 or (not marks and self.separator != ";"):
                types[place] = pa.float64()
            else:  # the decimal mark is in doubt, so any cell that has one needs a closer look
                types[place] = pa.int64() if profile.whole else pa.string()
            if profile.padded and name in self._filtered:
                types[place] = pa.string()
        if not types or not self._dialect.separator.isascii():
            return None
        return QuickParser(self._dialect, types, self._decimal, list(self._gap_words))

    def _slow(self, block: bytes, is_tail: bool) -> Iterator[Batch]:
        lines = decoded_lines(self._unfinished + block)
        self._unfinished = b""
        rows: list[Row] = []
        numbers = []
        index = 0
        while index < len(lines):
            number = self._line + index
            record = self._dialect.record(lines, index)
            if record is None and not is_tail and len(lines) - index < LONGEST_RECORD:
                self._unfinished = "\n".join([*lines[index:], ""]).encode()
                break
            if record is None or (
                record[1] > 1 and self._swallows_rows(lines[index + 1 : index + record[1]])
            ):
                raise self.error("a quote is opened and not closed. Close or remove it.", number)
            if "\0\0" in lines[index]:
                raise self.error("the file is damaged here: it holds zero bytes.", number)
            if (row := self._shaper.fit(record[0], number)) is not None:
                rows.append(row)
                numbers.append(number)
            index += record[1]
        self._line += index
        for place in summary_rows(rows) if is_tail else ():
            self.skip("of totals", numbers.pop(place))
            del rows[place]
        columns = {name: [row[place] for row in rows] for name, place in self._places.items()}
        yield Batch(np.array(numbers, dtype=np.int64), columns)

    def _swallows_rows(self, lines: list[str]) -> bool:
        """Whether the lines within a quoted cell look like rows, as after a stray quote."""
        separator = self._dialect.separator
        pieces = (line.rpartition(self._dialect.quote)[0] or line for line in lines)
        return any(is_data(piece.split(separator)) for piece in pieces)
