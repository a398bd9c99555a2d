"""Holdouts: points withheld so that predicting them is like filling the map, at a bounded cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geotri._kernels.weighted import nodal
from geotri.arrays import Floats, Offsets
from geotri.geometry.domain import Domain
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.locator import TriangleLocator, probe_centres
from geotri.geometry.mesh.shuffling import shuffled_ranks
from geotri.geometry.mesh.triangulation import Samples, TooFewPoints, Triangulation
from geotri.geometry.space import PLANE
from geotri.methods.auto.excerpt import excerpt

_BUDGET = 16_000  # points that all the holdouts together are built on
_FOLDS, _FOLDS_IF_NOT_ALL_FIT = 10, 6
_AROUND = 6
_LINE_LIKE = 6  # a gap this many times the step to the next points makes a line
_LONGEST_STRETCH = 48
_PROBES = 64  # along each side of the extent
_VOID_SHARE = 0.01


class Holdout(NamedTuple):
    """A mesh with values `z`, and withheld points `at`. Those of one `group` were near together."""

    mesh: Triangulation
    z: Floats
    at: Samples
    observed: Floats
    group: Offsets


def holdouts(xy: Floats, z: Floats) -> Iterator[Holdout]:
    """Yield the same holdouts, whatever the order of these distinct points."""
    chosen, testable = np.arange(len(xy)), np.ones(len(xy), bool)
    if len(xy) > _BUDGET:
        chosen, testable = excerpt(xy, _BUDGET)
    order = np.lexsort(xy[chosen].T)
    xy, z, testable = xy[chosen[order]], z[chosen[order]], testable[order]
    if (whole := _domain(xy)) is None:
        return
    group = _stretches(xy, whole)
    affordable = max(round(_BUDGET / len(xy)), 1)
    folds = _FOLDS if affordable >= _FOLDS else _FOLDS_IF_NOT_ALL_FIT
    for fold in range(min(folds, affordable)):
        withheld = testable & (group % folds == fold)
        if withheld.any() and (domain := _domain(xy[~withheld])):
            at, found = domain.locate(*xy[withheld].T)
            if len(found):
                known = z[~withheld][domain.ordering.rows]
                yield Holdout(domain.mesh, known, at, z[withheld][found], group[withheld][found])


def stretches(xy: Floats) -> Offsets:
    """Number the groups in which these distinct points are best withheld, in a scrambled order."""
    domain = _domain(xy)
    return shuffled_ranks(xy) if domain is None else _stretches(xy, domain)


def has_voids(mesh: Triangulation, held: list[Holdout]) -> bool:
    """Tell whether part of the hull is much farther from the data than withheld points were."""
    locator = TriangleLocator(mesh)
    probes, _ = locator.scan(*probe_centres(locator.bounds, _PROBES))
    withheld = np.concatenate([_from_corners(each.mesh, each.at) for each in held])
    beyond = _from_corners(mesh, probes) > 2 * np.quantile(withheld, 0.95)
    return bool(beyond.sum() > _VOID_SHARE * len(beyond))


def _from_corners(mesh: Triangulation, at: Samples) -> Floats:
    """Return the distance of each place from the nearest corner of its triangle."""
    x, y = mesh.xy[mesh.corners[at.triangle]].T
    return np.hypot(x - at.x, y - at.y).min(axis=0)


def _domain(xy: Floats) -> Domain | None:
    try:
        return Domain.of(xy[:, 0].copy(), xy[:, 1].copy(), PLANE)
    except TooFewPoints:
        return None


def _stretches(xy: Floats, domain: Domain) -> Offsets:
    """Number the groups that are withheld together, in a scrambled order.

    A scattered point is its own group. But one on a contour or a ship's track keeps its
    neighbours along the line, which no cell between the lines has. So a stretch of the line goes
    with it, reaching as far as the next line is away.
    """
    mesh, longest = domain.mesh, np.empty(len(xy))
    nodal.longest_edges(mesh.xy, np.zeros(len(xy)), mesh.rings, 0, longest)
    blocks = BlockTree.of(xy)
    distances, around = blocks.neighbors(_AROUND)
    gap = np.median(longest[domain.ordering.places()][around], axis=1)
    step = np.median(distances[around, 2], axis=1)
    group, on_line = shuffled_ranks(xy), np.flatnonzero(gap > _LINE_LIKE * step)
    if not len(on_line):
        return group
    seeds = on_line[np.argsort(group[on_line])]
    distances, near = blocks.nearest(BlockTree.of(xy[seeds]), min(_LONGEST_STRETCH, len(xy)))
    free = np.ones(len(xy), bool)
    for seed, others, reached in zip(seeds, near, distances <= gap[seeds, None], strict=True):
        if free[seed]:
            members = others[reached & free[others]]
            group[members], free[members] = group[seed], False
    return np.unique(group, return_inverse=True)[1]
