"""The description of an input that `geotri info` prints."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from geotri.errors import InputError
from geotri.geometry.spacing import Patch
from geotri.log import silenced
from geotri.options.declaration import pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ReadKeywords
from geotri.options.reading import ReadOptions
from geotri.points.column_names import is_id
from geotri.points.points import Points
from geotri.points.summary import Summary
from geotri.read.columns.choose import choose_position
from geotri.read.columns.numbers import NumberReader
from geotri.read.crs import crs_name
from geotri.read.extract import table_points
from geotri.read.formats import Inputs
from geotri.read.inputs import Input
from geotri.read.locate import Locator
from geotri.read.open import open_points
from geotri.read.table import Batch, SeveralLayers, Table


@documented(ReadOptions)
def describe(source: Inputs, **options: Unpack[ReadKeywords]) -> dict[str, Any]:
    """Report what geotri detects in one input, as `geotri info` does.

    Parameters
    ----------
    source : path or DataFrame
        The input.
    {options}

    Returns
    -------
    dict
        Only what JSON can hold. Where a table opens but `read_points` would refuse it, the message
        is under "problem", beside all that can be told nonetheless.

    Examples
    --------
    >>> found = geotri.describe("sample_data/jacksboro_elevation.csv")
    >>> found["format"], found["points"]
    ('text', 20000)
    """
    reading = pick(ReadOptions, options)
    given = Input.single(source, reading)
    report: dict[str, Any] = {
        "source": given.name,
        "format": given.kind,
        "detected": {},
        **dict.fromkeys(("x", "y", "crs", "crs_name", "points", "bounds", "spacing")),
        "length_unit": "",
        "geographic": False,
        **{key: [] for key in ("fields", "columns", "classes", "notes", "warnings")},
        "problem": None,
    }
    with silenced() as log:
        try:
            _fill(report, given)
            if reading.find_ground and not report["problem"]:
                _measure(report, open_points(source, reading).chunks())
        except SeveralLayers as error:
            report |= {"detected": {"layers": error.layers}, "problem": str(error)}
    return report | {"notes": log.notes, "warnings": log.warnings}


def _fill(report: dict[str, Any], given: Input) -> None:
    table, options = given.open(), given.options
    try:
        _measure(report, table_points(table, options))
    except InputError as error:
        report["problem"] = str(error)
        with suppress(InputError):
            _measure(report, _positions_alone(report, given.open(), options))
    with suppress(InputError), silenced():
        position = choose_position(table, options)
        report |= {"x": position.x or position.wkt, "y": position.y or position.wkt}
    report["crs_name"] = report["crs"] and crs_name(report["crs"], full=True)
    report["classes"] = table.details.pop("classes", [])
    report["detected"] = table.details
    if given.kind == "lidar":  # it has some twenty dimensions, of which few are ever wanted
        report["detected"]["dimensions"] = list(table.profiles)
    else:
        with silenced():
            report["columns"] = _columns(given.open(), options)


def _measure(report: dict[str, Any], chunks: Iterable[Points]) -> None:
    patch, summaries = Patch(), []
    for chunk in chunks:
        patch.add(chunk.x, chunk.y)
        summaries.append(Summary.of(chunk))
    if summaries and (summary := Summary.total(summaries)).count:
        x, y, schema = summary.x, summary.y, summary.schema
        report |= {"fields": list(schema.fields), "points": summary.count}
        report |= {"crs": schema.crs, "geographic": schema.geographic}
        report["bounds"] = [float(end) for end in (x.min(), y.min(), x.max(), y.max())]
        report["spacing"] = patch.spacing(schema.space)
        report["length_unit"] = schema.length_unit


def _positions_alone(
    report: dict[str, Any], table: Table, options: ReadOptions
) -> Iterator[Points]:
    locator = Locator(table, options)
    report |= {"crs": locator.crs, "geographic": locator.space.geographic}
    for found in locator.locate([]):
        placed = locator.placed(found)
        yield locator.points(found.x[placed], found.y[placed], found.rows[placed])


def _columns(table: Table, options: ReadOptions) -> list[dict[str, Any]]:
    """Summarise each column over all the rows. One that cannot be read through has no counts."""
    columns = {name: _Column(table, name, options) for name in table.profiles}
    counted = {name: column for name, column in columns.items() if column.counts is not None}
    try:
        for batch in table.batches(list(counted)):
            for column in counted.values():
                column.add(batch)
    except InputError:
        for column in counted.values():
            column.counts = None
    return [column.summary() for column in columns.values()]


class _Column:
    """The kind of one column, and a running summary of its values."""

    def __init__(self, table: Table, name: str, options: ReadOptions) -> None:
        profile = table.profiles[name]
        self.kind = "number" if profile.plain or profile.empty else "angle"
        if not (profile.numeric or profile.empty):
            self.kind = "text"
        elif is_id(name):
            self.kind = "id"
        self.counts = None if self.kind in ("text", "id") else np.zeros(3, dtype=np.int64)
        self._name = name
        self._missing = options.missing_numbers
        self._reader = NumberReader(
            table, name, options.missing_words, "any", options.replaced_words
        )
        self._low, self._high = np.inf, -np.inf

    def add(self, batch: Batch) -> None:
        if self.counts is None:
            return
        try:
            values, unread = self._reader.attempt(batch.columns[self._name], batch.rows)
        except InputError:
            self.counts = None
            return
        values = values[np.isfinite(values) & ~np.isin(values, self._missing)]
        self.counts += (len(values), len(batch.rows) - len(values) - len(unread), len(unread))
        self._low = float(values.min(initial=self._low))
        self._high = float(values.max(initial=self._high))

    def summary(self) -> dict[str, Any]:
        values, gaps, unreadable = [None] * 3 if self.counts is None else self.counts.tolist()
        return {
            "name": self._name,
            "type": self.kind,
            "values": values,
            "gaps": gaps,
            "unreadable": unreadable,
            "min": self._low if values else None,
            "max": self._high if values else None,
        }
