"""Masks and breaklines from vector files, in the CRS of the points."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell, warn
from geotri.options.reading import Missing
from geotri.points import placement
from geotri.read.crs import is_geographic, same_crs, transform
from geotri.read.drivers.geometries import simple_parts
from geotri.read.heights import require_one_height_unit
from geotri.read.shape_layers import ShapeLayer, read_layers, wants_polygons


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shapely geometries of one kind, with their CRS and notes on how they were read."""

    name: str
    geometries: Any
    crs: Any
    notes: tuple[str, ...] = ()
    are_levels: bool = False

    def check_level(self, ground: Callable[[], Floats]) -> None:
        """Warn if every level is 0, as CAD exports them, though the `ground` is far from it."""
        if not self.are_levels:
            return
        z = shapely.get_coordinates(self.geometries, include_z=True)[:, 2]
        if (z == 0).all() and len(heights := ground()) > 2 and placement.is_far_from_zero(heights):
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


def _select(
    name: str, option: str, field: str | None, missing: Missing, layer: ShapeLayer
) -> Shapes:
    """Keep the polygons of a mask, or the lines and outlines of breaklines with their heights."""
    geometries, crs, columns = layer.geometries, layer.crs, layer.columns
    parts, feature = simple_parts(geometries)
    kind = "polygon" if wants_polygons(option) else "line"
    dimensions = 2 if kind == "polygon" else 1
    usable = (shapely.get_dimensions(parts) >= dimensions) & ~shapely.is_empty(parts)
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
