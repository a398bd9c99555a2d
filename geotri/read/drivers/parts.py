"""The points, contour vertices or TIN corners of features, whatever library has read them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, Rows, ranks_within
from geotri.errors import count
from geotri.log import note
from geotri.points.points import Points
from geotri.read.table import Geometry, Table

NOT_POINTS = "with lines or polygons"


class Parts(NamedTuple):
    """Single points, lines and polygons: all their vertices, with NaN for no Z, and then for each
    its number of vertices, its dimension (0, 1 or 2) and its feature's place."""

    xyz: Floats
    sizes: Rows
    dimensions: Rows
    feature: Rows

    def only(self, kept: Flags) -> "Parts":
        return Parts(self.xyz[kept.repeat(self.sizes)], *(each[kept] for each in self[1:]))


def from_parts(parts: Parts, rows: Rows, table: Table) -> Geometry:
    """Take the points of the features that have these `rows`. Others are counted and left out.

    If an input's first features have lines but no points, they are contours, and give their
    vertices. If they are all triangles with heights, they are a TIN, and give their corners.
    """
    parts, dimensions = parts.only(parts.sizes > 0), np.full(len(rows), -1)
    np.maximum.at(dimensions, parts.feature, parts.dimensions)
    has_z = ~np.isnan(parts.xyz[parts.sizes.cumsum() - 1, 2])
    face_sizes = np.where(has_z & (parts.dimensions == 2), parts.sizes, 0)
    if len(parts.sizes):
        is_lines = 1 in dimensions and 0 not in dimensions
        table.declare_shapes(contours=is_lines, faces=_are_faces(face_sizes))
    if table.holds_faces and not table.keeps_every_row and 0 not in dimensions:
        return _corners(parts, np.isin(face_sizes, (4, 5)), rows, table)
    as_contours = table.holds_contours and not table.keeps_every_row
    absent, other = dimensions < 0, dimensions > (1 if as_contours else 0)
    if table.keeps_every_row:
        absent |= other
    elif other.any():
        table.skip(NOT_POINTS, int(rows[other][0]), int(other.sum()))
    xyz, sizes, kinds, feature = parts.only(~other[parts.feature])
    numbers = table.number_parts(len(sizes)) + np.arange(len(sizes))
    owners, lines = feature.repeat(sizes), np.where(kinds == 1, numbers, -1).repeat(sizes)
    if absent.any():
        places = np.searchsorted(owners, np.flatnonzero(absent))
        xyz, lines = np.insert(xyz, places, np.nan, axis=0), np.insert(lines, places, -1)
        owners = np.insert(owners, places, np.flatnonzero(absent))
    x, y, z = np.ascontiguousarray(xyz.T)
    return Geometry(x, y, None if np.isnan(z).all() else z, owners, lines if as_contours else None)


def _corners(parts: Parts, is_face: Flags, rows: Rows, table: Table) -> Geometry:
    if len(others := np.unique(parts.feature[~is_face])):
        table.skip(NOT_POINTS, int(rows[others[0]]), len(others))
    xyz, sizes, _, feature = parts.only(is_face)
    corners = _corners_of(sizes)
    faces = table.number_parts(len(corners) // 3) + np.arange(len(corners)) // 3
    x, y, z = np.ascontiguousarray(xyz[corners].T)
    return Geometry(x, y, z, feature.repeat(sizes)[corners], faces)


def _are_faces(sizes: Rows) -> bool:
    """Tell whether closed rings of so many vertices are a TIN. CAD mixes in quadrilaterals."""
    return bool(np.isin(sizes, (4, 5)).all() and (sizes == 4).any())


def _corners_of(sizes: Rows) -> Offsets:
    """Return three vertices for each triangle of closed rings that lie one after another."""
    ring, rank = ranks_within(sizes - 3)
    first = (np.cumsum(sizes) - sizes)[ring]
    return np.column_stack([first, first + rank + 1, first + rank + 2]).ravel()


def points_before_faces(points: Points) -> Points:
    """Keep only the points of an input that turned out to hold both points and faces."""
    if points.faces is None or (points.faces >= 0).all():
        return points
    kept = points.faces < 0
    faces = count(len(np.unique(points.faces[~kept])), "face")
    note("faces beside points", f"Skipped {faces} beside the points.")
    return replace(points[kept], faces=None)
