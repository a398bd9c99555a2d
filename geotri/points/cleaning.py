"""Gaps, declared codes and impossible positions in the columns of an input."""

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Flags, Floats, Offsets, Rows, require_finite
from geotri.errors import InputError, count, spell
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.options.reading import Missing, Replace, split_missing, split_replace
from geotri.points.checks import OutlierCheck
from geotri.points.origin import Origin, SkippedRows
from geotri.points.outliers import spelled


class NoPoints(InputError):
    """An error for one input without usable points. A job with other inputs may go on."""

    @classmethod
    def among(cls, causes: list[str]) -> "NoPoints":
        """Return the error for a job in which no input has points, given the cause for each."""
        several = f"None of the {len(causes)} inputs gives points. " if len(causes) > 1 else ""
        return cls(several + causes[0])


class Cleaner:
    """A filter that drops and counts the unusable rows of one input, chunk by chunk."""

    def __init__(
        self,
        fields: tuple[str, ...],
        space: Space,
        origin: Origin,
        missing: Missing,
        replace: Replace = None,
    ) -> None:
        self.fields = fields
        self.outliers = OutlierCheck(fields, space, origin)
        self.replaced = 0
        self._replacements = split_replace(replace)[0]
        self._space, self._origin = space, origin
        self._given = split_missing(missing)[0]
        self._missing = _with_single_precision(self._given)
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
            self._skipped.add("with no position", int(rows[placed.argmin()]), len(rows) - len(kept))
            x, y, rows, columns = x[placed], y[placed], rows[placed], [c[placed] for c in columns]
        columns = [
            self._values(name, column, rows)
            for name, column in zip(self.fields, columns, strict=True)
        ]
        empty = np.logical_and.reduce([np.isnan(column) for column in columns])
        if empty.any():
            kept = np.flatnonzero(placed)[~empty]
            self._skipped.add("with no value", int(rows[empty.argmax()]), int(empty.sum()))
            x, y, rows, columns = x[~empty], y[~empty], rows[~empty], [c[~empty] for c in columns]
        self._kept += len(x)
        self.outliers.add(x, y, columns, rows)
        z = columns[0] if len(columns) == 1 else np.column_stack(columns)
        return x, y, z, kept

    @property
    def saw_rows(self) -> bool:
        return bool(self._kept or self._skipped.counts)

    def finish(self) -> None:
        """Tell what was skipped, replaced and suspect. Raises NoPoints if nothing was kept."""
        (name, row_name), skipped = self._origin, self._skipped.counts
        if not self._kept:
            if skipped["with no value"]:
                cause = f"no {row_name} has a value in {', '.join(map(repr, self.fields))}"
            else:
                cause = f"no {row_name} has a position" if skipped else "it is empty"
            raise NoPoints(f"{name} gives no points: {cause}.")
        self.outliers.finish()
        if self._declared:
            note("missing values", f"Took {count(self._declared, 'value')} as missing.")
        elif self._given and not skipped:
            codes = " or ".join(map(spelled, self._given))
            note("no missing values", f"No value is {codes} ({spell('missing')}).")
        self._skipped.report(self._origin)
        if self.replaced:
            note("replaced", f"Replaced {count(self.replaced, 'value')} ({spell('replace')}).")

    def _values(self, field: str, column: Floats, rows: Rows) -> Floats:
        if len(self._missing):
            declared = np.isin(column, self._missing)
            self._declared += int(declared.sum())
            column = np.where(declared, np.nan, column)
        written = column
        for code, value in self._replacements.items():
            coded = np.isin(written, _with_single_precision([code]))
            self.replaced += int(coded.sum())
            column = np.where(coded, value, column)
        if np.isinf(column).any():
            index = np.isinf(column).argmax()
            mend = f"If that means no data, add {spell('missing', column[index])}."
            raise self._origin.error(f"{field!r} is {column[index]}. {mend}", rows[index])
        return column


def has_position(
    x: Floats, y: Floats, rows: Rows, space: Space, origin: Origin, missing: Missing
) -> Flags:
    """Tell which rows have a position, and refuse positions that cannot be."""
    finite: Flags = np.isfinite(x) & np.isfinite(y)
    placed = finite.copy() if finite.all() else ~(np.isnan(x) | np.isnan(y))
    for value in _with_single_precision(split_missing(missing)[0]):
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
    return np.isin(values, _with_single_precision(split_missing(missing)[0]))


def _with_single_precision(numbers: ArrayLike) -> Floats:
    """Add each number as a float32 field holds it: there, -99.9 is -99.90000153."""
    exact = np.asarray(numbers, dtype=np.float64)
    with np.errstate(over="ignore"):
        single = exact.astype(np.float32)
    return np.concatenate([exact, single[np.isfinite(single) & (single != exact)]])


def _why_not_degrees(x: Floats, y: Floats) -> str:
    if np.abs(x).max() <= 90 and np.abs(y).max() <= 360 and np.mean(np.abs(y) > 90) > 0.2:
        return (
            f"The two seem swapped: name the longitude with {spell('x')} and the latitude with "
            f"{spell('y')}."
        )
    if np.mean((np.abs(x) > 360) | (np.abs(y) > 90)) < 0.5:
        return f"Correct it, or declare a number that means no position with {spell('missing')}."
    return f"If the coordinates are projected, give their CRS with {spell('src_crs')}."
