"""Points from files, folders and data frames."""

import dataclasses
from collections.abc import Sequence

from geotri.errors import as_keyword, spelled_by
from geotri.log import Log
from geotri.options.declaration import pick
from geotri.options.docstrings import documented
from geotri.options.reading import Conditions, Missing, Names, ReadOptions, Replace
from geotri.options.refusals import accepting
from geotri.points.points import Points
from geotri.read.formats import Inputs
from geotri.read.open import open_points


@documented(ReadOptions, without=["src_crs"])
def read_points(
    path: Inputs,
    *,
    field: Names = None,
    x: str | None = None,
    y: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    layer: Names = None,
    encoding: str | None = None,
    where: Conditions = None,
    crs: object = None,
    missing: Missing = None,
    replace: Replace = None,
    units: str | None = None,
    classes: Names = None,
    find_ground: bool = False,
    accept: str | Sequence[str] | None = None,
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
        options = pick(ReadOptions, {**locals(), "src_crs": crs})
        with Log() as log, accepting(options.accept):
            points = open_points(path, options).points()
    return dataclasses.replace(points, notes=tuple(log.notes))
