"""The reader of text files: quick where they are regular, and line by line where they are not."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from geotri.errors import InputError, spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.points.column_names import axis_of
from geotri.read.cell_parsing import GAPS
from geotri.read.columns.condition import named_in
from geotri.read.columns.header import (
    TAIL_ROWS,
    Row,
    coordinate_places,
    find_layout,
    is_blank,
    is_rule,
    summary_rows,
)
from geotri.read.columns.numbers import file_marks
from geotri.read.drivers.text.dialect import LONGEST_RECORD, find_dialect, most_cells
from geotri.read.drivers.text.preambles import listed_names, other_format
from geotri.read.drivers.text.quick import Parsed, QuickParser
from geotri.read.drivers.text.ragged import RowShaper
from geotri.read.drivers.text.stream import TextStream
from geotri.read.table import MOST_COLUMNS, SAMPLE_ROWS, Batch, Column, Table, too_wide
from geotri.threads import in_parallel

BLOCK_BYTES = 1 << 21
MOST_IDLE_LINES = 2_000_000
_HEAD_BYTES = 1 << 18
_LARGEST_HEAD = 1 << 20
_FEWEST_LINES = 30
_SMALLEST_RETRY = 1 << 14


class TextTable(Table):
    """An opened file of delimited text."""

    row_name = "line"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._stream = TextStream(path, options.encoding)
        self._gap_words = options.missing_words
        self._replaced = options.replaced_words
        self._detects_encoding = options.encoding is None
        lines = self._first_lines()
        self.details["encoding"] = self._stream.encoding or "utf-8"
        listed, above = listed_names(lines)
        self._dialect = find_dialect(lines[above:], options.header_names, dated=options.has_dates)
        self.separator = self._dialect.separator
        self.details["separator"] = self._dialect.name
        rows = [*[[]] * above, *self._first_rows(lines[above:])]
        top = None
        if listed and (coordinate_places(listed) or options.field or options.x):
            top, self.numbers_columns = above - 1, True
            rows[top] = listed
            note("gslib header", "Took the names of the columns from a GSLIB header.")
        self._layout = find_layout(self, rows, options, top)
        self.declare_decimal(options.decimal)
        self._filtered = named_in(options.where or "", self.profiles)
        self._decimal = "," if (marks := file_marks(self)) == {","} else "."
        self.details["decimal"] = {".": "point", ",": "comma"}.get("".join(marks))
        self._shaper = RowShaper(
            self, self._layout, described="description" in (options.columns or ())
        )
        self.numbers_columns |= options.has_dates
        sidecar = path.with_suffix(".prj")
        if sidecar.is_file() and not path.with_suffix(".shp").exists():
            self.crs = str(sidecar)
            note("crs beside", f"Found the CRS in {sidecar.name}.")

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        known = {name: place for place, name in enumerate(self.profiles)}
        self._places = {name: known[name] for name in names}
        self._shaper.wanted = list(self._places.values())
        self._parser = self._quick_parser(verbatim)
        self._line = 1
        self._unfinished = b""
        rows = 0
        for block, is_tail, parsed in in_parallel(self._tried, self._body_blocks()):
            for batch in self._slow(block, True) if is_tail else self._taken(block, parsed):
                rows += len(batch.rows)
                if self._line > MOST_IDLE_LINES + 4 * rows:
                    raise self.error(
                        f"over {MOST_IDLE_LINES:,} of its lines hold no data, which is the limit. "
                        "Remove the blank lines and comments."
                    )
                yield batch
        if guess := self._guessed_encoding():
            note("encoding", f"Read the text as {guess}; {spell('encoding')} chooses another.")

    def error(self, problem: str, row: int | None = None) -> InputError:
        if (guess := self._guessed_encoding()) and not problem.isascii():
            problem += f" The text was read as {guess}; if it is garbled, give {spell('encoding')}."
        return super().error(problem, row)

    def _guessed_encoding(self) -> str | None:
        """Name the code page that was detected. Unicode is no guess."""
        encoding = self._stream.encoding or "utf-8"
        return encoding if self._detects_encoding and not encoding.startswith("utf") else None

    def _first_lines(self) -> list[str]:
        """Read the start of the file, and refuse what is no table of a usable width."""
        with closing(self._stream.blocks(_HEAD_BYTES)) as blocks:
            head = b""
            while (head.count(b"\n") < (_FEWEST_LINES if len(head) < _LARGEST_HEAD else 3)) and (
                block := next(blocks, None)
            ):
                head += block
        if head[:4096].count(0) > 2:
            raise self.error("this is neither text nor another format that holds points.")
        if other := other_format(head):
            raise self.error(other)
        lines = self._stream.lines(head)[:SAMPLE_ROWS]
        for line in lines:
            if len(line) > MOST_COLUMNS and (columns := most_cells(line)) > MOST_COLUMNS:
                raise too_wide(self, columns)
        return lines

    def _first_rows(self, lines: list[str]) -> list[Row]:
        """Split lines into rows, one for each: those within a quoted cell are left blank."""
        rows: list[Row] = []
        while len(rows) < len(lines):
            start = len(rows)
            cells, length = self._dialect.record(lines, start) or ([], 1)
            if length > 1 and self._dialect.swallows_rows(lines[start : start + length]):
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

    def _tried(self, body: tuple[bytes, bool]) -> tuple[bytes, bool, Parsed | None]:
        block, is_tail = body
        return block, is_tail, None if is_tail else self._quick(block)

    def _quick(self, block: bytes) -> Parsed | None:
        """Parse a block as if it began with a row, which lets threads run ahead."""
        widths = range(len(self.profiles), len(self.profiles) + 1 + self._ends_open(block))
        return self._parser.parse(block, widths, self._layout) if self._parser else None

    def _taken(self, block: bytes, parsed: Parsed | None) -> Iterator[Batch]:
        if parsed is not None and not self._unfinished:
            first = self._line
            self._line += parsed.lines
            if len(parsed.comments):
                self.skip("of comments", first + int(parsed.comments[0]), len(parsed.comments))
            yield Batch(first + parsed.places, dict(zip(self._places, parsed.columns, strict=True)))
        elif not self._unfinished and not block.strip(b" \t\n,;"):
            self._line += block.count(b"\n")
            yield Batch(np.empty(0, np.int64), {name: [] for name in self._places})
        elif self._parser and len(block) > _SMALLEST_RETRY:
            # Narrow down the odd lines, so that a few of them do not slow the rest.
            start = 0
            while start < len(block):
                end = block.find(b"\n", start + len(block) // 16) + 1 or len(block)
                part = block[start:end]
                if len(part) < len(block):
                    yield from self._taken(part, self._quick(part))
                else:
                    yield from self._slow(part, False)
                start = end
        else:
            yield from self._slow(block, False)

    def _ends_open(self, block: bytes) -> bool:
        """Tell whether every line ends with a separator, and so with a harmless empty cell."""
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
                or (self._replaced and not axis_of(name))
                or profile.formatted > 2
                or not (profile.plain or profile.empty)
            ):
                types[place] = pa.string()
            elif len(marks) == 1 or (not marks and self.separator != ";"):
                types[place] = pa.float64()
            else:  # the decimal mark is in doubt, so any cell that has one needs a closer look
                types[place] = pa.int64() if profile.whole else pa.string()
            if name in self._filtered and (profile.padded or profile.exceeds_floats):
                types[place] = pa.string()
        if not types or not self._dialect.separator.isascii():
            return None
        gaps = GAPS.union(self._gap_words).difference(self._replaced)
        return QuickParser(self._dialect, types, self._decimal, list(gaps))

    def _slow(self, block: bytes, is_tail: bool) -> Iterator[Batch]:
        lines = self._stream.lines(self._unfinished + block)
        self._unfinished = b""
        rows: list[Row] = []
        numbers = []
        index = 0
        below_break = False
        while index < len(lines):
            number = self._line + index
            record = self._dialect.record(lines, index)
            if record is None and not is_tail and len(lines) - index < LONGEST_RECORD:
                self._unfinished = "\n".join([*lines[index:], ""]).encode()
                break
            if record is None or (
                record[1] > 1 and self._dialect.swallows_rows(lines[index : index + record[1]])
            ):
                raise self.error("a quote is opened and not closed. Close or remove it.", number)
            if "\0\0" in lines[index]:
                raise self.error("the file is damaged here: it holds zero bytes.", number)
            cells, quoted = record[0], lines[index].lstrip().startswith(self._dialect.quote)
            below_break = below_break or (is_tail and (is_blank(cells) or is_rule(cells)))
            row = self._shaper.fit(cells, number, quoted=quoted, may_be_footer=below_break)
            if row is not None:
                rows.append(row)
                numbers.append(number)
            index += record[1]
        self._line += index
        for place in summary_rows(rows) if is_tail else ():
            self.skip("of totals", numbers.pop(place))
            del rows[place]
        columns: dict[str, Column] = {
            name: [row[place] for row in rows] for name, place in self._places.items()
        }
        yield Batch(np.array(numbers, dtype=np.int64), columns)
