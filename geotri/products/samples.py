"""The values of surfaces at other places, as the columns of a table."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.log import advance, note
from geotri.points.column_names import free_name, free_names
from geotri.points.points import Schema
from geotri.points.steps import Dates
from geotri.surface.error import error_of
from geotri.surface.fields import Fields


class LongTable(NamedTuple):
    """Columns with a row for each place or zone and each step, and which place each is about."""

    columns: dict[str, Floats | list[str]]
    owner: Offsets

    @classmethod
    def of(cls, values: Floats, schema: Schema, taken: Iterable[str]) -> "LongTable":
        """Lay out a row of fields for each owner, under names that are not `taken`."""
        variables, steps = schema.variables, schema.steps
        cells: list[Floats | list[str]] = [values[:, each].ravel() for each in variables.values()]
        names = list(variables)
        if steps:
            dates = steps.dates * len(values)
            cells, names = [dates if steps.whole else Dates(dates), *cells], ["time", *names]
        owner = np.arange(len(values)).repeat(len(steps) if steps else 1)
        return cls(dict(zip(free_names(names, taken), cells, strict=True)), owner)


def samples_of(
    fields: Fields, x: Floats, y: Floats, taken: Iterable[str], own: Floats | None, error: bool
) -> LongTable:
    """Find the value of every field at the places. One without a position gets NaN.

    The places may have their `own` values of the covariates, in a column for each. With
    `error`, the expected errors of each variable follow in a column of their own.
    """
    schema, done = fields.points.schema, 0
    values = np.full((len(x), len(fields.models)), np.nan)
    errors = values.copy() if error else None
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    own = None if own is None else own[placed]
    for surfaces in fields.surfaces():
        for field, surface in surfaces.items():
            values[placed, field] = surface.values_at(x[placed], y[placed], own)
            if errors is not None:
                with schema.about(field):
                    expected = error_of(surface, fields.models[field])
                errors[placed, field] = expected.values_at(x[placed], y[placed], own)
            advance(done := done + 1, len(fields.models))
    if np.isnan(values).all():
        way = f"Are they in another CRS? If they lie just beyond, add {spell('extrapolate', True)}."
        raise InputError(f"None of the places is on the surface. {way}")
    rows = LongTable.of(values, schema, taken)
    noun, each = "place", ""
    if steps := fields.points.steps:
        noun, each = "row", f", for {count(len(x), 'place')} and {count(len(steps), 'step')}"
    for name, column in rows.columns.items():
        if isinstance(column, np.ndarray):
            share = f"{np.isfinite(column).sum():,} of {count(len(column), noun)}"
            note("sampled", f"Column {name!r}: {share} got a value{each}.")
    if errors is not None:
        names = [*rows.columns][-len(schema.variables) :]
        for name, places in zip(names, schema.variables.values(), strict=True):
            name = free_name(f"{name}_error", [*taken, *rows.columns])
            rows.columns[name] = errors[:, places].ravel()
    return rows
