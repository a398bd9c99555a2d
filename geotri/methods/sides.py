"""Gradients at breaklines: one for each side of a hard line, and all of them true to the line."""

from dataclasses import replace

import numpy as np

from geotri._kernels import rings
from geotri.arrays import Floats, Indices, ranks_within
from geotri.methods.base import Nodes
from geotri.triangulation import GHOST, HARD, Triangulation, following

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
        np.append(mesh.xy, mesh.xy[originals], 0), vertex, mesh.twin, mesh.constraint
    )
    source = np.append(np.arange(len(mesh.xy)), originals)
    on_contour = None if nodes.on_contour is None else nodes.on_contour[source]
    return replace(nodes, mesh=cut, z=nodes.z[source], on_contour=on_contour)


def follow_lines(nodes: Nodes, gradient: Floats) -> None:
    """Change the gradients on lines, as little as possible, to have the lines' own grades."""
    mesh = nodes.mesh
    if mesh.constraint is None:
        return
    edges = mesh.constrained_edges
    edges = edges[mesh.vertex[following(following(edges))] != GHOST]
    start, end = mesh.ends(edges)
    node, other = np.append(start, end), np.append(end, start)
    positions = mesh.xy.view(np.complex128).ravel()
    step = positions[other] - positions[node]
    order = np.lexsort((np.angle(step), node))  # so that the sums ignore the row order
    order = order[np.abs(step[order]) > _STUB * _typical_spoke(mesh, node[order])]
    if not len(order):
        return
    node, other, step = node[order], other[order], step[order]
    length = np.abs(step)
    tangent = step / length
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


def _typical_spoke(mesh: Triangulation, nodes: Indices) -> Floats:
    """The mean length of the edges at each of the nodes."""
    (start, neighbor), (nodes, repeat) = mesh.rings, np.unique(nodes, return_inverse=True)
    sizes = start[nodes + 1] - start[nodes]
    ring, rank = ranks_within(sizes)
    positions = mesh.xy.view(np.complex128).ravel()
    lengths = np.abs(positions[neighbor[start[nodes][ring] + rank]] - positions[nodes][ring])
    return (np.bincount(ring, lengths, len(nodes)) / sizes)[repeat]
