"""Lines and polygons from callers, as plain arrays.

Accepted are shapely geometries, GeoJSON-like mappings, anything with `__geo_interface__`,
arrays of coordinates, and lists of these.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Flags, Floats, Offsets, as_floats
from geotri.errors import InputError

_LINE, _SHELL, _HOLE, _BARE = range(4)
_Part = tuple[Floats, list[int], int]  # coordinates, the size of each path in them, their role


@dataclass(frozen=True, eq=False)
class Paths:
    """Chains of vertices, one after another. z is NaN where there is no height."""

    xyz: Floats
    path: Offsets  # the number of the path that each vertex is on
    is_hole: Flags  # for each path

    @property
    def starts(self) -> Offsets:
        """The vertices that a segment leads from, to the next vertex."""
        return np.flatnonzero(self.path[1:] == self.path[:-1])

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        firsts = np.cumsum([0, *(len(each.is_hole) for each in parts)])
        return cls(
            np.concatenate([np.empty((0, 3)), *(each.xyz for each in parts)]),
            np.concatenate([firsts[:0], *map(np.add, (each.path for each in parts), firsts)]),
            np.concatenate([np.empty(0, bool), *(each.is_hole for each in parts)]),
        )

    def polygons(self) -> list["Paths"]:
        """Split rings into polygons, each a shell with the holes that follow it."""
        return self.split(np.append(np.flatnonzero(~self.is_hole), len(self.is_hole)))

    def split(self, firsts: Offsets) -> list["Paths"]:
        """Return the paths from each of these numbers up to the next."""
        vertices = np.searchsorted(self.path, firsts)
        return [
            Paths(self.xyz[a:b], self.path[a:b] - first, self.is_hole[first:stop])
            for (first, stop), (a, b) in zip(pairwise(firsts), pairwise(vertices), strict=True)
        ]

    def closed(self) -> "Paths":
        """Return a copy in which each path ends where it began."""
        firsts = np.flatnonzero(np.diff(self.path, prepend=-1))
        stops = np.append(firsts[1:], len(self.path))
        xyz = np.insert(self.xyz, stops, self.xyz[firsts], axis=0)
        return Paths(xyz, np.insert(self.path, stops, self.path[firsts]), self.is_hole)


def as_lines(shapes: object, name: str) -> Paths:
    """Return lines, and the outlines of polygons."""
    return shapes if isinstance(shapes, Paths) else _join(list(_parts(shapes, name)), name)


def as_rings(shapes: object, name: str) -> Paths:
    """Return the shells and holes of polygons. A bare array of coordinates is a shell."""
    if isinstance(shapes, Paths):
        return shapes
    parts = list(_parts(shapes, name))
    if any(role == _LINE for *_, role in parts):
        raise InputError(f"{name} needs polygons, but was given lines.")
    return _join(parts, name)


def _join(parts: list[_Part], name: str) -> Paths:
    sizes = [size for _, sizes, _ in parts for size in sizes]
    holes = [role == _HOLE for _, sizes, role in parts for _ in sizes]
    xyz = np.concatenate([np.empty((0, 3)), *(xyz for xyz, *_ in parts)])
    if not np.isfinite(xyz[:, :2]).all() or np.isinf(xyz[:, 2]).any():
        raise InputError(f"{name} has a coordinate that is not a finite number.")
    return Paths(xyz, np.repeat(np.arange(len(sizes)), sizes), np.array(holes, bool))


def _parts(shapes: object, name: str) -> Iterator[_Part]:
    if shapes is None:
        return
    if isinstance(geojson := getattr(shapes, "__geo_interface__", shapes), Mapping):
        yield from _geojson_parts(geojson, name)
    elif isinstance(shapes, np.ndarray) and shapes.dtype != object:
        yield _part(shapes, _BARE, name)
    elif isinstance(shapes, Iterable) and not isinstance(shapes, str | bytes):
        items = list(shapes)
        if items and isinstance(items[0], tuple | list) and isinstance([*items[0], None][0], Real):
            yield _part(items, _BARE, name)
        elif (part := _shapely_lines(items)) is not None:
            yield part
        else:
            for item in items:
                yield from _parts(item, name)
    else:
        raise InputError(f"{name} takes geometries or arrays of coordinates, not {shapes!r}.")


def _shapely_lines(items: list[object]) -> _Part | None:
    """Convert many LineStrings in one call. If there are any, shapely is loaded already."""
    shapely = sys.modules.get("shapely")
    if shapely is None or not all(isinstance(item, shapely.LineString) for item in items):
        return None
    lines = np.fromiter(items, object, len(items))
    sizes = shapely.get_num_coordinates(lines).tolist()
    return shapely.get_coordinates(lines, include_z=True), sizes, _LINE


def _geojson_parts(shape: Mapping[str, Any], name: str) -> Iterator[_Part]:
    kind, coordinates = shape.get("type"), shape.get("coordinates", ())
    if kind in ("LineString", "LinearRing", "MultiLineString"):
        for line in coordinates if kind == "MultiLineString" else [coordinates]:
            yield _part(line, _LINE, name)
    elif kind in ("Polygon", "MultiPolygon"):
        for polygon in coordinates if kind == "MultiPolygon" else [coordinates]:
            for number, ring in enumerate(polygon):
                yield _part(ring, _HOLE if number else _SHELL, name)
    elif kind in ("Feature", "FeatureCollection", "GeometryCollection"):
        yield from _parts([shape.get(key) for key in ("geometry", "features", "geometries")], name)
    else:
        raise InputError(f"{name} takes lines or polygons, not a {kind}.")


def _part(coordinates: ArrayLike, role: int, name: str) -> _Part:
    array = as_floats(coordinates, name)
    if not array.size:
        return np.empty((0, 3)), [], role
    if array.ndim not in (2, 3) or array.shape[-1] not in (2, 3):
        raise InputError(f"{name} needs rows of (x, y) or (x, y, z), not shape {array.shape}.")
    *_, size, dimensions = array.shape
    xyz = np.full((array.size // dimensions, 3), np.nan)
    xyz[:, :dimensions] = array.reshape(-1, dimensions)
    return xyz, [size] * (len(xyz) // size), role


def box_ring(bounds: Sequence[float]) -> list[tuple[float, float]]:
    """Return the corners of an extent, as a polygon."""
    left, bottom, right, top = bounds
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def ring_area(corners: Floats) -> float:
    """Return the area within some corners, which is positive if they run counter-clockwise."""
    (x, y), (dx, dy) = (corners - corners[0]).T, (np.roll(corners, -1, axis=0) - corners).T
    return float((x * dy - y * dx).sum() / 2)
