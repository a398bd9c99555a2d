"""Vertices for where a mesh is poor: around its rim, and in its voids.

There the triangles are long and thin, and show as streaks and pleats. The added vertices break them
up, with the heights of a plate that is held along the shores. They are few and are found once for
all the points, so a tile or a window that is given them has the surface of the whole.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from geotri.arrays import Bounds, Floats
from geotri.errors import OptionError
from geotri.geometry.folds import domain_of
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.locator import TriangleLocator
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.geometry.occupancy import Chunk, Occupancy
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.curvature import RefinedPatches, bent

_TENSION = 0.5  # lets a slope go on past the rim, but not a bank down into its lake
_AT_ONCE = 1 << 16  # points


def added_vertices(
    chunks: Callable[[], Iterable[Chunk]],
    box: Bounds,
    count: int,
    virtual: Floats | None = None,
    handed: Callable[[Floats, Floats], Floats] = lambda _, z: z,
) -> Floats:
    """Return rows of (x, y, z) for `count` distinct points, whose bounds are `box`.

    None are added where `virtual` points do their work. `handed` gives the values that the method
    is fitted to, from the points' places and their own.
    """
    lattice = Occupancy.of(lambda: _pieces(chunks()), box, count)
    x, y, z = lattice.shore(_pieces(chunks()))
    if (shore := domain_of(np.column_stack([x, y]))) is None:
        return np.empty((0, 3))
    z, places = handed(np.column_stack([x, y]), z), lattice.places()
    ordering = Ordering.of(np.append(x, places[:, 0]), np.append(y, places[:, 1]))
    heights = np.pad(z, (0, len(places)), constant_values=np.nan)[ordering.rows]
    fine = Nodes(Triangulation.of(ordering.xy), heights)
    fine = bent(Nodes(shore.mesh, z[shore.ordering.rows]), fine, _TENSION)
    added = np.column_stack([ordering.xy, fine.z])[np.isnan(heights)]
    if virtual is None:
        return added
    mesh = shore.mesh.with_room(len(x) + len(virtual)).grown(len(x), virtual)
    owner = TriangleLocator(mesh).owners(added[:, :2].copy())
    return added[(mesh.corners[owner] < len(x)).all(axis=1)]


def with_added_vertices(method: Method, nodes: Nodes) -> Interpolant:
    """Fit on the mesh with its added vertices, for samples that are located in the plain one."""
    if nodes.gradients is not None:
        raise OptionError(f"{method} cannot use gradients, which its added vertices would lack.")
    mesh, count = nodes.mesh, len(nodes.z)
    added = _found_in(nodes) if nodes.added is None else nodes.added
    if not len(added := added[mesh.find(added[:, :2].copy())[1]]):
        return method.fit(nodes)
    fine = mesh.with_room(count + len(added))
    is_replaced = np.zeros(len(fine.corners), bool)
    is_replaced[fine.insert(count, added[:, :2], record=True)] = True
    z = np.append(nodes.z, added[:, 2])  # held to a bound, they would bend the slope within the rim
    patches = method.fit(replace(nodes, mesh=fine, z=z))
    return RefinedPatches(patches, TriangleLocator(fine), is_replaced)


def _found_in(nodes: Nodes) -> Floats:
    count = len(nodes.z) - nodes.virtual
    x, y = nodes.mesh.xy[:count].T
    box = x.min(), y.min(), x.max(), y.max()
    virtual = nodes.mesh.xy[count:] if nodes.virtual else None
    return added_vertices(lambda: [(x, y, nodes.z[:count])], box, count, virtual)


def _pieces(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    for x, y, z in chunks:
        for start in range(0, len(x), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            yield x[part], y[part], z[part]
