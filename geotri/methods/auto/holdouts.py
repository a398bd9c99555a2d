"""Holdouts: points withheld so that predicting them is like filling the map, at a bounded cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.geometry.folds import Folds, domain_of, survey_lines
from geotri.geometry.mesh.locator import TriangleLocator, probe_centres
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.auto.excerpt import excerpt

_BUDGET = 16_000  # points that all the holdouts together are built on
_FOLDS, _FOLDS_IF_NOT_ALL_FIT = 10, 6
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
    group = survey_lines(xy)
    affordable = max(round(_BUDGET / len(xy)), 1)
    folds = _FOLDS if affordable >= _FOLDS else _FOLDS_IF_NOT_ALL_FIT
    for withheld, _ in Folds.of(group, folds, testable & (group % folds < affordable)):
        if domain := domain_of(xy[~withheld]):
            at, found = domain.locate(*xy[withheld].T)
            if len(found):
                known = z[~withheld][domain.ordering.rows]
                yield Holdout(domain.mesh, known, at, z[withheld][found], group[withheld][found])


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
