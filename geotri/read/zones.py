"""Zones: a polygon and a name for each feature of a layer."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geotri.errors import InputError, OptionError, count, spell
from geotri.options.series import ZonalOptions
from geotri.points.column_names import folded, listing
from geotri.read.drivers.geometries import simple_parts
from geotri.read.shape_layers import ShapeLayer, read_layers
from geotri.read.shapes import Shapes


def read_zones(
    source: Any, options: ZonalOptions, encoding: str | None
) -> tuple[Shapes, tuple[str, list[Any]]]:
    """Return a multipolygon for each zone, and the name and the cells of their column."""
    name, layer = _layer_of(source, options.zone_layer, encoding)
    geometries, notes = shapely.force_2d(layer.geometries), list(layer.notes)
    if (crossed := ~shapely.is_valid(geometries) & ~shapely.is_missing(geometries)).any():
        geometries[crossed] = [_mended(each) for each in geometries[crossed]]
        notes.append(f"Mended {count(int(crossed.sum()), 'zone')} whose outlines cross.")
    polygons = np.fromiter(map(_multipolygon, geometries), object, len(geometries))
    if shapely.is_empty(polygons).all():
        raise InputError(f"{name} holds no polygons, so it gives no zones.")
    return Shapes(name, polygons, layer.crs, tuple(notes)), _labels(name, layer, options.zone_field)


def _layer_of(source: Any, wanted: str | None, encoding: str | None) -> tuple[str, ShapeLayer]:
    if isinstance(source, str | os.PathLike):
        (layer,) = read_layers(Path(source), "zones", [wanted] if wanted else [], encoding)
        return str(source), layer
    if wanted is not None:
        raise OptionError(f"{spell('zone_layer')} needs the zones to be a file.")
    if hasattr(source, "geometry") and hasattr(source, "crs"):
        table = source.reset_index() if any(source.index.names) else source
        names = [each for each in getattr(table, "columns", ()) if each != table.geometry.name]
        columns = {
            str(each): table[each].astype(object).where(table[each].notna(), None) for each in names
        }
        return "The zones' frame", ShapeLayer(table.geometry.to_numpy(), source.crs, columns)
    items = source if isinstance(source, list | tuple | np.ndarray) else [source]
    try:
        shapes = np.fromiter(map(_as_geometry, items), object, len(items))
    except (TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(
            "The zones must be a file, a GeoDataFrame or a list of polygons."
        ) from None
    return "The list of zones", ShapeLayer(shapes, None, {})


def _as_geometry(item: Any) -> Any:
    if isinstance(item, list | tuple | np.ndarray):
        return shapely.Polygon(item)
    return item if isinstance(item, shapely.Geometry) else shapely.geometry.shape(item)


def _mended(geometry: Any) -> Any:
    """Parts that overlap are joined; mending them together would cut out what they share."""
    return shapely.union_all(shapely.make_valid(simple_parts(geometry)[0]))


def _multipolygon(geometry: Any) -> Any:
    parts, _ = simple_parts(geometry)
    return shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))


def _labels(name: str, layer: ShapeLayer, field: str | None) -> tuple[str, list[Any]]:
    if field is None:
        return "zone", list(range(1, len(layer.geometries) + 1))
    fitting = [each for each in layer.columns if folded(each) == folded(field)]
    if not fitting:
        raise InputError(
            f"{name} has no field {field!r}. Give {spell('zone_field')} one of: "
            f"{listing(layer.columns)}."
        )
    field = field if field in fitting else fitting[0]
    column = layer.columns[field]
    return field, column.to_pylist() if hasattr(column, "to_pylist") else column.tolist()
