"""The reader of xlsx, xlsb, xls and ods workbooks, through calamine."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.read.columns.header import (
    Row,
    coordinate_places,
    find_layout,
    is_aside,
    is_data,
    summary_rows,
)
from geotri.read.drivers.sheet_extents import sheet_extents
from geotri.read.table import SAMPLE_ROWS, Batch, Column, Table, find_layer, several_layers


class WorkbookTable(Table):
    """An opened sheet of a workbook."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        # The contents tell the format; a suffix can be wrong.
        with self.reading():
            self._extents = sheet_extents(self, path)
            with path.open("rb") as file:
                book = CalamineWorkbook.from_filelike(file)
        self.details["layers"] = book.sheet_names
        if options.layer is not None:
            sheet = find_layer(self.name, options.layer[0], book.sheet_names, noun="sheet")
            self._rows = self._read(book, sheet)
        else:
            sheet, self._rows = self._only_table(book)
        self.details["layer"] = sheet
        self._layout = find_layout(self, self._rows[:SAMPLE_ROWS], options)
        self.numbers_columns = options.has_dates
        self.declare_decimal(options.decimal)

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        known = {name: place for place, name in enumerate(self.profiles)}
        places = {name: known[name] for name in names}
        start = self._layout.start
        kept = [
            (number, row)
            for number, row in enumerate(self._rows[start:], start + 1)
            if isinstance(row[0], float) or not is_aside(self, self._layout, row, number)
        ]
        for index in summary_rows([row for _, row in kept]):
            self.skip("of totals", kept.pop(index)[0])
        columns: dict[str, Column] = {
            name: [row[place] if place < len(row) else None for _, row in kept]
            for name, place in places.items()
        }
        yield Batch(np.array([number for number, _ in kept], dtype=np.int64), columns)

    def _only_table(self, book: CalamineWorkbook) -> tuple[str, list[Row]]:
        bare = {name for name, extent in self._extents.items() if extent.is_bare}
        sheets = {name: [] if name in bare else self._read(book, name) for name in book.sheet_names}
        if not sheets:
            raise self.error("the workbook has no sheets.")
        tables = [name for name, rows in sheets.items() if any(map(is_data, rows[:SAMPLE_ROWS]))]
        located = [name for name in tables if any(map(coordinate_places, sheets[name][:100]))]
        names = located or tables or list(sheets)[:1]
        if not tables:
            for name, extent in self._extents.items():
                extent.check(self, name)
        if len(names) > 1:
            raise several_layers(self, names, "sheet")
        if len(sheets) > 1:
            note("layer", f"Read the sheet {names[0]!r}.")
        return names[0], sheets[names[0]]

    def _read(self, book: CalamineWorkbook, sheet: str) -> list[Row]:
        """Read a sheet from its first row, so that rows keep their numbers, less any margin."""
        if sheet in self._extents:
            self._extents[sheet].check(self, sheet)
        with self.reading():
            cells = book.get_sheet_by_name(sheet, load_merged_cells=False)
            top = cells.start[0] if cells.start else 0
            return [*[[""]] * top, *cells.to_python()]
