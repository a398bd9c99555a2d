"""The description of an input that `geotri info` prints."""

from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from geotri.errors import InputError, collected_warnings
from geotri.options.declaration import pick, refuse_unknown
from geotri.options.docstrings import documented
from geotri.options.reading import ReadKeywords, ReadOptions
from geotri.points.cleaning import Cleaner
from geotri.points.column_names import is_id
from geotri.read.columns.choose import choose_position
from geotri.read.columns.numbers import NumberReader
from geotri.read.crs import crs_name
from geotri.read.extract import Locator, point_chunks
from geotri.read.inputs import Input
from geotri.read.spacing import Footprint
from geotri.read.table import Batch, SeveralLayers, Table


@documented(ReadOptions)
def describe(source: Any, **options: Unpack[ReadKeywords]) -> dict[str, Any]:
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
    refuse_unknown(options, ReadOptions)
    given = Input.single(source, pick(ReadOptions, options))
    report: dict[str, Any] = {
        "source": "the data frame" if given.kind == "frame" else str(given.item),
        "format": given.kind,
        "detected": {},
        **dict.fromkeys(("x", "y", "crs", "crs_name", "points", "bounds", "spacing")),
        "geographic": False,
        **{key: [] for key in ("fields", "columns", "classes", "notes", "warnings")},
        "problem": None,
    }
    with collected_warnings() as messages:
        try:
            _fill(report, given)
        except SeveralLayers as error:
            report |= {"detected": {"layers": error.layers}, "problem": str(error)}
    report["warnings"] = list(dict.fromkeys(messages))
    return report


def _fill(report: dict[str, Any], given: Input) -> None:
    source, options = given.open(), given.options
    footprint = Footprint()
    try:
        for chunk in point_chunks(source, options):
            footprint.add(chunk.x, chunk.y)
        report |= {"fields": list(chunk.fields), "notes": list(chunk.notes)}
        report |= {"crs": chunk.crs, "geographic": chunk.geographic}
    except InputError as error:
        report["problem"] = str(error)
        footprint = Footprint()
        with suppress(InputError):
            footprint = _positions_alone(report, given.open(), options)
    with suppress(InputError):
        position = choose_position(source, options)
        report |= {"x": position.x or position.wkt, "y": position.y or position.wkt}
    report["crs_name"] = report["crs"] and crs_name(report["crs"], full=True)
    report["classes"] = source.details.pop("classes", [])
    report["detected"] = source.details
    if footprint.count:
        report |= {"points": footprint.count, "bounds": footprint.bounds}
        report["spacing"] = footprint.spacing(report["geographic"])
    if given.kind == "lidar":  # it has some twenty dimensions, of which few are ever wanted
        report["detected"]["dimensions"] = list(source.profiles)
    else:
        report["columns"] = _columns(given.open(), options)


def _positions_alone(report: dict[str, Any], source: Table, options: ReadOptions) -> Footprint:
    locator = Locator(source, options)
    report |= {"crs": locator.crs, "geographic": locator.geographic, "notes": source.notes}
    cleaner = Cleaner((), locator.geographic, options.missing, source.name, source.row_name)
    footprint = Footprint()
    for found in locator.locate([]):
        placed = cleaner.placed(found.x, found.y, found.spread(found.batch.rows))
        footprint.add(found.x[placed], found.y[placed])
    return footprint


def _columns(source: Table, options: ReadOptions) -> list[dict[str, Any]]:
    """Summarise each column over all the rows. One that cannot be read through has no counts."""
    columns = {name: _Column(source, name, options) for name in source.profiles}
    counted = {name: column for name, column in columns.items() if column.counts is not None}
    try:
        for batch in source.batches(list(counted)):
            for column in counted.values():
                column.add(batch)
    except InputError:
        for column in counted.values():
            column.counts = None
    return [column.summary() for column in columns.values()]


class _Column:
    """The kind of one column, and a running summary of its values."""

    def __init__(self, source: Table, name: str, options: ReadOptions) -> None:
        profile = source.profiles[name]
        self.kind = "number" if profile.plain or profile.empty else "angle"
        if not (profile.numeric or profile.empty):
            self.kind = "text"
        elif is_id(name):
            self.kind = "id"
        self.counts = None if self.kind in ("text", "id") else np.zeros(3, dtype=np.int64)
        self._name = name
        self._missing = options.missing_numbers
        self._reader = NumberReader(
            source, name, options.missing_words, "any", options.replaced_words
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
