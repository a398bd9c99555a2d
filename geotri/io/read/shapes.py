"""Masks and breaklines from vector files, in the CRS of the points."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geotri.data import placement
from geotri.errors import InputError, OptionError, spell
from geotri.io.crs import WGS84, same_crs, transform
from geotri.io.heights import require_one_height_unit
from geotri.io.startup import load_pyogrio
from geotri.options.commands import GROUPS
from geotri.options.declaration import declared
from geotri.options.reading import Missing


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shapely geometries of one kind, with their CRS and notes on how they were read."""

    name: str
    geometries: Any
    crs: Any
    notes: tuple[str, ...] = ()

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
            return np.column_stack([*transform(xyz[:, 0], xyz[:, 1], source, crs), xyz[:, 2:]])

        try:
            return shapely.transform(geometries, move, include_z=True)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def as_shapes(
    source: Any, option: str, field: str | None, layers: Sequence[str], missing: Missing
) -> Shapes | None:
    """Read `source` if it is a file or a GeoDataFrame. Other geometries have no CRS to mind."""
    if isinstance(source, str | os.PathLike):
        return _select(str(source), option, field, missing, *_read(Path(source), option))
    if hasattr(source, "geometry") and hasattr(source, "crs"):
        names = [name for name in getattr(source, "columns", ()) if name != source.geometry.name]
        columns = {name: source[name].to_numpy() for name in names}
        return _select(
            spell(option), option, field, missing, source.geometry.to_numpy(), source.crs, columns
        )
    if field is not None:
        raise OptionError(
            f"{spell(placement.HEIGHT_FIELDS[option])} needs {spell(option)} to be a file or a "
            "GeoDataFrame."
        )
    return None


def _wants_polygons(option: str) -> bool:
    return any(
        each.name == option and each.kind == "polygons" for each in declared(*GROUPS["grid"])
    )


def _read(path: Path, option: str) -> tuple[Any, Any, dict[str, Any]]:
    if not path.exists():
        raise InputError(f"{spell(option)} {path}: there is no such file.")
    pyogrio = load_pyogrio()
    kinds = (
        ("Polygon",) if _wants_polygons(option) else ("Line", "Curve"),
        ("Polygon", "Unknown", "Coll"),
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(path.absolute()).tolist()
            for wanted in kinds:
                names = [name for name, kind in layers if any(w in (kind or "") for w in wanted)]
                if len(names) > 1:
                    raise InputError(
                        f"{spell(option)} {path} has several layers ({', '.join(names)}). "
                        "Save the one that is meant as a file of its own."
                    )
                if names:
                    meta, _, wkb, columns = pyogrio.raw.read(path.absolute(), layer=names[0])
                    shapes = shapely.from_wkb(wkb)
                    fields = dict(zip(meta["fields"], columns, strict=True))
                    return shapes, _stated_crs(meta["crs"], shapes), fields
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        shapely.errors.ShapelyError,
        ValueError,
    ) as error:
        if isinstance(error, InputError):
            raise
        if "not recognized" in str(error):
            kind = "polygons" if _wants_polygons(option) else "lines"
            raise InputError(
                f"{spell(option)} {path} is not a vector layer. Give the {kind} in a format such "
                "as GeoPackage, Shapefile, GeoJSON or DXF."
            ) from None
        raise InputError(f"{spell(option)} {path} cannot be read: {error}") from None
    return np.empty(0, object), None, {}


def _stated_crs(crs: str | None, shapes: Any) -> str | None:
    """GeoJSON that names no CRS passes for WGS 84, even where its numbers cannot be degrees."""
    assumed = crs in (WGS84, "EPSG:4979") and (np.abs(shapely.bounds(shapes)) > 720).any()
    return None if assumed or "Undefined" in (crs or "") else crs


def _select(
    name: str,
    option: str,
    field: str | None,
    missing: Missing,
    geometries: Any,
    crs: Any,
    columns: dict[str, Any],
) -> Shapes:
    """Keep the polygons of a mask, or the lines and outlines of breaklines with their heights."""
    parts, feature = shapely.get_parts(geometries, return_index=True)
    kind = "polygon" if _wants_polygons(option) else "line"
    usable = (shapely.get_dimensions(parts) >= (2 if kind == "polygon" else 1)) & ~shapely.is_empty(
        parts
    )
    kept = len(np.unique(feature[usable]))
    notes = placement.notes_on_skipped(name, option, kind, kept, len(geometries))
    parts, feature = parts[usable], feature[usable]
    if option not in placement.HEIGHT_FIELDS:
        return Shapes(name, shapely.force_2d(parts), crs, tuple(notes))
    column = placement.height_field(name, option, field, shapely.has_z(parts).any(), columns, notes)
    field = field or column
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    if column is not None:
        xyz[:, 2] = _heights(name, field, columns[column])[feature[part]]
    if placement.drape_gaps(name, option, field, xyz[:, 2], part, missing, notes):
        parts = shapely.set_coordinates(shapely.force_3d(parts), xyz)
    return Shapes(name, parts, crs, tuple(notes))


def _heights(name: str, field: str | None, column: Any) -> Any:
    try:
        return np.asarray(column, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {field!r} must hold numbers to serve as heights.") from None
