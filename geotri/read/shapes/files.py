"""Masks, breaklines and zones from vector files and GeoDataFrames, by way of shapely."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from geotri.errors import GeotriError, InputError, OptionError, spell
from geotri.geometry.shapes import Paths
from geotri.log import note, warn
from geotri.options.refusals import refuse
from geotri.points.column_names import listing
from geotri.read.arrow import pieces
from geotri.read.crs import WGS84
from geotri.read.drivers.geometries import decoded, simple_parts
from geotri.read.drivers.landxml_file import LandXml, is_landxml
from geotri.read.shapes.layer import FLATTEN, MASK, ZONES, Role, ShapeLayer, has_crs
from geotri.read.startup import load_pyogrio
from geotri.read.table import find_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from geotri.read.drivers.vector_file import VectorFile


Geometries = NDArray[np.object_]


class _Table(NamedTuple):
    """Shapely's geometries and their columns, as they were read. A `drawn` table is from CAD."""

    geometries: Geometries
    crs: str | None
    columns: Mapping[str, "pa.ChunkedArray | NDArray[np.generic]"]
    drawn: bool = False


def read_layers(
    source: object, role: Role, wanted: Sequence[str], encoding: str | None
) -> list[ShapeLayer]:
    """Read the `wanted` layers of a file, or a GeoDataFrame, or zones as a list of polygons."""
    if isinstance(source, str | os.PathLike):
        tables = _read_file(Path(source), role, wanted, encoding)
        names = [f"{source} ({each})" for each in wanted] if len(tables) > 1 else [str(source)]
    elif has_crs(source):
        tables = [_from_frame(source)]
        names = ["The zones' frame" if role is ZONES else spell(role.option)]
    else:
        tables, names = [_from_list(source)], ["The list of zones"]
    return [_as_layer(*each, mend=role is ZONES) for each in zip(names, tables, strict=True)]


def _as_layer(name: str, table: _Table, *, mend: bool) -> ShapeLayer:
    geometries, mended = table.geometries, 0
    if mend:
        geometries = shapely.force_2d(geometries)
        crossed = np.flatnonzero(~shapely.is_valid(geometries) & ~shapely.is_missing(geometries))
        for each in crossed:  # mending parts together would cut out what they share
            pieces_of_zone = shapely.make_valid(simple_parts(geometries[each])[0])
            geometries[each], mended = shapely.union_all(pieces_of_zone), mended + 1
    parts, feature = simple_parts(geometries)
    rings, polygon = shapely.get_rings(parts, return_index=True)
    lines = np.flatnonzero(shapely.get_dimensions(parts) == 1)
    paths, part = np.append(rings, parts[lines]), np.append(polygon, lines)
    order = np.argsort(part, kind="stable")
    order = order[~shapely.is_empty(paths[order])]
    xyz, path = shapely.get_coordinates(paths[order], include_z=True, return_index=True)
    is_hole = np.diff(part[order], prepend=-1) == 0

    def column(field: str) -> Sequence[object]:
        cells = table.columns[field]
        return list(cells.tolist() if isinstance(cells, np.ndarray) else cells.to_pylist())

    return ShapeLayer(
        name,
        table.crs,
        Paths(xyz, path, is_hole),
        feature[part[order]],
        is_ring=order < len(rings),
        features=len(geometries),
        fields=list(table.columns),
        column=column,
        drawn=table.drawn,
        mended=mended,
    )


def _from_frame(frame: "GeoDataFrame") -> _Table:
    found = {name: frame.index.get_level_values(name) for name in frame.index.names if name}
    found |= {n: frame[n] for n in getattr(frame, "columns", ()) if n != frame.geometry.name}
    columns = {
        str(name): np.where(cells.notna(), cells.astype(object), None)
        for name, cells in found.items()
    }
    return _Table(frame.geometry.to_numpy(), frame.crs and frame.crs.to_wkt(), columns)


def _from_list(source: object) -> _Table:
    def geometry(item: object) -> object:
        if isinstance(item, list | tuple | np.ndarray):
            return shapely.Polygon(item)
        return item if isinstance(item, shapely.Geometry) else shapely.geometry.shape(item)

    items = source if isinstance(source, list | tuple | np.ndarray) else [source]
    try:
        return _Table(np.fromiter(map(geometry, items), object, len(items)), None, {})
    except (TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(
            "The zones must be a file, a GeoDataFrame or a list of polygons."
        ) from None


def _read_file(path: Path, role: Role, layers: Sequence[str], encoding: str | None) -> list[_Table]:
    if not path.exists():
        raise InputError(f"{spell(role.option)} {path}: there is no such file.")
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet", ".pq"):
            if layers:
                raise OptionError(f"{spell(role.layer_option)}: {path} has none.")
            return [_read_parquet(path)]
        load_pyogrio()
        from geotri.read.drivers.vector_file import VectorFile

        if path.suffix.lower() == ".dxf":
            return [_read_drawing(path, role, layers, encoding)]
        if path.suffix.lower() in (".xml", ".landxml"):
            with path.open("rb") as stream:
                if is_landxml(stream.read(4096)):
                    return [_read_landxml(path, role, layers)]
        file = VectorFile(path, encoding)
        return [_read_layer(file, name) for name in _choose_layers(file, role, layers)]
    except GeotriError:
        raise
    except (RuntimeError, OSError, ValueError, shapely.errors.ShapelyError) as error:
        if "not recognized" in str(error):
            raise InputError(
                f"{spell(role.option)} {path} is not a vector layer. Give the {role.kind}s in "
                "a format such as GeoPackage, Shapefile, GeoJSON or DXF."
            ) from None
        raise InputError(f"{spell(role.option)} {path} cannot be read: {error}") from None


def _choose_layers(file: "VectorFile", role: Role, wanted: Sequence[str]) -> list[str]:
    chooser = role.layer_option
    if chooser and wanted:
        return [find_layer(file.name, str(each), list(file.layers), chooser) for each in wanted]
    for kinds in ("Polygon" if role.wants_polygons else "Line|Curve", "Polygon|Unknown|Coll"):
        names = [name for name, kind in file.layers.items() if re.search(kinds, kind or "")]
        if len(names) > 1:
            way = f"Choose with {spell(chooser)}" if chooser else "Save one as a file of its own"
            raise InputError(
                f"{spell(role.option)} {file.name} has several layers ({', '.join(names)}). {way}."
            )
        if names:
            return names
    raise InputError(f"{spell(role.option)} {file.name} holds no {role.kind}s.")


def _read_layer(file: "VectorFile", name: str) -> _Table:
    layer, _ = file.first(name, 1)
    batches = list(file.read(name)) if layer.kind else []
    shapes = _from_wkb([each.shapes for each in batches])
    columns = {
        field: pa.chunked_array([each.columns[field] for each in batches])
        for field in (batches[0].columns if batches else ())
    }
    return _Table(shapes, _stated_crs(layer.crs, shapes), columns)


def _read_parquet(path: Path) -> _Table:
    import pyarrow.parquet as pq

    from geotri.read.drivers.parquet import find_geometry

    with pa.OSFile(os.fsencode(path)) as stream:
        file = pq.ParquetFile(stream)
        (name, crs, _), table = find_geometry(file), file.read()
    if name is None:
        return _Table(np.empty(0, object), None, {})
    columns = {field: table[field] for field in table.column_names if field != name}
    return _Table(_from_geoarrow(table, name), crs, columns)


def _from_geoarrow(table: pa.Table, name: str) -> Geometries:
    """Decode a column of WKB, or of GeoArrow's nested lists."""
    arrays = list(pieces(table[name]))
    if not arrays or not pa.types.is_nested(arrays[0].type):
        return _from_wkb(arrays)
    encoding = json.loads(table.schema.metadata[b"geo"])["columns"][name]["encoding"]
    array = pa.concat_arrays(arrays)
    offsets: list[NDArray[np.integer]] = []
    while not pa.types.is_struct(array.type):
        offsets.insert(0, array.offsets.to_numpy())
        array = array.values
    xyz = np.column_stack([array.field(a.name) for a in array.type if a.name in ("x", "y", "z")])
    return shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], xyz, offsets or None)


def _from_wkb(arrays: list[pa.Array]) -> Geometries:
    cells = [cell for array in arrays for piece in pieces(array) for cell in piece.to_pylist()]
    return decoded(shapely.from_wkb, cells)


def _read_landxml(path: Path, role: Role, layers: Sequence[str]) -> _Table:
    file = LandXml(path)
    names = [name for name, layer in file.layers.items() if layer.figures]
    if len(names) > 1 and not layers:
        way = f" Choose with {spell(role.layer_option)}." if role.layer_option else ""
        raise InputError(f"{spell(role.option)} {path} has lines in {listing(names)}.{way}")
    names = [find_layer(str(path), str(each), names, role.layer_option) for each in layers] or names
    figures = [each for name in names for each in file.layers[name].figures]
    lines = (shapely.LineString(each.xyz) for each in figures)
    shapes = np.fromiter(map(_enclosed, lines) if role.wants_polygons else lines, object)
    return _Table(shapes, file.crs, {"name": np.array([each.name for each in figures])}, drawn=True)


def _read_drawing(path: Path, role: Role, layers: Sequence[str], encoding: str | None) -> _Table:
    from geotri.read.drivers.drawing import read_drawing

    chooser = role.layer_option
    entities = read_drawing(path, encoding).on_layers(layers, str(path), chooser)
    if unread := entities.unread():
        warn("unread entities", f"{path}: left out {unread}")
    shapes = entities.shapes.copy()
    shapes[entities.annotation] = None
    if role.wants_polygons:
        shapes = np.fromiter(map(_enclosed, shapes), object, len(shapes))
    used = entities.take(shapely.get_dimensions(shapes) > role.wants_polygons).layers()
    if len(used) > 1 and not layers:
        way = f" {spell(chooser)} chooses among them." if chooser else ""
        message = f"{spell(role.option)} takes in the layers {listing(used)} of {path}.{way}"
        if role is MASK:
            raise InputError(message.replace(" takes ", " would take ", 1))
        note("several layers", message)
    if (role is MASK or (role is FLATTEN and len(used) > 1)) and _has_frame(shapes):
        cause = f"A rectangle in {path} encloses all else, as the frame of a drawing does."
        refuse("outline", cause, f"Give {spell(role.option)} the polygons without it.")
    return _Table(shapes, None, entities.fields, drawn=True)


def _has_frame(shapes: Geometries) -> bool:
    if len(polygons := shapes[shapely.get_dimensions(shapes) == 2]) < 2:
        return False
    areas, whole = shapely.area(polygons), shapely.box(*shapely.total_bounds(polygons)).area
    return bool(areas.min() < 0.999 * whole < areas.max())


def _enclosed(shape: object) -> object:
    """CAD has no polygons, but closed polylines."""
    if not isinstance(shape, shapely.LineString) or len(xyz := np.array(shape.coords)) < 4:
        return shape
    closed = np.allclose(xyz[0, :2], xyz[-1, :2], rtol=0, atol=1e-9 * shape.length)
    return shapely.Polygon(xyz[:-1]) if closed else shape


def _stated_crs(crs: str | None, shapes: Geometries) -> str | None:
    """GeoJSON that names no CRS passes for WGS 84, even where its numbers cannot be degrees."""
    assumed = crs in (WGS84, "EPSG:4979") and (np.abs(shapely.bounds(shapes)) > 720).any()
    return None if assumed else crs
