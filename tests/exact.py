"""The one invariant checker for meshes, in exact integer arithmetic."""

from collections import defaultdict
from fractions import Fraction

import numpy as np


def whole_numbers(points):
    """Scale all coordinates by one power of two, so that they are integers."""
    fractions = [[Fraction(value) for value in point] for point in np.asarray(points).tolist()]
    scale = max(value.denominator for point in fractions for value in point)
    return [tuple(int(value * scale) for value in point) for point in fractions]


def orientation(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def circle_side(a, b, c, p):
    (ax, ay), (bx, by), (cx, cy) = ((q[0] - p[0], q[1] - p[1]) for q in (a, b, c))
    return (
        (ax * ax + ay * ay) * (bx * cy - by * cx)
        + (bx * bx + by * by) * (cx * ay - cy * ax)
        + (cx * cx + cy * cy) * (ax * by - ay * bx)
    )


def check_mesh(mesh):
    """Assert that `mesh` is a (constrained) Delaunay triangulation of all its points."""
    points, triangles = whole_numbers(mesh.points), mesh.triangles.tolist()
    fixed = {frozenset(edge) for edge in mesh.edges.tolist()}
    beside = {}
    for number, (a, b, c) in enumerate(triangles):
        assert orientation(points[a], points[b], points[c]) > 0
        for edge, apex in (((b, c), a), ((c, a), b), ((a, b), c)):
            assert edge not in beside
            beside[edge] = number, apex
    used = {corner for triangle in triangles for corner in triangle}
    assert sorted(points[index] for index in used) == sorted(set(points))
    assert fixed <= {frozenset(edge) for edge in beside}

    rim = {}
    for (a, b), (number, apex) in beside.items():
        other, far = beside.get((b, a), (-1, None))
        assert mesh.neighbors[number, triangles[number].index(apex)] == other
        if far is None:
            assert a not in rim
            rim[a] = b
        elif frozenset((a, b)) not in fixed:
            assert circle_side(points[a], points[b], points[apex], points[far]) <= 0
    for a, b in rim.items():
        assert orientation(points[a], points[b], points[rim[b]]) >= 0
    # A convex rim that has one lowest corner goes round once; the count then rules out holes.
    assert sum(points[a] > points[b] < points[rim[b]] for a, b in rim.items()) == 1
    assert len(triangles) == 2 * len(used) - 2 - len(rim)


def check_edges(mesh, wanted):
    """Assert that constrained edges lead along each wanted one, straying by rounding at most."""
    points, edges = mesh.points, mesh.edges
    slack = 1e-13 * np.abs(points).max()
    positions = points[:, 0] + 1j * points[:, 1]
    needed = np.zeros(len(edges), bool)
    for start, end in positions[np.asarray(wanted)]:
        if start != end:
            length = abs(end - start)
            local = (positions[edges] - start) * np.conj(end - start) / length
            near = (abs(local.imag) <= slack) & (abs(local.real - length / 2) <= length / 2 + slack)
            on_it = near.all(axis=1)
            needed |= on_it
            links = defaultdict(list)
            for a, b in positions[edges[on_it]].tolist():
                links[a].append(b)
                links[b].append(a)
            reached, front = {start}, {start}
            while front := {p for each in front for p in links[each]} - reached:
                reached |= front
            assert end in reached
    assert needed.all()


def shape_of(mesh):
    """The triangles by their coordinates, to compare meshes whose points are numbered apart."""
    return {frozenset(map(tuple, corners)) for corners in mesh.points[mesh.triangles].tolist()}
