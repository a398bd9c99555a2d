"""Masks and breaklines from vector files, in the CRS of the points."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from geotri.arrays import Floats
from geotri.data import placement
from geotri.data.column_names import listing
from geotri.errors import GeotriError, InputError, OptionError, count, spell, warn
from geotri.io.crs import WGS84, is_geographic, same_crs, transform
from geotri.io.heights import require_one_height_unit
from geotri.io.read.arrow import pieces
from geotri.io.read.encodings import encoding_for
from geotri.io.startup import load_pyogrio
from geotri.options.commands import GROUPS
from geotri.options.declaration import declared
from geotri.options.reading import Missing

if TYPE_CHECKING:
    from geotri.io.read.drivers.vector_file import VectorFile


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shapely geometries of one kind, with their CRS and notes on how they were read."""

    name: str
    geometries: Any
    crs: Any
    notes: tuple[str, ...] = ()
    are_levels: bool = False

    def check_level(self, ground: Floats) -> None:
        """Warn if every level is 0, as CAD exports them, though the `ground` is far from it."""
        if not self.are_levels:
            return
        z = shapely.get_coordinates(self.geometries, include_z=True)[:, 2]
        if (z == 0).all() and len(ground) > 2 and placement.is_far_from_zero(ground):
            warn(
                f"Every height in {self.name} is 0, far from those of the points. To take the "
                f"levels from the shores, add {spell('missing', 0)}."
            )

    def to(self, crs: str | None, assumed: str | None, notes: list[str]) -> Any:
        """Return the geometries in `crs`. Without a CRS of their own, they are in `assumed`."""
        notes += self.notes
        if shapely.has_z(self.geometries).any():
            require_one_height_unit(self.crs, assumed, f"{self.name} and the points")
        notes += placement.notes_on_crs(
            self.name,
            layer=self.crs is not None,
            points=assumed is not None,
            output=crs is not None,
        )
        source = self.crs or assumed
        if crs is None or source is None or same_crs(source, crs):
            return self.geometries
        geometries = self.geometries
        if shapely.get_dimensions(geometries).min() == 2 and not shapely.has_z(geometries).any():
            left, bottom, right, top = shapely.total_bounds(geometries)
            geometries = shapely.segmentize(
                geometries, placement.longest_mask_edge(right - left, top - bottom)
            )

        def move(xyz: Any) -> Any:
            x, y = transform(xyz[:, 0], xyz[:, 1], source, crs)
            x = placement.in_one_piece(x) if is_geographic(crs) else x
            return np.column_stack([x, y, xyz[:, 2:]])

        try:
            return shapely.transform(geometries, move, include_z=True)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


class ShapeLayer(NamedTuple):
    """The geometries of a layer as they were read. A `drawn` one is from CAD."""

    geometries: Any
    crs: Any
    columns: dict[str, Any]
    drawn: bool = False
    notes: tuple[str, ...] = ()


def as_shapes(
    source: Any,
    option: str,
    field: str | None,
    layers: Sequence[str],
    missing: Missing,
    encoding: str | None = None,
) -> Shapes | None:
    """Read `source` if it is a file or a GeoDataFrame. Other geometries have no CRS to mind."""
    if isinstance(source, str | os.PathLike):
        found = read_layers(Path(source), option, layers, encoding)
        names = [f"{source} ({each})" for each in layers] if len(found) > 1 else [str(source)]
        return _joined(
            [_select(n, option, field, missing, f) for n, f in zip(names, found, strict=False)]
        )
    if layers:
        raise OptionError(
            f"{spell(placement.LAYER_OPTIONS[option])} needs {spell(option)} to be a file."
        )
    if hasattr(source, "geometry") and hasattr(source, "crs"):
        names = [name for name in getattr(source, "columns", ()) if name != source.geometry.name]
        columns = {name: source[name].to_numpy() for name in names}
        layer = ShapeLayer(source.geometry.to_numpy(), source.crs, columns)
        return _select(spell(option), option, field, missing, layer)
    if field is not None:
        raise OptionError(
            f"{spell(placement.HEIGHT_FIELDS[option])} needs {spell(option)} to be a file or a "
            "GeoDataFrame."
        )
    return None


def _joined(layers: list[Shapes]) -> Shapes:
    """Join the layers of one file, in the CRS of the first that has one."""
    if len(layers) == 1:
        return layers[0]
    crs = next((each.crs for each in layers if each.crs), None)
    notes: list[str] = []
    geometries = np.concatenate([each.to(crs, crs, notes) for each in layers])
    return Shapes(" and ".join(each.name for each in layers), geometries, crs, tuple(notes))


def _wants_polygons(option: str) -> bool:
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
        from geotri.io.read.drivers.vector_file import VectorFile

        file = VectorFile(path, encoding_for(path, encoding))
        if path.suffix.lower() == ".dxf":
            return [_read_drawing(file, option, layers)]
        return [_read_layer(file, name) for name in _choose_layers(file, option, layers)]
    except GeotriError:
        raise
    except (RuntimeError, OSError, ValueError, shapely.errors.ShapelyError) as error:
        if "not recognized" in str(error):
            kind = "polygons" if _wants_polygons(option) else "lines"
            raise InputError(
                f"{spell(option)} {path} is not a vector layer. Give the {kind} in a format such "
                "as GeoPackage, Shapefile, GeoJSON or DXF."
            ) from None
        raise InputError(f"{spell(option)} {path} cannot be read: {error}") from None


def _choose_layers(file: "VectorFile", option: str, wanted: Sequence[str]) -> list[str]:
    from geotri.io.read.drivers.vector_file import find_layer

    chooser = placement.LAYER_OPTIONS.get(option)
    if chooser and wanted:
        return [find_layer(file.name, each, list(file.layers), chooser) for each in wanted]
    for kinds in ("Polygon" if _wants_polygons(option) else "Line|Curve", "Polygon|Unknown|Coll"):
        names = [name for name, kind in file.layers.items() if re.search(kinds, kind or "")]
        if len(names) > 1:
            way = f"Choose with {spell(chooser)}" if chooser else "Save one as a file of its own"
            raise InputError(
                f"{spell(option)} {file.name} has several layers ({', '.join(names)}). {way}."
            )
        if names:
            return names
    kind = "polygons" if _wants_polygons(option) else "lines"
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

    from geotri.io.read.drivers.parquet import find_geometry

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
    return shapely.from_wkb(np.array(cells, dtype=object))


def _read_drawing(file: "VectorFile", option: str, layers: Sequence[str]) -> ShapeLayer:
    from geotri.io.read.drivers.drawing import read_drawing

    chooser = placement.LAYER_OPTIONS.get(option, "")
    entities = read_drawing(file).on_layers(layers, file.name, chooser)
    shapes = entities.shapes.copy()
    shapes[entities.annotation()] = None
    if _wants_polygons(option):
        shapes = np.fromiter(map(_enclosed, shapes), object, len(shapes))
    used = entities.take(shapely.get_dimensions(shapes) > _wants_polygons(option)).layers()
    if len(used) > 1 and not layers:
        way = f" {spell(chooser)} chooses among them." if chooser else ""
        message = f"{spell(option)} takes in the layers {listing(used)} of {file.name}.{way}"
        if _wants_polygons(option):  # a frame around the drawing would hide all else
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


def _select(
    name: str, option: str, field: str | None, missing: Missing, layer: ShapeLayer
) -> Shapes:
    """Keep the polygons of a mask, or the lines and outlines of breaklines with their heights."""
    geometries, crs, columns = layer.geometries, layer.crs, layer.columns
    parts, feature = shapely.get_parts(geometries, return_index=True)
    kind = "polygon" if _wants_polygons(option) else "line"
    usable = (shapely.get_dimensions(parts) >= (2 if kind == "polygon" else 1)) & ~shapely.is_empty(
        parts
    )
    kept = len(np.unique(feature[usable]))
    notes = [*layer.notes, *placement.notes_on_skipped(name, option, kind, kept, len(geometries))]
    parts, feature = parts[usable], feature[usable]
    if option not in placement.HEIGHT_FIELDS:
        return Shapes(name, shapely.force_2d(parts), crs, tuple(notes))
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    if unset := placement.drop_unset_heights(xyz[:, 2], part, columns, drawn=layer.drawn):
        parts = shapely.force_2d(parts)
        if field is None:
            notes.append(f"Took Z = 0 for no height in {count(unset, kind)} of {name}.")
    has_z = not np.isnan(xyz[:, 2]).all()
    column = placement.height_field(name, option, field, has_z, columns, notes)
    field = field or column
    if column is not None:
        xyz[:, 2] = _heights(name, field, columns[column])[feature[part]]
    if placement.drape_gaps(name, option, field, xyz[:, 2], part, missing, notes):
        parts = shapely.set_coordinates(shapely.force_3d(parts), xyz)
    return Shapes(name, parts, crs, tuple(notes), are_levels=option == "flatten")


def _heights(name: str, field: str | None, column: Any) -> Any:
    try:
        return np.asarray(column.to_pylist() if hasattr(column, "to_pylist") else column, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {field!r} must hold numbers to serve as heights.") from None
