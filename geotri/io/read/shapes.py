"""Masks and breaklines from vector files, in the CRS of the points."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geotri.data.cleaning import is_declared
from geotri.data.column_names import is_height
from geotri.errors import InputError, OptionError, count, spell
from geotri.io.crs import WGS84, same_crs, transform
from geotri.io.heights import require_one_height_unit
from geotri.io.startup import load_pyogrio
from geotri.options.declaration import declared
from geotri.options.grid import GridOptions
from geotri.options.reading import Missing

_PARTS_OF_MASK = 200  # a straight edge bends in another CRS, so long ones are divided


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
        if self.crs is None and assumed is not None:
            notes.append(f"{self.name} has no CRS, so it was taken to be in that of the points.")
        elif self.crs is not None and crs is None:
            notes.append(f"The points have no CRS, so {self.name} was used as it is.")
        source = self.crs or assumed
        if crs is None or source is None or same_crs(source, crs):
            return self.geometries
        geometries = self.geometries
        if shapely.get_dimensions(geometries).min() == 2 and not shapely.has_z(geometries).any():
            left, bottom, right, top = shapely.total_bounds(geometries)
            geometries = shapely.segmentize(
                geometries, max(right - left, top - bottom) / _PARTS_OF_MASK
            )

        def move(xyz: Any) -> Any:
            return np.column_stack([*transform(xyz[:, 0], xyz[:, 1], source, crs), xyz[:, 2:]])

        try:
            return shapely.transform(geometries, move, include_z=True)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def as_shapes(source: Any, option: str, field: str | None, missing: Missing) -> Shapes | None:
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
            f"{spell('breakline_field')} needs {spell(option)} to be a file or a GeoDataFrame."
        )
    return None


def _wants_polygons(option: str) -> bool:
    return any(each.name == option and each.kind == "polygons" for each in declared(GridOptions))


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
    if not usable.any():
        raise InputError(f"{spell(option)} {name} holds no {kind}s.")
    notes = []
    if skipped := len(geometries) - len(np.unique(feature[usable])):
        notes.append(f"Skipped {count(skipped, 'feature')} of {name} without a {kind}.")
    parts, feature = parts[usable], feature[usable]
    if kind == "polygon":
        return Shapes(name, shapely.force_2d(parts), crs, tuple(notes))
    if field is None and not shapely.has_z(parts).any():
        field = next((each for each in columns if is_height(str(each))), None)
        origin = f"their heights from {field!r}" if field else "no heights, so they were draped"
        notes.append(f"The lines of {name} {'take' if field else 'have'} {origin}.")
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    if field is not None:
        xyz[:, 2] = _heights(name, field, columns)[feature[part]]
    if field is not None or not np.isnan(xyz[:, 2]).all():
        xyz[is_declared(xyz[:, 2], missing), 2] = np.nan
        if draped := len(np.unique(part[np.isnan(xyz[:, 2])])):
            notes.append(f"Draped {count(draped, 'line')} of {name} with no {field or 'Z'!r}.")
        parts = shapely.set_coordinates(shapely.force_3d(parts), xyz)
    return Shapes(name, parts, crs, tuple(notes))


def _heights(name: str, field: str, columns: dict[str, Any]) -> Any:
    found = [field] if field in columns else [n for n in columns if str(n).lower() == field.lower()]
    if not found:
        known = ", ".join(map(str, columns)) or "none"
        raise InputError(
            f"{name} has no field {field!r} for {spell('breakline_field')}. Its fields: {known}."
        )
    try:
        return np.asarray(columns[found[0]], float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {field!r} must hold numbers to serve as heights.") from None
