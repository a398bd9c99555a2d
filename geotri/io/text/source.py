"""A text file as a source: quickly where it is regular, and line by line where it is not."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from geotri.io.layout import (
    TAIL_ROWS,
    Row,
    find_layout,
    is_aside,
    is_blank,
    is_data,
    is_summary,
    weight,
)
from geotri.io.numbers import file_marks
from geotri.io.read_options import ReadOptions
from geotri.io.source import SAMPLE_ROWS, Batch, Source, row_range
from geotri.io.text.dialect import find_dialect
from geotri.io.text.quick import QuickParser
from geotri.io.text.stream import TextStream, decoded_lines, narrow_encoding

BLOCK_BYTES = 1 << 22
_HEAD_BYTES = 1 << 18
_SMALLEST_RETRY = 1 << 14
_RASTER_HEADER = re.compile(rb"\s*(ncols\s+\d+\s+nrows|DSAA\s)", re.IGNORECASE)


class TextSource(Source):
    row_name = "line"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._stream = TextStream(path)
        self._gap_words = options.missing_words
        with closing(self._stream.blocks(_HEAD_BYTES)) as blocks:
            head = next(blocks, b"")
        if b"\0" in head[:4096]:
            raise self.error("this is neither text nor another format that holds points.")
        if _RASTER_HEADER.match(head):
            raise self.error("this is a raster (an ASCII grid), not a table of points.")
        lines = decoded_lines(head)[:SAMPLE_ROWS]
        self._dialect = find_dialect(lines)
        self.separator = self._dialect.separator
        self.details["encoding"] = self._stream.wide or narrow_encoding(head)
        self.details["separator"] = self._dialect.name
        self._layout = find_layout(self, self._first_rows(lines), options)
        self._decimal = "," if file_marks(self) == {","} else "."
        self.details["decimal"] = "comma" if self._decimal == "," else "point"
        profiles = list(self.profiles.values())
        self._first_text = next(
            (i for i, p in enumerate(profiles) if p.words > len(p.values)), None
        )
        sidecar = path.with_suffix(".prj")
        if sidecar.is_file() and not path.with_suffix(".shp").exists():
            self.crs = str(sidecar)
            self.notes.append(f"Found the CRS in {sidecar.name}.")

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        known = list(self.profiles)
        self._places = {name: known.index(name) for name in names}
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
        columns = None
        if self._parser and not self._unfinished:
            widths = range(len(self.profiles), len(self.profiles) + 1 + self._ends_open(block))
            columns = self._parser.parse(block, widths, self._layout.comments)
        if columns is not None:
            rows = row_range(self._line, len(columns[0]))
            self._line += len(rows)
            yield Batch(rows, dict(zip(self._places, columns, strict=True)))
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
            # Without a sign of the decimal mark, 1.234 between semicolons needs a closer look.
            sure = len(marks) == 1 or (not marks and self.separator != ";")
            numeric = (profile.plain or profile.empty) and not profile.padded
            types[place] = pa.float64() if numeric and sure and not verbatim else pa.string()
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
            if record is None and not is_tail and len(lines) - index < 200:
                self._unfinished = "\n".join([*lines[index:], ""]).encode()
                break
            if record is None or (
                record[1] > 1 and self._swallows_rows(lines[index + 1 : index + record[1]])
            ):
                raise self.error("a quote is opened and not closed. Close or remove it.", number)
            if "\0" in lines[index]:
                raise self.error("the file is damaged here: it holds zero bytes.", number)
            if (row := self._fitted(record[0], number)) is not None:
                rows.append(row)
                numbers.append(number)
            index += record[1]
        self._line += index
        if is_tail:
            for place in reversed(range(max(0, len(rows) - TAIL_ROWS), len(rows))):
                if is_summary(rows[place]):
                    self.skip("of totals", numbers.pop(place))
                    del rows[place]
        columns = {name: [row[place] for row in rows] for name, place in self._places.items()}
        yield Batch(np.array(numbers, dtype=np.int64), columns)

    def _fitted(self, row: list[str], number: int) -> Row | None:
        """Return a row with a cell for each column, or None if it is not data."""
        width = len(self.profiles)
        first = row[0].lstrip()[:1] if row else ""
        if not (first.isdigit() or first == "-") and is_aside(self, self._layout, row, number):
            return None
        if len(row) == width:
            return row
        last_wanted = max(self._places.values(), default=0)
        # Cells can slip only from the first column of text on, such as a description with commas.
        safe = self._first_text is not None and last_wanted <= self._first_text
        if len(row) > width:
            if is_blank(row[width:]) or row[width].lstrip().startswith("#"):
                return row
            if safe and (self.separator == " " or not weight(row[self._first_text or 0])):
                if self._first_text == width - 1:
                    row[width - 1] = self._dialect.separator.join(row[width - 1 :])
                return row
        if not is_data(row) and not (len(row) > 1 and weight(row[0]) and len(row) < width):
            self.skip("of text", number)
            return None
        if len(row) < width and (self.separator != " " or safe or width == len(self._places) == 3):
            return row + [""] * (width - len(row))
        if 2 * sum(map(weight, row)) < len(row) and self.separator == " " and not weight(row[0]):
            self.skip("of text", number)
            return None
        raise self.error(
            f"there are {len(row)} cells, but the table has {width} columns. "
            + (
                "Between spaces, mark empty cells with NA and put quotes around text."
                if self.separator == " "
                else f"Put quotes around cells that hold {self.separator!r}."
            ),
            number,
        )

    def _swallows_rows(self, lines: list[str]) -> bool:
        """Whether the lines within a quoted cell look like rows, as after a stray quote."""
        separator = self._dialect.separator
        pieces = (line.rpartition(self._dialect.quote)[0] or line for line in lines)
        return any(is_data(piece.split(separator)) for piece in pieces)
