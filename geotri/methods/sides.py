"""Gradients at breaklines: one for each side of a hard line, and all of them true to the line."""

from dataclasses import replace

import numpy as np

from geotri._kernels.mesh import rings
from geotri._kernels.patches import slopes
from geotri.arrays import Floats, Indices, Offsets
from geotri.geometry.mesh.triangulation import GHOST, HARD, Triangulation, following
from geotri.methods.base import Nodes
from geotri.threads import for_ranges

# Two edges fix a whole gradient only if they are at least 30 degrees out of line. Nearer than
# that, a small change in the line's grade would give a wild slope across it.
_CORNER = np.tan(np.radians(15)) ** 2
# The grade of an edge so much shorter than those around it is mostly noise.
_STUB = 0.02


def cut_along_hard_edges(nodes: Nodes) -> Nodes:
    """Give each fan of triangles between hard edges a copy of its vertex.

    The triangles keep their numbers, and no ring of neighbours reaches across a hard edge.
    """
    mesh = nodes.mesh
    if mesh.constraint is None:
        return nodes
    on_hull = mesh.twin[following(np.flatnonzero(mesh.vertex == GHOST))]
    spokes = np.append(
        np.flatnonzero(mesh.constraint == HARD), on_hull[mesh.constraint[on_hull] != HARD]
    )
    spokes = spokes[mesh.vertex[following(following(spokes))] != GHOST]
    numbers = mesh.vertex[spokes]
    copies = np.delete(np.arange(len(spokes)), np.unique(numbers, return_index=True)[1])
    originals = numbers[copies]
    numbers[copies] = np.arange(len(mesh.xy), len(mesh.xy) + len(copies))
    vertex = mesh.vertex.copy()
    rings.cut(mesh.xy, vertex, mesh.twin, mesh.constraint, spokes, numbers)
    cut = Triangulation(
        np.append(mesh.xy, mesh.xy.take(originals, 0), 0), vertex, mesh.twin, mesh.constraint
    )
    z, on_contour = np.append(nodes.z, nodes.z[originals]), nodes.on_contour
    if on_contour is not None:
        on_contour = np.append(on_contour, on_contour[originals])
    return replace(nodes, mesh=cut, z=z, on_contour=on_contour)


def follow_lines(nodes: Nodes, gradient: Floats) -> None:
    """Change the gradients on lines, as little as possible, to have the lines' own grades."""
    mesh = nodes.mesh
    if mesh.constraint is None:
        return
    edges = mesh.constrained_edges
    edges = edges[mesh.vertex[following(following(edges))] != GHOST]
    start, end = mesh.ends(edges)
    node, other = np.append(start, end), np.append(end, start)

    def follow(first: int, stop: int) -> None:
        own = np.flatnonzero((first <= node) & (node < stop))
        _fit_grades(nodes, node[own], other[own], gradient)

    for_ranges(follow, len(gradient), max(len(gradient) // 16, 1 << 16))


def _fit_grades(nodes: Nodes, node: Indices, other: Indices, gradient: Floats) -> None:
    """Fit the gradient at each `node` to the grades of its edges, which lead to `other`."""
    mesh = nodes.mesh
    positions = mesh.xy.view(np.complex128).ravel()
    step = positions[other] - positions[node]
    length = np.abs(step)
    order = _by_node(node, np.angle(step))  # so that the sums ignore the row order
    spoke = np.empty(len(node))
    slopes.mean_spokes(mesh.xy, *mesh.rings, node[order], spoke)
    order = order[length[order] > _STUB * spoke]
    if not len(order):
        return
    node, other, length = node[order], other[order], length[order]
    tangent = step[order] / length
    slope = gradient.view(np.complex128).ravel()
    excess = (nodes.z[other] - nodes.z[node]) / length - (slope[node] * tangent.conj()).real

    # Least squares in the principal axes of the tangents. Squared, a direction loses its sign.
    starts = np.flatnonzero(np.diff(node, prepend=-1))
    node, count = node[starts], np.diff(starts, append=len(node))
    squares, pull = np.add.reduceat(tangent**2, starts), np.add.reduceat(excess * tangent, starts)
    along = np.exp(0.5j * np.angle(squares))
    major, minor = (count + np.abs(squares)) / 2, (count - np.abs(squares)) / 2
    pull *= along.conj()
    corner = minor > _CORNER * major
    if nodes.on_contour is not None:  # a level line's corners would all become flat spots
        corner &= ~nodes.on_contour[node]
    across = np.divide(pull.imag, minor, out=np.zeros(len(node)), where=corner)
    slope[node] += along * (pull.real / major + 1j * across)


def _by_node(node: Indices, angle: Floats) -> Offsets:
    """Sort as `np.lexsort((angle, node))` does, but several times faster."""
    by_angle = np.argsort(angle)
    keys = node[by_angle].astype(np.int64) << 32 | np.arange(len(node))
    return by_angle[np.sort(keys) & 0xFFFFFFFF]
