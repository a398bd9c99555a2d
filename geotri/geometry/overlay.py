"""Triangles that are cut exactly along the edges of several meshes, and of masks."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from geotri.arrays import Floats, Indices, ranks_within
from geotri.geometry.domain import Domain
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import SOFT, Triangulation
from geotri.geometry.shapes import Paths

_PROBES = 20_000  # along the outline of a mask


def overlay(domains: Sequence[Domain], masks: Sequence[Paths]) -> tuple[Floats, Indices]:
    """Return the vertices on the map, and the triangles, of what all domains and masks share.

    Each of those triangles lies within one triangle of each domain.
    """
    space = domains[0].space
    if len(domains) == 1 and not masks:
        mesh = domains[0].mesh
        return space.to_map(mesh.xy), mesh.corners[domains[0].locator.kept]
    parts = [(each.mesh.xy, _sides(each)) for each in domains]
    for outline in (rings.closed() for rings in masks):
        xy = np.column_stack([space.x(outline.xyz[:, 0]), outline.xyz[:, 1]])
        parts.append((xy, np.add.outer(outline.starts, [0, 1])))
    firsts = np.cumsum([0, *(len(xy) for xy, _ in parts)])
    ordering = Ordering.of(*np.vstack([xy for xy, _ in parts]).T.copy())
    pairs = np.vstack([ends + first for (_, ends), first in zip(parts, firsts, strict=False)])
    pairs = ordering.places()[pairs]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    cut = Triangulation.of(ordering.distinct()[0])
    cut, _ = constrain(cut, pairs, np.full(len(pairs), SOFT), snap=True)
    x, y = Domain(ordering, cut, space).centroids().T.copy()
    kept = np.arange(len(x))
    for rings in masks:
        kept = kept[Mask(rings, space).contains(x[kept], y[kept])]
    for domain in domains:
        kept = np.sort(kept[domain.locate(x[kept], y[kept])[1]])
    return space.to_map(cut.xy), cut.corners[cut.real[kept]]


def count_crossings(domains: Sequence[Domain], masks: Sequence[Paths]) -> float:
    """Estimate how many pairs of edges cross in the overlay, whose time and memory follow that.

    Around a triangle with sides f and area b, a step e crosses sum|e x f| / 2b edges. Masks are
    walked in short steps. For two meshes that rate is sampled at the middles of the triangles of
    both, which lie as densely as 1/a + 1/b. So neither clusters nor slivers are missed.
    """
    total = 0.0
    for one, other in permutations(domains, 2):
        own = np.flatnonzero(one.locator.kept[one.mesh.real])
        samples, index = other.locate(*one.centroids()[own].T.copy())
        e, a = _shapes(one, one.mesh.real[own[index]])
        f, b = _shapes(other, samples.triangle)
        total += (sum(_spans(each, f) for each in e) / (4 * (a + b))).sum()
    for domain, rings in product(domains, masks):
        outline = rings.closed()
        start, end = (outline.xyz[outline.starts + k, :2] for k in (0, 1))
        lengths = np.hypot(*(end - start).T)
        parts = np.ceil(_PROBES * lengths / (lengths.sum() or 1)).astype(int)
        edge, rank = ranks_within(parts)
        steps = (end - start)[edge] / parts[edge, None]
        samples, index = domain.locate(*(start[edge] + (rank[:, None] + 0.5) * steps).T.copy())
        f, b = _shapes(domain, samples.triangle)
        most = len(domain.mesh.xy) * 3  # a step that starts in a sliver crosses no more than all
        spans = _spans(steps[index], f)
        total += (spans / np.maximum(2 * b, spans / most + np.finfo(float).tiny)).sum()
    return total


def _shapes(domain: Domain, triangles: Indices) -> tuple[Floats, Floats]:
    """Return the (3, n, 2) sides of triangles, and their areas."""
    corners = domain.mesh.xy[domain.mesh.corners[triangles].T]
    sides = corners - np.roll(corners, 1, axis=0)
    return sides, _spans(sides[0], sides[1:2]) / 2


def _spans(step: Floats, sides: Floats) -> Floats:
    """Return the sum of the parallelograms between each step and the sides of its triangle."""
    return np.asarray(abs(step[:, 0] * sides[..., 1] - step[:, 1] * sides[..., 0]).sum(axis=0))


def _sides(domain: Domain) -> Indices:
    """Return the ends of each edge of the triangles that get values, once."""
    corners = domain.mesh.corners[domain.locator.kept]
    sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)
    keys = np.unique(np.sort(sides, axis=1).astype(np.int64) @ [1 << 32, 1])
    return np.column_stack(np.divmod(keys, 1 << 32)).astype(np.int32)
