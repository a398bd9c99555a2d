"""The option `where` for every format: cells are brought to one form, and SQLite judges them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from datetime import date, datetime, time
from functools import lru_cache

import numpy as np

from geotri.arrays import Flags, Rows
from geotri.errors import spell
from geotri.options.reading import ReadOptions
from geotri.points.column_names import listing
from geotri.points.series.dates import parse_moment
from geotri.read.columns.condition import (
    compared_with,
    for_sqlite,
    literals,
    named_in,
    quoted_names,
)
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.table import Batch, Column, Table

_TRUTHS = {"true": "1", "false": "0"}
_LONG_INTEGER = re.compile(r"\s*-?\d{16,18}\s*")


class RowFilter:
    """A filter that keeps the rows of each batch that meet an SQL condition.

    Attributes:
        names: The columns that each batch must have.
    """

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table = table
        self._where = where = str(options.where)
        self._gap_words, replaced = options.missing_words, options.replaced_words
        self.names = named_in(where, table.profiles)
        taken = {name.casefold() for name in self.names}
        self._aliases = [n for n in named_in(where, table.row_aliases) if n.casefold() not in taken]
        self._query = for_sqlite(where, self.names)
        self._moments = [moment for text in literals(where) if (moment := parse_moment(text))]
        self._dated = compared_with(self._query, lambda text: isinstance(parse_moment(text), date))
        self._monthly = compared_with(self._query, _is_period)
        self._readers = {
            name: NumberReader(
                table, name, self._gap_words, "any" if profile.angles else None, replaced
            )
            for name, profile in table.profiles.items()
            if name in self.names and self._holds_numbers(name)
        }
        self._chosen: Rows | None = None
        if problem := self._problem():
            # The format may know more, such as functions of the geometry.
            self._chosen = table.rows_matching(where)
            if self._chosen is None:
                raise table.error(f"{problem} The columns are: {listing(table.profiles)}.")

    def matches(self, batch: Batch) -> Flags:
        import sqlite3

        if self._chosen is not None:
            return np.isin(batch.rows, self._chosen)
        columns: dict[str, tuple[str, Sequence[object]]]
        columns = {name: ("INTEGER", batch.rows.tolist()) for name in self._aliases}
        for name in self.names:
            form = self._numbers if name in self._readers else self._texts
            columns[name] = form(name, batch)
        keep = np.zeros(len(batch.rows), dtype=bool)
        try:
            keep[self._select(columns, len(keep))] = True
        except sqlite3.Error as error:
            raise self._table.error(self._invalid(error)) from None
        return keep

    def _holds_numbers(self, name: str) -> bool:
        profile = self._table.profiles[name]
        if name.casefold() in self._dated | self._monthly:
            return False
        if profile.angles and any(isinstance(moment, time) for moment in self._moments):
            return False  # 12:30 is a time of day here
        return (profile.numeric or profile.empty) and not profile.padded

    def _problem(self) -> str | None:
        import sqlite3

        names = [*self.names, *self._aliases]
        known = {name.casefold() for name in names}
        for name in quoted_names(self._where):
            # SQLite takes a misspelt "name" for text, and would then keep all rows or none.
            if name.casefold() not in known:
                return (
                    f'{spell("where")} names "{name}", which is not a column. Text goes in single '
                    "quotes."
                )
        try:
            self._select(dict.fromkeys(names, ("TEXT", ())), 0)
        except (sqlite3.Error, sqlite3.Warning, ValueError) as error:
            return self._invalid(error)
        return None

    def _invalid(self, cause: Exception) -> str:
        return f"{spell('where', repr(self._where))} is not a valid condition: {cause}."

    def _select(
        self, columns: Mapping[str, tuple[str, Sequence[object]]], length: int
    ) -> list[int]:
        import sqlite3

        declared = ['"row number" INTEGER'] + [
            '"{}" {}'.format(name.replace('"', '""'), kind) for name, (kind, _) in columns.items()
        ]
        with closing(sqlite3.connect(":memory:")) as database:
            database.create_collation("meaning", _compare)
            database.create_collation(
                "periods", lambda a, b: _compare(_first_day(a), _first_day(b))
            )
            database.create_function("concat", -1, _concat)
            if not self._where.isascii():  # SQLite knows the case of ASCII letters only
                database.create_function("like", 2, _like)
                database.create_function("lower", 1, _of_text(str.lower))
                database.create_function("upper", 1, _of_text(str.upper))
            database.execute(f'CREATE TABLE "one batch" ({", ".join(declared)})')
            database.executemany(
                f'INSERT INTO "one batch" VALUES ({", ".join("?" * len(declared))})',
                zip(range(length), *(cells for _, cells in columns.values()), strict=True),
            )
            query = f'SELECT "row number" FROM "one batch" WHERE (\n{self._query}\n)'
            rows = [index for (index,) in database.execute(query)]
        if not all(isinstance(index, int) and 0 <= index < length for index in rows):
            raise sqlite3.DataError("it is a query of its own")
        return rows

    def _numbers(self, name: str, batch: Batch) -> tuple[str, Sequence[object]]:
        column = batch.columns[name]
        values, unread = self._readers[name].attempt(column, batch.rows)
        if _is_single_precision(column):  # so that its 0.1 equals the condition's
            values = values.astype(np.float32).astype(str).astype(np.float64)
        cells: list[object] = values.tolist()  # SQLite stores NaN as NULL
        if (rounded := np.flatnonzero(np.abs(values) >= 2**53)).size:
            written = as_cells(column)
            for index in rounded.tolist():
                if _LONG_INTEGER.fullmatch(str(written[index])):
                    cells[index] = int(written[index])
        for index, text in zip(unread, self._as_texts(list(unread.values())), strict=True):
            cells[index] = text
        return "NUMERIC COLLATE meaning", cells

    def _texts(self, name: str, batch: Batch) -> tuple[str, Sequence[object]]:
        texts = self._as_texts(as_cells(batch.columns[name]))
        distinct = set(filter(None, texts))
        if name.casefold() in self._dated and (unclear := set(filter(_has_no_order, distinct))):
            index = next(index for index, text in enumerate(texts) if text in unclear)
            raise self._table.error(
                f"{texts[index]!r} in {name!r} is not a date that reads only one way, so "
                f"{spell('where')} cannot compare it with one. Write the dates as 2020-03-01.",
                batch.rows[index],
            )
        if name.casefold() in self._dated and any(map(_is_period, distinct)):
            return "TEXT COLLATE periods", texts  # as text, 2020-03 is before 2020-03-01
        # A collation in Python is slow, so it serves only where it can matter.
        plain = not (distinct <= {*_TRUTHS.values()} or any(map(parse_moment, distinct)))
        return "TEXT" if plain else "TEXT COLLATE meaning", texts

    def _as_texts(self, cells: Sequence[object]) -> list[str | None]:
        with_time = any(isinstance(cell, datetime) and cell.time() != time() for cell in cells)
        texts = [
            _iso_text(cell, with_time) if isinstance(cell, date) else cell_text(cell)
            for cell in cells
        ]
        distinct = {text: text.casefold() for text in set(texts)}
        # In a column of words, NA may be Namibia and "none" an answer.
        forms = {t: t for t, folded in distinct.items() if t and folded not in self._gap_words}
        if all(distinct[text] in _TRUTHS for text in forms):
            forms = {text: _TRUTHS[distinct[text]] for text in forms}
        return list(map(forms.get, texts))


def _is_single_precision(column: Column) -> bool:
    if isinstance(column, np.ndarray):
        return bool(column.dtype == np.float32)
    return not isinstance(column, list) and column.type == "float32"


def _iso_text(moment: date, with_time: bool) -> str:
    return str(moment) if with_time else moment.isoformat()[:10]


def _is_period(text: str) -> bool:
    """Tell whether a text is a year or a month, such as 2020-03."""
    return bool(re.fullmatch(r"\d{4}(-\d\d)?", text))


def _first_day(text: str) -> str:
    return f"{text}-01-01"[:10] if _is_period(text) else text


def _has_no_order(text: str) -> bool:
    """Tell whether a text has digits, but sorts among dates neither as a date nor as text."""
    starts_with_year = re.match(r"\d{4}(-|$)", text)
    return not (parse_moment(text) or starts_with_year) and any(map(str.isdigit, text))


def _compare(left: str, right: str) -> int:
    """Order texts, but dates by their time however they are written, and true as 1."""
    a, b = parse_moment(left), parse_moment(right)
    are_ids = (left + right).isdigit()  # such as 2020 and 20200301
    if isinstance(a, datetime) and isinstance(b, datetime):
        if a.tzinfo is None or b.tzinfo is None:
            a, b = a.replace(tzinfo=None), b.replace(tzinfo=None)
        return (a > b) - (a < b)
    if isinstance(a, time) and isinstance(b, time):
        return (a > b) - (a < b)
    if isinstance(a, date) and _is_period(right) and not are_ids:  # each day of March is 2020-03
        left = a.isoformat()[: len(right)]
    elif isinstance(b, date) and _is_period(left) and not are_ids:
        right = b.isoformat()[: len(left)]
    left, right = (_TRUTHS.get(text.casefold(), text) for text in (left, right))
    return (left > right) - (left < right)


def _concat(*parts: object) -> str:
    return "".join(str(part) for part in parts if part is not None)


def _of_text(change: Callable[[str], str]) -> Callable[[object], str | None]:
    return lambda value: None if value is None else change(str(value))


def _like(pattern: object, value: object) -> bool | None:
    if pattern is None or value is None:
        return None
    return _like_pattern(str(pattern)).fullmatch(str(value)) is not None


@lru_cache(maxsize=64)
def _like_pattern(pattern: str) -> re.Pattern[str]:
    first, *rest = (re.escape(part).replace("_", ".") for part in pattern.split("%"))
    # Atomic groups keep the search linear, however many wildcards there are.
    middle = "".join(f"(?>.*?{part})" for part in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""), re.IGNORECASE | re.DOTALL)
