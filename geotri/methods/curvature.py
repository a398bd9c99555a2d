"""Minimum curvature: cubic patches on a refined mesh, whose added heights bend least."""

from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.mesh.locator import Scanned, TriangleLocator, in_cells
from geotri.geometry.mesh.refinement import refine
from geotri.geometry.mesh.triangulation import FREE, SOFT, Samples
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import PLANE
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.cubic import GoodmanSaid
from geotri.methods.linear import Linear
from geotri.methods.plate import Plate, Range, has_contours
from geotri.methods.sides import cut_along_hard_edges
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters
from geotri.threads import for_ranges

_WORTH_A_SCAN = 1 / 4  # of a window's cells; fewer are sooner found one by one


class RefinedPatches(Interpolant):
    """Patches on a mesh of their own, which covers that of the samples.

    If it grew from that mesh, only the samples in a triangle that `is_replaced` are located anew.
    """

    def __init__(
        self, patches: Interpolant, locator: TriangleLocator, is_replaced: Flags | None = None
    ) -> None:
        self._patches, self._locator, self.creases = patches, locator, patches.creases
        self._is_replaced = is_replaced

    def values(self, at: Samples) -> Floats:
        scan = at.scan if isinstance(at, Scanned) and self._is_replaced is None else None
        if scan is None or len(at.x) < _WORTH_A_SCAN * len(scan.rows) * len(scan.columns):
            return self._patches.values(self._located(at))
        own, cell = self._locator.scan(scan.columns, scan.rows)
        values = in_cells(self._patches.values(own), cell, len(scan.rows) * len(scan.columns))
        return values.take(scan.cell)

    def gradients(self, at: Samples) -> Floats:
        return self._patches.gradients(self._located(at))

    def _located(self, at: Samples) -> Samples:
        lost: Offsets | slice = slice(None)
        if self._is_replaced is not None:
            lost = np.flatnonzero(self._is_replaced.take(at.triangle))
            if not len(lost):
                return at
        triangle = at.triangle.copy()
        triangle[lost] = self._locator.owners(np.column_stack([at.x[lost], at.y[lost]]))
        return at._replace(triangle=triangle)


@with_parameters
@dataclass(frozen=True, kw_only=True)
class MinCurvature(Method):
    """The surface of a thin plate that is bent through the points, and may fold at breaklines."""

    name = "min-curvature"
    summary = "The surface that bends least; for terrain, hillshades and slopes"
    continuity = "C1"
    exact_for = "planes"

    tension: float = option(
        "number",
        "Tension",
        "Pulls the surface taut, so that it overshoots less.",
        default=0.0,
        rule=within(0, 1),
    )

    @property
    def takes_breaklines(self) -> bool:
        return True

    def fit(self, nodes: Nodes) -> Interpolant:
        fine = _refined(nodes)
        locator = TriangleLocator(fine.mesh)
        fine = bent(nodes, cut_along_hard_edges(fine), self.tension)
        return RefinedPatches(GoodmanSaid().join_patches(fine), locator)


def bent(nodes: Nodes, fine: Nodes, tension: float) -> Nodes:
    """Give `fine`, which has the nodes and more vertices with NaN, a plate's heights and slopes."""
    trend = _trend(fine)
    guess, owner = _first_guess(nodes, fine, trend)
    plate = Plate(fine, guess, tension / (1.01 - tension), trend)
    return plate.settled(owner >= 0, _likely_range(nodes, owner))


def _refined(nodes: Nodes) -> Nodes:
    """Return the nodes on a finer mesh, with NaN for the heights that are to be found."""
    refinement = refine(nodes.mesh)
    fine = Nodes(refinement.mesh, refinement.carry(nodes.z), None, nodes.lower, nodes.upper)
    if nodes.on_contour is not None and (kind := fine.mesh.constraint) is not None:
        fine = replace(fine, on_contour=refinement.carry(nodes.on_contour.astype(float)) == 1)
        # A contour is met at its vertices. Level between them too, each sharp bend would be flat.
        kind[_contour_edges(fine)] = FREE
    return fine


def _trend(fine: Nodes) -> Floats:
    """Return the slope of the plane that fits the known heights best."""
    known = np.flatnonzero(~np.isnan(fine.z))
    if fine.mesh.constraint is not None:  # the copies along hard lines come in no fixed order
        known = known[np.argsort(fine.mesh.xy.view(np.complex128).ravel()[known])]
    x, y, z = (each[known] - each[known[0]] for each in (*fine.mesh.xy.T, fine.z))
    x, y = x - x.mean(), y - y.mean()
    xx, xy, yy, xz, yz = ((a * b).sum() for a, b in [(x, x), (x, y), (y, y), (x, z), (y, z)])
    determinant = xx * yy - xy * xy
    if determinant <= 1e-14 * (xx + yy) ** 2:  # all but in line
        return np.array([xz, yz]) / (xx + yy)
    return np.array([yy * xz - xy * yz, xx * yz - xy * xz]) / determinant


def _first_guess(nodes: Nodes, fine: Nodes, trend: Floats) -> tuple[Floats, Indices]:
    """Return heights that are exact on a plane, and the data's triangle at each free vertex.

    Within the hull the heights come from the data's triangles. Beyond it they come from the
    nearest point, and the triangle is -1.
    """
    z, xy, free = fine.z.copy(), fine.mesh.xy, np.flatnonzero(np.isnan(fine.z))
    facets, locator = Linear().fit(nodes), TriangleLocator(nodes.mesh)
    owner = np.full(len(z), -1, np.int32)

    def fill(first: int, stop: int) -> None:
        own = free[first:stop]
        owner[own] = locator.owners(xy.take(own, axis=0))
        found = own[owner[own] >= 0]
        z[found] = facets.values(Samples(xy[found, 0], xy[found, 1], owner[found]))

    for_ranges(fill, len(free))
    outside, given = np.isnan(z), nodes.mesh.xy
    nearest = Proximity(given, PLANE).nearest(xy[outside], 1)[1][:, 0]
    z[outside] = nodes.z[nearest] + ((xy[outside] - given[nearest]) * trend).sum(axis=1)
    return z, owner


def _likely_range(nodes: Nodes, owner: Indices) -> Range:
    """Return the heights between which the ground is expected, in these triangles of the data.

    That is the data's range, so that a bank does not run on up across a void. Among contours it
    ends at the next level, which would have been drawn.
    """
    if not has_contours(nodes):
        return float(nodes.z.min()), float(nodes.z.max())
    levels = np.unique(nodes.z[nodes.mesh.vertex[_contour_edges(nodes)]])
    interval = np.diff(levels).max() if len(levels) > 1 else np.ptp(nodes.z)
    corners = nodes.z[nodes.mesh.corners[owner]]
    low, high = corners.min(axis=1), corners.max(axis=1)
    return np.minimum(low, high - 0.9 * interval), np.maximum(high, low + 0.9 * interval)


def _contour_edges(nodes: Nodes) -> Offsets:
    assert nodes.on_contour is not None
    edges = np.flatnonzero(nodes.mesh.constraint == SOFT)
    start, end = ends = np.array(nodes.mesh.ends(edges))
    return edges[nodes.on_contour[ends].all(axis=0) & (nodes.z[start] == nodes.z[end])]
