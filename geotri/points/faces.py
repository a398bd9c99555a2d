"""The faces of an imported TIN, which travel with `Points` as a number for each corner."""

from dataclasses import replace

import numpy as np

from geotri.arrays import Offsets, Rows, ranks_within
from geotri.errors import count
from geotri.log import note
from geotri.points.points import Points


def are_faces(sizes: Rows) -> bool:
    """Tell whether closed rings of so many vertices are a TIN. CAD mixes in quadrilaterals."""
    return bool(np.isin(sizes, (4, 5)).all() and (sizes == 4).any())


def corners_of(sizes: Rows) -> Offsets:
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
