"""Heights for lines that have none, from the surface of the points and the contours they cross."""

import math

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.domain import Domain
from geotri.log import warn
from geotri.methods.base import Method, Nodes
from geotri.points.lines import Lines
from geotri.surface.lines.streams import graded


def heights_on(method: Method, nodes: Nodes, domain: Domain, x: Floats, y: Floats) -> Floats:
    """Return the heights of a method's plain surface at some places; NaN outside the domain."""
    heights, (samples, found) = np.full(len(x), np.nan), domain.locate(x, y)
    if len(found):
        heights[found] = method.fit(nodes).values(samples).clip(nodes.lower, nodes.upper)
    return heights


def drape(lines: Lines, method: Method, domain: Domain, nodes: Nodes) -> Lines:
    """Give the lines that have no heights those of the ground."""
    surveyed = domain.space.to_map(domain.mesh.xy)
    spacing = math.sqrt(np.ptp(surveyed, axis=0).prod() / len(surveyed))
    bare = lines[lines.is_draped]
    bare.ends[..., 0] = domain.space.unwrap(bare.ends[..., 0])
    # A line between two surveyed points is straight; any other follows the ground.
    bare = bare.divided(
        np.where(domain.has_vertices(bare.ends[..., :2]).all(axis=1), np.inf, spacing)
    )
    ends = bare.ends.reshape(-1, 3)
    is_known = ~np.isnan(bare.ends[..., 2]) | domain.has_vertices(bare.ends[..., :2])
    unknown = np.flatnonzero(np.isnan(ends[:, 2]))
    ends[unknown, 2] = heights_on(method, nodes, domain, ends[unknown, 0], ends[unknown, 1])
    placed = ~np.isnan(bare.ends[..., 2]).any(axis=1)
    if not placed.all():
        warn("not draped", "Left out the parts of lines without heights outside the points' hull.")
    bare = bare[placed]
    if len(bare) and lines.is_contour.any():
        bare = graded(bare, is_known[placed], lines[lines.is_contour], domain.space)
    return lines[~lines.is_draped] + bare
