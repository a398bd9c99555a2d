"""The geometries and fields of vector layers that hold masks, breaklines or zones."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from geotri.errors import GeotriError, InputError, OptionError, spell, warn
from geotri.options.commands import GROUPS
from geotri.options.declaration import declared
from geotri.points import placement
from geotri.points.column_names import listing
from geotri.process import load_pyogrio
from geotri.read.arrow import pieces
from geotri.read.crs import WGS84
from geotri.read.drivers.geometries import decoded
from geotri.read.encodings import encoding_for

if TYPE_CHECKING:
    from geotri.read.drivers.vector_file import VectorFile


class ShapeLayer(NamedTuple):
    """The geometries of a layer as they were read. A `drawn` one is from CAD."""

    geometries: Any
    crs: Any
    columns: dict[str, Any]
    drawn: bool = False
    notes: tuple[str, ...] = ()


def wants_polygons(option: str) -> bool:
    return option == "zones" or any(
        each.name == option and each.kind == "polygons" for each in declared(*GROUPS["grid"])
    )


def read_layers(
    path: Path, option: str, layers: Sequence[str], encoding: str | None
) -> list[ShapeLayer]:
    if not path.exists():
        raise InputError(f"{spell(option)} {path}: there is no such file.")
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet", ".pq"):
            if layers:
                raise OptionError(f"{spell(placement.LAYER_OPTIONS[option])}: {path} has none.")
            return [_read_parquet(path)]
        load_pyogrio()
        from geotri.read.drivers.vector_file import VectorFile

        file = VectorFile(path, encoding_for(path, encoding))
        if path.suffix.lower() == ".dxf":
            return [_read_drawing(file, option, layers)]
        return [_read_layer(file, name) for name in _choose_layers(file, option, layers)]
    except GeotriError:
        raise
    except (RuntimeError, OSError, ValueError, shapely.errors.ShapelyError) as error:
        if "not recognized" in str(error):
            kind = "polygons" if wants_polygons(option) else "lines"
            raise InputError(
                f"{spell(option)} {path} is not a vector layer. Give the {kind} in a format such "
                "as GeoPackage, Shapefile, GeoJSON or DXF."
            ) from None
        raise InputError(f"{spell(option)} {path} cannot be read: {error}") from None


def _choose_layers(file: "VectorFile", option: str, wanted: Sequence[str]) -> list[str]:
    from geotri.read.drivers.vector_file import find_layer

    chooser = placement.LAYER_OPTIONS.get(option)
    if chooser and wanted:
        return [find_layer(file.name, each, list(file.layers), chooser) for each in wanted]
    for kinds in ("Polygon" if wants_polygons(option) else "Line|Curve", "Polygon|Unknown|Coll"):
        names = [name for name, kind in file.layers.items() if re.search(kinds, kind or "")]
        if len(names) > 1:
            way = f"Choose with {spell(chooser)}" if chooser else "Save one as a file of its own"
            raise InputError(
                f"{spell(option)} {file.name} has several layers ({', '.join(names)}). {way}."
            )
        if names:
            return names
    kind = "polygons" if wants_polygons(option) else "lines"
    raise InputError(f"{spell(option)} {file.name} holds no {kind}.")


def _read_layer(file: "VectorFile", name: str) -> ShapeLayer:
    layer, _ = file.first(name, 1)
    batches = list(file.read(name)) if layer.kind else []
    shapes = _from_wkb([each.shapes for each in batches])
    columns = {
        field: pa.chunked_array([each.columns[field] for each in batches])
        for field in (batches[0].columns if batches else ())
    }
    return ShapeLayer(shapes, _stated_crs(layer.crs, shapes), columns, notes=tuple(file.notes))


def _read_parquet(path: Path) -> ShapeLayer:
    import pyarrow.parquet as pq

    from geotri.read.drivers.parquet import find_geometry

    with pa.OSFile(os.fsencode(path)) as stream:
        file = pq.ParquetFile(stream)
        (name, crs, _), table = find_geometry(file), file.read()
    if name is None:
        return ShapeLayer(np.empty(0, object), None, {})
    columns = {field: table[field] for field in table.column_names if field != name}
    return ShapeLayer(_from_geoarrow(table, name), crs, columns)


def _from_geoarrow(table: Any, name: str) -> Any:
    """Decode a column of WKB, or of GeoArrow's nested lists."""
    arrays = list(pieces(table[name]))
    if not arrays or not pa.types.is_nested(arrays[0].type):
        return _from_wkb(arrays)
    encoding = json.loads(table.schema.metadata[b"geo"])["columns"][name]["encoding"]
    array = pa.concat_arrays(arrays)
    offsets: list[Any] = []
    while not pa.types.is_struct(array.type):
        offsets.insert(0, array.offsets.to_numpy())
        array = array.values
    xyz = np.column_stack([array.field(a.name) for a in array.type if a.name in ("x", "y", "z")])
    return shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], xyz, offsets or None)


def _from_wkb(arrays: list[Any]) -> Any:
    cells = [cell for array in arrays for piece in pieces(array) for cell in piece.to_pylist()]
    return decoded(shapely.from_wkb, cells)


def _read_drawing(file: "VectorFile", option: str, layers: Sequence[str]) -> ShapeLayer:
    from geotri.read.drivers.drawing import read_drawing

    chooser = placement.LAYER_OPTIONS.get(option, "")
    entities = read_drawing(file).on_layers(layers, file.name, chooser)
    shapes = entities.shapes.copy()
    shapes[entities.annotation()] = None
    if wants_polygons(option):
        shapes = np.fromiter(map(_enclosed, shapes), object, len(shapes))
    used = entities.take(shapely.get_dimensions(shapes) > wants_polygons(option)).layers()
    if len(used) > 1 and not layers:
        way = f" {spell(chooser)} chooses among them." if chooser else ""
        message = f"{spell(option)} takes in the layers {listing(used)} of {file.name}.{way}"
        if wants_polygons(option):  # a frame around the drawing would hide all else
            warn(message)
        else:
            file.notes.append(message)
    return ShapeLayer(shapes, None, entities.fields, drawn=True, notes=tuple(file.notes))


def _enclosed(shape: Any) -> Any:
    """CAD has no polygons, but closed polylines."""
    if not isinstance(shape, shapely.LineString) or len(xyz := np.array(shape.coords)) < 4:
        return shape
    closed = np.allclose(xyz[0, :2], xyz[-1, :2], rtol=0, atol=1e-9 * shape.length)
    return shapely.Polygon(xyz[:-1]) if closed else shape


def _stated_crs(crs: str | None, shapes: Any) -> str | None:
    """GeoJSON that names no CRS passes for WGS 84, even where its numbers cannot be degrees."""
    assumed = crs in (WGS84, "EPSG:4979") and (np.abs(shapely.bounds(shapes)) > 720).any()
    return None if assumed else crs
