"""Points from files, folders and data frames."""

import dataclasses
from typing import Unpack

from geotri.errors import OptionError
from geotri.log import Log
from geotri.options.declaration import pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ReadKeywords
from geotri.options.reading import ReadOptions
from geotri.points.points import Points
from geotri.read.formats import Inputs
from geotri.read.open import open_points


@documented(ReadOptions)
def read_points(path: Inputs, *, crs: object = None, **options: Unpack[ReadKeywords]) -> Points:
    """Read points from text, a workbook, a vector file, Parquet, lidar or a data frame.

    Parameters
    ----------
    path : path, list of paths or DataFrame
        A file, a folder of files, a list of these, or a DataFrame or GeoDataFrame. Several inputs
        are combined in the CRS of the first.
    crs : str or CRS, optional
        Another name for `src_crs`.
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
    if crs is not None:
        if options.get("src_crs") is not None:
            raise OptionError("Give either src_crs or crs, which is another name for it.")
        options["src_crs"] = crs
    with Log() as log:
        points = open_points(path, pick(ReadOptions, options)).points()
    return dataclasses.replace(points, notes=tuple(log.notes))
