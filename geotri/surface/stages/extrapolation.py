"""Fit a method on a domain, and where that goes beyond the hull, let it level off far away."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geotri import methods
from geotri.arrays import Floats
from geotri.geometry.atlas import Atlas
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.proximity import Proximity
from geotri.methods.base import Drift, Interpolant, Method, Nodes, weighted_sum
from geotri.surface.charts import on_charts
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage


@dataclass(frozen=True)
class Extrapolation(Stage):
    """A stage that gives values in the whole plane. `interpolate` follows the kind of domain."""

    span: tuple[float, float] | None = None
    domain = ExtendedDomain
    keeps_faces = False

    @property
    def reach(self) -> Reach:
        return Reach(virtual=True)

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        fitted = inner(method, replace(nodes, extrapolates=True, span=self.span), domain)
        return fitted.by(Extrapolation(self.span or span_of(nodes.z)))


def interpolate(method: Method, nodes: Nodes, domain: Domain) -> Interpolant:
    """Return an interpolant for the samples of `domain`, given nodes that start with its data."""
    if not isinstance(domain, ExtendedDomain | Atlas):
        return _fit(method, nodes)
    if isinstance(method, methods.Nearest):  # a virtual point would bring a value that no point has
        return _NearestPoint(domain.proximity, nodes.z)
    if isinstance(domain, Atlas):
        return on_charts(partial(interpolate, method), nodes, domain)
    bounds = nodes.lower, nodes.upper
    if isinstance(method, methods.Linear | methods.Natural):  # as means, they keep to the range
        bounds = nodes.span or span_of(nodes.z)
    nodes = _extended(nodes, domain, bounds)
    is_far = domain.vertices + np.flatnonzero(domain.virtual.is_far)
    level, drift = nodes.z[is_far], nodes.drift
    near = _fit(method, nodes)
    if drift is not None and near.slopes is not None:
        level = level - weighted_sum(drift.at_nodes[is_far], near.slopes)
    return _LevellingOff(
        near, domain, float(level.min() + np.sort(level - level.min()).mean()), drift
    )


def span_of(z: Floats) -> tuple[float, float]:
    return float(z.min()), float(z.max())


def _fit(method: Method, nodes: Nodes) -> Interpolant:
    if not method.adds_vertices:
        return method.fit(nodes)
    from geotri.methods.voids import with_added_vertices

    return with_added_vertices(method, nodes)


def _extended(nodes: Nodes, domain: ExtendedDomain, bounds: tuple[float, float]) -> Nodes:
    """Return the nodes with the virtual points of `domain`, unless they have those already."""
    if nodes.mesh is domain.mesh:
        return nodes
    z, drift, on_contour = domain.extend(nodes.z), nodes.drift, nodes.on_contour
    if drift is not None:  # extended alike, so that what the drift leaves over is too
        drift = replace(drift, at_nodes=domain.extend(drift.at_nodes))
    if on_contour is not None:
        on_contour = np.append(on_contour, np.zeros(len(z) - len(on_contour), bool))
    if nodes.gradients is not None:
        nodes = replace(nodes, gradients=domain.extend(nodes.gradients))
    z[len(nodes.z) :] = z[len(nodes.z) :].clip(*bounds)
    nodes = replace(nodes, virtual=len(z) - len(nodes.z))
    return replace(nodes, mesh=domain.mesh, z=z, drift=drift, on_contour=on_contour)


@dataclass(frozen=True, eq=False)
class _NearestPoint(Interpolant):
    """The value of the nearest point, anywhere in the plane."""

    proximity: Proximity
    z: Floats

    def values(self, at: Samples) -> Floats:
        return self.z[self.proximity.nearest(np.column_stack([at.x, at.y]), 1)[1][:, 0]]

    def gradients(self, at: Samples) -> Floats:
        return np.zeros((len(at.x), 2))


class _LevellingOff(Interpolant):
    """An interpolant that passes smoothly into a level, in the outer half of the domain's circle.

    Where `near` has a drift of its own, that goes on.
    """

    def __init__(
        self, near: Interpolant, domain: ExtendedDomain, level: float, drift: Drift | None
    ) -> None:
        self._near, self._level, self._drift = near, level, drift
        self._centre, self._radius = domain.virtual.centre, domain.virtual.radius
        self.creases, self.slopes = near.creases, near.slopes

    def values(self, at: Samples) -> Floats:
        if self._is_near(at):
            return self._near.values(at)
        share = self._share(at)[0]
        values, inner = self._far_values(at), np.flatnonzero(share)
        if len(inner):
            near = self._near.values(at.take(inner))
            values[inner] = near + (1 - share[inner]) * (values[inner] - near)
        return values

    def gradients(self, at: Samples) -> Floats:
        if self._is_near(at):
            return self._near.gradients(at)
        share, fall = self._share(at)
        slopes, inner = np.zeros((len(at.x), 2)), np.flatnonzero(share)
        if self._drift is not None and self.slopes is not None:
            slopes += self.slopes @ self._drift.gradients(at)
        if len(inner):
            part = at.take(inner)
            near, rise = (
                self._near.gradients(part),
                self._near.values(part) - self._far_values(part),
            )
            slopes[inner] = near + (1 - share[inner, None]) * (slopes[inner] - near)
            slopes[inner] += fall[inner] * rise[:, None]
        return slopes

    def check_cost(self, samples: int) -> None:
        self._near.check_cost(samples)

    def _far_values(self, at: Samples) -> Floats:
        if self._drift is None or self.slopes is None:
            return np.full(len(at.x), self._level)
        return self._level + weighted_sum(self._drift.values(at), self.slopes)

    def _is_near(self, at: Samples) -> bool:
        corners = np.array([[at.x.min(), at.y.min()], [at.x.max(), at.y.max()]])
        return bool(np.hypot(*np.abs(corners - self._centre).max(axis=0)) <= self._radius / 2)

    def _share(self, at: Samples) -> tuple[Floats, Floats]:
        """Return the share of the near interpolant at each sample, and its gradient."""
        offset = np.column_stack([at.x, at.y]) - self._centre
        distance = np.maximum(np.hypot(*offset.T), self._radius / 4)
        t = (2 - 2 * distance / self._radius).clip(0, 1)
        fall = -12 * t * (1 - t) / (self._radius * distance)
        return t * t * (3 - 2 * t), fall[:, None] * offset
