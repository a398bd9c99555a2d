"""Small inputs, and ways to check what was read from them."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from geotri.options.reading import ReadOptions
from geotri.read.inputs import Input

SAMPLES = Path(__file__).parents[1] / "sample_data"
RAIN = SAMPLES / "colorado_rain_1990.csv"
ELEVATION = SAMPLES / "jacksboro_elevation.csv"


def triples(points):
    return np.column_stack([points.x, points.y, points.z]).tolist()


def noted(points, text):
    return any(text in note for note in points.notes)


def write_layer(path, shapes, columns=None, *, crs="EPSG:32616", kind="Unknown", **options):
    """Write shapes, given as WKT or as shapely geometries."""
    shapes = [shapely.from_wkt(s) if isinstance(s, str) else s for s in shapes]
    wkb = pa.array(shapely.to_wkb(shapes, flavor="iso").tolist(), pa.binary())
    columns = {name: pa.array(cells, from_pandas=True) for name, cells in (columns or {}).items()}
    table = pa.table({**columns, "geometry": wkb})
    pyogrio.write_arrow(
        table, path, geometry_name="geometry", geometry_type=kind, crs=crs, **options
    )
    return path


def write_xlsx(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_las(path, xyz, classes, *, withheld=None, crs=None, point_format=6, vlrs=()):
    import laspy
    import pyproj

    header = laspy.LasHeader(point_format=point_format)
    header.scales = [0.001] * 3
    xyz = np.asarray(xyz, dtype=float).reshape(-1, 3)
    header.offsets = np.floor(xyz.min(axis=0)) if len(xyz) else [0] * 3
    header.vlrs.extend(vlrs)
    if crs:
        header.add_crs(pyproj.CRS(crs))
    data = laspy.LasData(header)
    data.x, data.y, data.z = xyz.T
    data.classification = np.array(classes, dtype=np.uint8)
    data.intensity = np.arange(len(xyz), dtype=np.uint16) + 10
    if withheld is not None:
        data.withheld = np.array(withheld, dtype=np.uint8)
    data.write(path)
    return path


def single(path, **options):
    return Input.single(path, ReadOptions(**options))
