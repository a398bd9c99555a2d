"""The extent of each sheet of a workbook, found before it is read.

calamine holds a sheet as a full rectangle, so that one stray cell far away would cost gigabytes.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from xml.etree import ElementTree
from xml.sax.saxutils import unescape

from geotri.errors import spell
from geotri.read.table import Table

MOST_CELLS = 20_000_000
MOST_BYTES = 1 << 30
_ANY_SHEET = 2_000_000  # cells that are held, however few of them are filled
_SPARSEST = 20
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,8})"[^>/]*>(?!</)')
_XLSB_SHEET = re.compile(r"xl/worksheets/[^/]+\.bin")
_XLSB_ROW, _XLSB_VALUES, _XLSB_DIMENSION = 0, range(2, 12), 148  # types of record
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s/>])([^>]*)")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,9})"')
_ODS_NAME = re.compile(rb'table:name="([^"]*)"')


@dataclass
class SheetExtent:
    """The number of a sheet's filled cells, and its outermost ones as a column and a row."""

    filled: int = 0
    rightmost: tuple[int, int] = (0, 0)
    lowest: tuple[int, int] = (0, 0)

    def add(self, column: int, row: int) -> None:
        self.rightmost = max(self.rightmost, (column, row))
        if row >= self.lowest[1]:
            self.lowest = column, row

    @property
    def cells(self) -> int:
        return self.rightmost[0] * self.lowest[1]

    @property
    def is_sparse(self) -> bool:
        return self.cells > max(_ANY_SHEET, _SPARSEST * self.filled)

    @property
    def is_bare(self) -> bool:
        """Whether it is too large to read, yet has too few cells to be a table of points."""
        return self.is_sparse and self.filled < 9

    def check(self, table: Table, sheet: str) -> None:
        if self.is_sparse:
            ends = " and ".join(dict.fromkeys(map(_address, (self.rightmost, self.lowest))))
            raise table.error(
                f"the sheet {sheet!r} reaches to {ends}, but is nearly empty. Delete any stray "
                f"cell there, or name another sheet with {spell('layer')}."
            )
        if self.cells > MOST_CELLS:
            raise table.error(
                f"the sheet {sheet!r} has over {MOST_CELLS:,} cells, the limit. Save it as CSV."
            )


def sheet_extents(table: Table, path: Path) -> dict[str, SheetExtent]:
    """Measure the sheets of an xlsx, xlsb or ods file. An xls sheet cannot be too large."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise table.error(
                f"it unpacks to more than {MOST_BYTES >> 30} GB, the limit for a workbook. Save "
                "the sheet as CSV."
            )
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as file:
                extents = _of_ods(file)
            for sheet, extent in extents.items():  # all its sheets are read as it is opened
                extent.check(table, sheet)
            return extents
        for member in filter(_XLSB_SHEET.fullmatch, archive.namelist()):
            with archive.open(member) as file:
                _of_xlsb(file).check(table, Path(member).stem)
        extents = {}
        for sheet, member in _sheet_members(archive).items():
            with archive.open(member) as file:
                extents[sheet] = _of_xlsx(file)
        return extents


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    members = archive.namelist()
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(members):
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        member = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if member in members:
            found[sheet.get("name", "")] = member
    return found


def _of_xlsx(file: IO[bytes]) -> SheetExtent:
    extent = SheetExtent()
    for text in _whole_tags(file):
        cells = _FILLED_CELL.findall(text)
        extent.filled += len(cells)
        for letters, row in dict(cells).items():  # the last cell of each column
            extent.add(_column_number(letters), int(row))
        if extent.filled > MOST_CELLS:
            break
    return extent


def _of_xlsb(file: IO[bytes]) -> SheetExtent:
    extent, row = SheetExtent(), 0
    while (kind := _varint(file)) is not None and extent.filled <= MOST_CELLS:
        body = file.read(_varint(file) or 0)
        place = int.from_bytes(body[:4], "little") + 1
        if kind == _XLSB_DIMENSION:  # with the formatted cells, so it can only clear a sheet
            _, last_row, _, last_column = struct.unpack_from("<4I", body)
            if (last_row + 1) * (last_column + 1) <= _ANY_SHEET:
                break
        elif kind == _XLSB_ROW:
            row = place
        elif kind in _XLSB_VALUES:
            extent.filled += 1
            extent.add(place, row)
    return extent


def _varint(file: IO[bytes]) -> int | None:
    number = 0
    for shift in range(0, 28, 7):
        if not (byte := file.read(1)):
            return None
        number |= (byte[0] & 127) << shift
        if byte[0] < 128:
            break
    return number


def _of_ods(file: IO[bytes]) -> dict[str, SheetExtent]:
    extents = {}
    extent, row, rows, column = SheetExtent(), 0, 1, 0
    for text in _whole_tags(file):
        for tag, attributes in _ODS_TAG.findall(text):
            repeats = int(match[1]) if (match := _ODS_REPEATS.search(attributes)) else 1
            if tag == b"table-row":
                row, rows, column = row + repeats, repeats, 0
            elif tag != b"table":
                column += repeats
                if b"value-type" in attributes:
                    extent.filled += repeats * rows
                    extent.add(column, row)
            elif name := _ODS_NAME.search(attributes):
                extent, row = SheetExtent(), 0
                extents[unescape(name[1].decode())] = extent
    return extents


def _whole_tags(file: IO[bytes]) -> Iterator[bytes]:
    """Yield XML in pieces that end between tags."""
    rest = b""
    while data := file.read(1 << 22):
        data = rest + data
        end = data.rfind(b"<") if data.rfind(b"<") > 0 else len(data)
        yield data[:end]
        rest = data[end:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _address(cell: tuple[int, int]) -> str:
    (column, row), letters = cell, ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"
