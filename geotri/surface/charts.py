"""A method on the sphere: it is fitted in each chart, and those of the globe are blended."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.atlas import Atlas, Chart
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import Samples, TooFewPoints
from geotri.geometry.space import PLANE
from geotri.geometry.space_sphere import Sphere
from geotri.methods.base import Interpolant, Nodes

_FEWEST_TO_CHOOSE_FROM = 30


def on_charts(
    fit: Callable[[Nodes, Domain], Interpolant], nodes: Nodes, atlas: Atlas
) -> Interpolant:
    """Return an interpolant for the samples of an atlas, given a way to `fit` one in a plane."""
    first, *others = (
        _InChart(fit(own, chart.domain), chart)
        for own, chart in zip(_by_chart(nodes, atlas), atlas.charts, strict=True)
    )
    return _Blended(first, others[0], atlas.space) if others else first


def true_to_scale(nodes: Nodes, domain: Domain) -> Nodes:
    """Return the nodes from which a method is to choose: on the globe, the fuller hemisphere's."""
    if (
        not isinstance(domain, Atlas)
        or len(domain.charts) == 1
        or nodes.mesh.constraint is not None
    ):
        return nodes
    sides = [
        (own, np.flatnonzero(~domain.space.is_beyond_equator(*own.mesh.xy.T)))
        for own in _by_chart(nodes, domain)
    ]
    own, kept = max(sides, key=lambda side: len(side[1]))
    if len(kept) < _FEWEST_TO_CHOOSE_FROM:
        return own
    try:
        half = Domain.of(own.mesh.xy[kept, 0], own.mesh.xy[kept, 1], PLANE)
    except TooFewPoints:
        return own
    return _taken(own, half, kept[half.ordering.distinct()[1]].astype(np.int32))


def _by_chart(nodes: Nodes, atlas: Atlas) -> list[Nodes]:
    if len(atlas.charts) == 1:
        return [nodes]
    assert nodes.drift is None  # a method gets what the covariates leave over
    chart, back = atlas.charts[1], atlas.space.opposite
    other = _taken(nodes, chart.domain.within_hull, chart.vertices)
    if other.gradients is not None:
        x, y = other.mesh.xy.T
        other = replace(other, gradients=back.slopes_from_across(x, y, other.gradients))
    return [nodes, other]


def _taken(nodes: Nodes, domain: Domain, vertices: Indices) -> Nodes:
    """Return nodes without a drift on another mesh, whose vertices stand for these."""
    gradients, on_contour = nodes.gradients, nodes.on_contour
    return replace(
        nodes,
        mesh=domain.mesh,
        z=nodes.z[vertices],
        gradients=None if gradients is None else gradients[vertices],
        on_contour=None if on_contour is None else on_contour[vertices],
    )


def _across(at: Samples, space: Sphere) -> Samples:
    return Samples(*space.across(at.x, at.y), at.triangle)


class _InChart(Interpolant):
    """An interpolant that finds the triangles of its samples in its own chart."""

    def __init__(self, fitted: Interpolant, chart: Chart) -> None:
        self._fitted, self._chart = fitted, chart
        self.creases = fitted.creases

    def values(self, at: Samples) -> Floats:
        return self._fitted.values(self._chart.samples(at.x, at.y)) if len(at.x) else np.empty(0)

    def gradients(self, at: Samples) -> Floats:
        if not len(at.x):
            return np.empty((0, 2))
        return self._fitted.gradients(self._chart.samples(at.x, at.y))

    def check_cost(self, samples: int) -> None:
        self._fitted.check_cost(samples)


class _Blended(Interpolant):
    """The interpolant of each hemisphere, which passes smoothly into the other's at the equator."""

    def __init__(self, near: Interpolant, far: Interpolant, space: Sphere) -> None:
        self._near, self._far, self._space = near, far, space
        self.creases = max(near.creases, far.creases)  # both have all the points

    def values(self, at: Samples) -> Floats:
        share = self._space.share_across(at.x, at.y)
        if not share.any():  # which spares most windows the copies
            return self._near.values(at)
        if share.min() == 1:
            return self._far.values(_across(at, self._space))
        values, near, far = np.zeros(len(share)), share < 1, share > 0
        values[near] = self._near.values(at.take(near))
        rise = self._far.values(_across(at.take(far), self._space)) - values[far]
        values[far] += share[far] * rise  # so that a value on which both agree stays exact
        return values

    def gradients(self, at: Samples) -> Floats:
        space, share = self._space, self._space.share_across(at.x, at.y)
        slopes, near, far = np.zeros((len(share), 2)), share < 1, share > 0
        slopes[near] = self._near.gradients(at.take(near))
        part = at.take(far)
        other = space.slopes_from_across(part.x, part.y, self._far.gradients(_across(part, space)))
        slopes[far] += share[far, None] * (other - slopes[far])
        part = at.take(near & far)
        rise = self._far.values(_across(part, space)) - self._near.values(part)
        slopes[near & far] += rise[:, None] * space.share_slopes(part.x, part.y)
        return slopes

    def check_cost(self, samples: int) -> None:
        self._near.check_cost(samples)
