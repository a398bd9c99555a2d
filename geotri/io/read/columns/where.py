"""The option `where` for formats with no SQL of their own: SQLite judges each batch."""

import re
from collections.abc import Iterable
from contextlib import closing

import numpy as np

from geotri.arrays import Flags
from geotri.data.column_names import listing
from geotri.errors import InputError, spell
from geotri.io.read.columns.numbers import NumberReader, as_cells
from geotri.io.read.source import Batch, Source

_STRING_OR_NAME = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)\"""")


def named_in(where: str, names: Iterable[str]) -> list[str]:
    """The columns that a condition may refer to."""
    text = where.casefold().replace('""', '"')
    return [n for n in names if re.search(rf"(?<!\w){re.escape(n.casefold())}(?!\w)", text)]


def check_quoted_names(source: Source, where: str, names: Iterable[str]) -> None:
    """SQLite takes a misspelt "name" for text, and would then keep all rows or none."""
    known = {name.casefold() for name in names}
    for match in _STRING_OR_NAME.finditer(where):
        if match[1] is not None and match[1].replace('""', '"').casefold() not in known:
            raise source.error(
                f"{spell('where')} names {match[0]}, which is not a column. Text goes in single "
                f"quotes. The columns are: {listing(source.profiles)}."
            )


def invalid_condition(source: Source, where: str, cause: str = "") -> InputError:
    return source.error(
        f"{spell('where', repr(where))} is not a valid condition{cause}. The columns are: "
        f"{listing(source.profiles)}."
    )


class RowFilter:
    """A filter that keeps the rows of each batch that meet an SQL condition."""

    def __init__(self, source: Source, where: str, gap_words: frozenset[str]) -> None:
        check_quoted_names(source, where, source.profiles)
        self.names = named_in(where, source.profiles)
        self._source = source
        self._where = where
        self._gap_words = gap_words
        self._readers = {
            name: NumberReader(source, name, gap_words, "any" if profile.angles else None)
            for name in self.names
            if ((profile := source.profiles[name]).numeric or profile.empty) and not profile.padded
        }

    def matches(self, batch: Batch) -> Flags:
        import sqlite3

        declared = ['"row number" INTEGER'] + [
            '"{}" {}'.format(n.replace('"', '""'), "NUMERIC" if n in self._readers else "TEXT")
            for n in self.names
        ]
        cells = [self._cells(name, batch) for name in self.names]
        keep = np.zeros(len(batch.rows), dtype=bool)
        try:
            with closing(sqlite3.connect(":memory:")) as database:
                database.execute(f"CREATE TABLE points ({', '.join(declared)})")
                database.executemany(
                    f"INSERT INTO points VALUES ({', '.join('?' * len(declared))})",
                    zip(range(len(keep)), *cells, strict=True),
                )
                query = f'SELECT "row number" FROM points WHERE (\n{self._where}\n)'
                keep[[index for (index,) in database.execute(query)]] = True
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise invalid_condition(self._source, self._where, f": {error}") from None
        return keep

    def _cells(self, name: str, batch: Batch) -> list[object]:
        column = batch.columns[name]
        if name not in self._readers:
            return [self._text(cell) for cell in as_cells(column)]
        values, unread = self._readers[name].attempt(column, batch.rows)
        cells: list[object] = values.tolist()  # SQLite stores NaN as NULL
        for index, cell in unread.items():
            cells[index] = self._text(cell)
        return cells

    def _text(self, cell: object) -> str | None:
        if isinstance(cell, bool):
            return str(int(cell))
        text = "" if cell is None else str(cell).strip()
        # In a column of words, NA may be Namibia and "none" an answer.
        return None if not text or text.casefold() in self._gap_words else text
