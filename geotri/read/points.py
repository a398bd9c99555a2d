"""Points from files, folders and data frames."""

from collections.abc import Iterable, Sequence
from typing import Any

from geotri.errors import as_keyword, spelled_by
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.reading import Conditions, Missing, Names, ReadOptions, Replace
from geotri.points.cleaning import NoPoints
from geotri.points.points import Points
from geotri.read.combine import Harmoniser, join_inputs
from geotri.read.inputs import Input


@documented(ReadOptions, without=["src_crs"])
def read_points(
    path: StrPath | Iterable[StrPath] | Any,
    *,
    field: Names = None,
    x: str | None = None,
    y: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    layer: Names = None,
    encoding: str | None = None,
    where: Conditions = None,
    crs: Any = None,
    missing: Missing = None,
    replace: Replace = None,
    classes: Names = None,
) -> Points:
    """Read points from text, a workbook, a vector file, Parquet, lidar or a data frame.

    Parameters
    ----------
    path : path, list of paths or DataFrame
        A file, a folder of files, a list of these, or a DataFrame or GeoDataFrame. Several inputs
        are combined in the CRS of the first.
    crs : str or CRS, optional
        The CRS of the coordinates. It overrides the file's own.
    {options}

    Returns
    -------
    Points

    Raises
    ------
    InputError
        If the input is unreadable, ambiguous or without usable points.

    Examples
    --------
    >>> points = geotri.read_points("sample_data/colorado_rain_1990.csv", field=["jan", "jul"])
    >>> points.fields, points.crs
    (('jan', 'jul'), 'EPSG:4326')
    """
    with spelled_by(lambda name, value: as_keyword(name.removeprefix("src_"), value)):
        return read_all(path, pick(ReadOptions, {**locals(), "src_crs": crs}))


def read_all(source: Any, options: ReadOptions) -> Points:
    """Read every input, and join their points."""
    inputs = Input.plan(source, options)
    if len(inputs) == 1:
        return inputs[0].read()
    harmoniser = Harmoniser(options)
    parts, empty = [], []
    for each in inputs:
        try:
            parts.append(harmoniser.conform(each.read()))
        except NoPoints as error:
            empty.append(str(error))
    if not parts:
        raise NoPoints.among(empty)
    return join_inputs(parts, empty)
