"""The points' own values of a covariate, such as the heights in a table of stations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, spell
from geotri.geometry.space import space_of
from geotri.log import note, silenced, within
from geotri.points.column_names import named
from geotri.points.points import Points
from geotri.points.units import METRES, metres_in
from geotri.read.columns.fields import choose_fields, find_column
from geotri.read.crs import is_geographic, transform
from geotri.read.extract import ValueReader
from geotri.read.inputs import Input
from geotri.read.locate import Locator
from geotri.read.positions import Positions
from geotri.surface.rasters.field import RasterField
from geotri.surface.rasters.stack import RasterStack
from geotri.surface.rasters.surveyed import StationValues, Surveyed

_NEAR_A_FOOT = 0.15  # of the ratio between two sets of heights
_ALIKE = 0.9  # their correlation


def surveyed(
    function: Callable[[Floats, Floats], Floats],
    name: str,
    inputs: Sequence[Input],
    crs: str | None,
    others: Sequence[Input] = (),
) -> Surveyed:
    """Return a covariate of places in `crs`, with the values of a column of the inputs.

    The `others`, such as check points, add theirs if they have the column.
    """
    if isinstance(function, RasterStack):
        raise OptionError(
            f"{spell('covariate_field')} is for a covariate that stays the same, but "
            f"{function.first.name} has dates. Name the fixed covariates first."
        )
    chunks = [_distinct(chunk) for each in inputs for chunk in _chunks(each, name)]
    if not chunks:
        raise InputError(f"{spell('covariate_field')} {name!r} has no values.")
    for each in others:
        if named(name, list(each.open().profiles)):
            chunks += [replace(c, crs=c.crs or chunks[0].crs) for c in _chunks(each, name)]
    places = [transform(c.x, c.y, c.crs, crs) if c.crs and crs else (c.x, c.y) for c in chunks]
    (x, y), values, first = (
        np.concatenate(places, axis=1),
        np.concatenate([c.z for c in chunks]),
        chunks[0],
    )
    factor = _factor(name, first.schema.unit(first.fields[0]), function, x, y, values)
    space = space_of(is_geographic(crs) if crs else first.geographic)
    return Surveyed(function, StationValues(x, y, values * factor, space), name, factor)


def own_columns(given: Input, places: Positions, covariates: Sequence[object]) -> Floats | None:
    """Return the places' own values of the covariates that have a field, with NaN for gaps."""
    columns = []
    for each in (each for each in covariates if isinstance(each, Surveyed)):
        by_row = np.full(places.rows.max() + 1, np.nan)
        if named(each.column, list(places.columns)) is None:
            text = (
                f"{given.name} has no {each.column!r}, so its places took the covariate's values."
            )
            note(f"places without {each.column}", text)
        else:
            for chunk in _chunks(given, each.column):
                by_row[chunk.row_numbers] = chunk.z * each.factor
        columns.append(by_row[places.rows])
    return np.column_stack(columns) if columns else None


def _chunks(given: Input, name: str) -> Iterator[Points]:
    """Yield the rows that have a value in a column. The job's own reading tells of the others."""

    def read() -> Iterator[Points]:
        options = replace(given.options, field=(name,), replace=None, not_values=())
        table = replace(given, options=options).open()
        locator = Locator(table, options)
        if not (locator.has_z and name.casefold() == "z"):
            find_column(table, name, "covariate_field")
        fields = choose_fields(table, options, locator.position, locator.has_z)
        reader = ValueReader(table, options, fields, locator)
        for found in locator.locate(reader.columns):
            columns = reader.read(found, ~(np.isnan(found.x) | np.isnan(found.y)))
            yield reader.clean(found.x, found.y, columns, found.rows)[0]

    return filter(len, within(silenced, read()))


def _distinct(points: Points) -> Points:
    """An archive repeats its stations."""
    rows = np.column_stack([points.x, points.y, points.z])
    return points[np.unique(rows, return_index=True, axis=0)[1]]


def _factor(
    name: str,
    unit: str,
    function: Callable[[Floats, Floats], Floats],
    x: Floats,
    y: Floats,
    own: Floats,
) -> float:
    """Return what brings the column to the covariate's unit. Unstated feet show too."""
    stated = function.unit if isinstance(function, RasterField) else ""
    if (ours := metres_in(unit)) and (theirs := metres_in(stated)):
        return ours / theirs
    mapped = np.broadcast_to(function(x, y), x.shape)
    own, mapped = own[~np.isnan(mapped)], mapped[~np.isnan(mapped)]
    if len(own) < 3 or not (np.ptp(own) and np.ptp(mapped) and own.any()):
        return 1.0
    ratio, is_alike = (
        np.abs(mapped).sum() / np.abs(own).sum(),
        np.corrcoef(own, mapped)[0, 1] > _ALIKE,
    )
    for factor, units in ((METRES["ft"], "feet to metres"), (1 / METRES["ft"], "metres to feet")):
        if is_alike and abs(ratio / factor - 1) < _NEAR_A_FOOT:
            note(
                "covariate field unit", f"Converted {name!r} from {units}, to match its covariate."
            )
            return factor
    return 1.0
