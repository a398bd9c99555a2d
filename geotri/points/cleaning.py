"""Gaps, codes and impossible positions in the columns of an input."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, Rows, require_finite
from geotri.errors import InputError, count, spell
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.options.reading import Missing, Replace, seeks_codes, split_missing, split_replace
from geotri.points.checks import PositionCheck, ValueCheck
from geotri.points.codes import (
    codes_among,
    hints_at_codes,
    note_code,
    spelled,
    with_single_precision,
)
from geotri.points.origin import Origin, SkippedRows
from geotri.points.outliers import Extremes, Outlier

Again = Callable[[], Iterable[tuple[Floats, Floats, list[Floats]]]]  # x, y and the columns


class NoPoints(InputError):
    """An error for one input without usable points. A job with other inputs may go on."""

    @classmethod
    def among(cls, causes: list[str]) -> "NoPoints":
        """Return the error for a job in which no input has points, given the cause for each."""
        several = f"None of the {len(causes)} inputs gives points. " if len(causes) > 1 else ""
        return cls(several + causes[0])


class Cleaner:
    """A filter that drops and counts the unusable rows of one input, chunk by chunk.

    It reads the input `again` only where a value looks like a code, or like a blunder.
    """

    def __init__(
        self,
        fields: tuple[str, ...],
        space: Space,
        origin: Origin,
        again: Again,
        missing: Missing,
        replace: Replace = None,
    ) -> None:
        self.fields = fields
        self.positions = PositionCheck(space, origin)
        self._checks = {field: ValueCheck(field, origin) for field in fields}
        self._again, self._seeks_codes = again, seeks_codes(missing)
        self._codes: dict[str, Floats] = {}
        self.replaced = 0
        self._replacements = split_replace(replace)[0]
        self._space, self._origin = space, origin
        self._given = split_missing(missing)[0]
        self._missing = with_single_precision(self._given)
        self._kept = 0
        self._declared = 0
        self._skipped = SkippedRows()

    def clean(
        self, x: Floats, y: Floats, columns: list[Floats], rows: Rows
    ) -> tuple[Floats, Floats, Floats, Offsets | slice]:
        """Return the usable x, y and z, and which of the given ones those are."""
        kept: Offsets | slice = slice(None)
        placed = has_position(x, y, rows, self._space, self._origin, self._given)
        if not placed.all():
            kept = np.flatnonzero(placed)
            self._skipped.add_points("with no position", rows[~placed])
            x, y, rows, columns = x[placed], y[placed], rows[placed], [c[placed] for c in columns]
        columns = [
            self._values(name, column, rows)
            for name, column in zip(self.fields, columns, strict=True)
        ]
        empty = np.logical_and.reduce([np.isnan(column) for column in columns])
        if empty.any():
            kept = np.flatnonzero(placed)[~empty]
            self._skipped.add_points("with no value", rows[empty])
            x, y, rows, columns = x[~empty], y[~empty], rows[~empty], [c[~empty] for c in columns]
        self._kept += len(x)
        self.positions.add(x, y, rows)
        z = columns[0] if len(columns) == 1 else np.column_stack(columns)
        return x, y, z, kept

    @property
    def saw_rows(self) -> bool:
        return bool(self._kept or self._skipped.counts)

    def finish(self, *, seeks_blunders: bool = True) -> None:
        """Tell what was skipped, and refuse what is suspect. Raises NoPoints if none was kept."""
        (name, row_name), skipped = self._origin, self._skipped.counts
        self._note_codes()
        if not self._kept:
            if skipped["with no value"]:
                cause = f"no {row_name} has a value in {', '.join(map(repr, self.fields))}"
            else:
                cause = f"no {row_name} has a position" if skipped else "it is empty"
            raise NoPoints(f"{name} gives no points: {cause}.")
        self.positions.finish()
        self._check_values(seeks_blunders)
        if self._declared:
            note("missing values", f"Took {count(self._declared, 'value')} as missing.")
        elif self._given and not skipped:
            codes = " or ".join(map(spelled, self._given))
            note("no missing values", f"No value is {codes} ({spell('missing')}).")
        self._skipped.report(self._origin)
        if self.replaced:
            note("replaced", f"Replaced {count(self.replaced, 'value')} ({spell('replace')}).")

    def _values(self, field: str, column: Floats, rows: Rows) -> Floats:
        column, declared, replaced = self._as_declared(column)
        self._declared += declared
        self.replaced += replaced
        if np.isinf(column).any():
            index = np.isinf(column).argmax()
            mend = f"If that means no data, add {spell('missing', column[index])}."
            raise self._origin.error(f"{field!r} is {column[index]}. {mend}", rows[index])
        check = self._checks[field]
        check.extremes.add(rows, column)
        if self._seeks_codes and not self._codes and hints_at_codes(check.extremes.values.real):
            self._codes = self._find_codes()
        column = self._without_codes(field, column)
        check.count(column)
        return column

    def _as_declared(self, column: Floats) -> tuple[Floats, int, int]:
        """Return the column as the options have it, and how many were missing and replaced."""
        declared = replaced = 0
        if len(self._missing):
            is_missing = np.isin(column, self._missing)
            column, declared = np.where(is_missing, np.nan, column), int(is_missing.sum())
        written = column
        for code, value in self._replacements.items():
            coded = np.isin(written, with_single_precision([code]))
            column, replaced = np.where(coded, value, column), replaced + int(coded.sum())
        return column, declared, replaced

    def _without_codes(self, field: str, column: Floats) -> Floats:
        codes = self._codes.get(field, ())
        return np.where(np.isin(column, codes), np.nan, column) if len(codes) else column

    def _find_codes(self) -> dict[str, Floats]:
        """Judge the whole input, so that no chunk's codes depend on those before it."""
        found = {field: Extremes() for field in self.fields}
        for _, _, columns in self._again():
            for extremes, column in zip(found.values(), columns, strict=True):
                extremes.add(np.arange(len(column)), self._as_declared(column)[0])
        return {field: codes_among(each.values.real) for field, each in found.items()}

    def _note_codes(self) -> None:
        found: dict[float, list[Outlier]] = {}
        for field, codes in self._codes.items():
            for each in self._checks[field].extremes.outliers(codes):
                found.setdefault(each.value.real, []).append(each)
        for code, its in found.items():
            number, first = sum(each.rows for each in its), min(each.first for each in its)
            where = self._origin.own_rows(number, first)
            note_code(code, where if len(its) == 1 else f"{count(number, 'value')}")

    def _check_values(self, seeks_blunders: bool) -> None:
        for place, (field, check) in enumerate(self._checks.items()):
            values = check.extremes.values.real
            values = values[~np.isin(values, self._codes.get(field, ()))]
            if len(values) and self._seeks_codes:
                values = check.refuse_codes(values)
            if seeks_blunders:
                check.refuse_blunders(values, partial(self._field_again, place), self._space)

    def _field_again(self, place: int) -> Iterator[tuple[Floats, Floats, Floats]]:
        for x, y, columns in self._again():
            z = self._without_codes(self.fields[place], self._as_declared(columns[place])[0])
            kept = np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
            yield x[kept], y[kept], z[kept]


def has_position(
    x: Floats, y: Floats, rows: Rows, space: Space, origin: Origin, missing: Missing
) -> Flags:
    """Tell which rows have a position, and refuse positions that cannot be."""
    finite: Flags = np.isfinite(x) & np.isfinite(y)
    placed = finite.copy() if finite.all() else ~(np.isnan(x) | np.isnan(y))
    for value in with_single_precision(split_missing(missing)[0]):
        # One coordinate may equal a sentinel by chance, and (0, 0) is a real place.
        if abs(value) >= 99:
            placed &= (x != value) | (y != value)
        if np.isinf(value) or (space.geographic and abs(value) > 360):
            placed &= x != value
        if np.isinf(value) or (space.geographic and abs(value) > 90):
            placed &= y != value
    if (bad := placed & ~finite).any():
        problem = "is not finite."
    elif space.geographic and (bad := placed & ((np.abs(x) > 360) | (np.abs(y) > 90))).any():
        problem = f"cannot be a longitude and a latitude. {_why_not_degrees(x[placed], y[placed])}"
    else:
        return placed
    at = bad.argmax()
    raise origin.error(f"the position ({x[at]:.10g}, {y[at]:.10g}) {problem}", rows[at])


def with_values(x: Floats, y: Floats, z: Floats) -> Flags | slice:
    """Select the points whose z is not NaN, and refuse any that are not finite."""
    if np.isfinite(z).all():
        require_finite(x, "x")
        require_finite(y, "y")
        return slice(None)
    kept = ~np.isnan(z)
    for name, values in (("x", x), ("y", y), ("z", z)):
        require_finite(np.where(kept, values, 0), name)
    warn("z is NaN", f"Left out {count(int((~kept).sum()), 'point')} whose z is NaN.")
    return kept


def is_declared(values: Floats, missing: Missing) -> Flags:
    return np.isin(values, with_single_precision(split_missing(missing)[0]))


def _why_not_degrees(x: Floats, y: Floats) -> str:
    if np.abs(x).max() <= 90 and np.abs(y).max() <= 360 and np.mean(np.abs(y) > 90) > 0.2:
        return (
            f"The two seem swapped: name the longitude with {spell('x')} and the latitude with "
            f"{spell('y')}."
        )
    if np.mean((np.abs(x) > 360) | (np.abs(y) > 90)) < 0.5:
        return f"Correct it, or declare a number that means no position with {spell('missing')}."
    return f"If the coordinates are projected, give their CRS with {spell('src_crs')}."
