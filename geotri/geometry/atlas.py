"""The domain of points on the sphere: a chart of them all at each pole that is needed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.errors import OptionError, spell
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import FREE, Samples, Triangulation
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import as_complex, dot
from geotri.geometry.space_sphere import Sphere
from geotri.geometry.spherical_hull import SphericalHull

_PROBES, _TRACED = 128, 400  # along each side


class Chart(NamedTuple):
    """The points in one plane, and the vertex of the atlas that each of its own stands for."""

    domain: Domain
    vertices: Indices

    @classmethod
    def of(cls, inner: Domain, space: Sphere, vertices: Indices) -> "Chart":
        """It goes on beyond its hull, if it serves places there. The spherical hull bulges."""
        corners = as_complex(*inner.mesh.xy[inner.mesh.hull].T)
        sides = np.roll(corners, -1) - corners
        clearance = (dot(1j * corners, sides) / np.abs(sides)).min()  # of the pole
        return cls(inner if clearance > space.served else ExtendedDomain.around(inner), vertices)

    def samples(self, x: Floats, y: Floats) -> Samples:
        """Locate places of the plane. That is quick if each lies near the one before."""
        return Samples(x, y, self.domain.locator.owners(np.column_stack([x, y])))


class Atlas(Domain):
    """A domain whose mesh and samples lie in the plane of its first chart.

    Each chart serves its own hemisphere, and their triangles are numbered on from one to the next.
    Samples get a triangle only where some are left out or are level; elsewhere it is -1.
    """

    space: Sphere

    def __init__(self, inner: Domain, space: Sphere, extrapolates: bool) -> None:
        super().__init__(inner.ordering, inner.mesh, space)
        self.charts = [Chart.of(inner, space, np.arange(self.vertices, dtype=np.int32))]
        if space.is_globe:
            self.charts.append(_opposite_chart(inner.mesh, space))
        self._extrapolates, self._is_cut = extrapolates, False

    @cached_property
    def parts(self) -> list[Domain]:
        """Copies of the charts within their hulls, so that these still serve what is left out."""
        return [
            Domain(self.ordering, c.domain.within_hull.mesh, c.domain.space) for c in self.charts
        ]

    @property
    def outline(self) -> Floats | None:
        if self._extrapolates or self._hull is None:
            return None
        latitudes = self.space.to_map(self.mesh.xy)[:, 1]
        west, south, east, north = self.space.covering((0, latitudes.min(), 0, latitudes.max()))
        columns, rows = np.linspace(west, east, _TRACED), np.linspace(south, north, _TRACED)
        inside = self._hull.contains(
            self.space.directions(*self.space.admitted_cells(columns, rows))
        )
        inside = inside.reshape(_TRACED, _TRACED)  # a meridian meets the hull in one piece
        low, high = rows[inside.argmax(axis=0)], rows[::-1][inside[::-1].argmax(axis=0)]
        high = np.where(inside.any(axis=0), high, low)
        return np.column_stack([np.append(columns, columns[::-1]), np.append(low, high[::-1])])

    def are_longer(self, length: float) -> Flags:
        return np.concatenate([part.are_longer(length) for part in self.parts])

    def behind_longer(self, length: float) -> Flags:
        if self.space.is_globe:
            raise OptionError(
                f"Points around the globe have no rim to {spell('trim')}. {spell('max_edge')} "
                "leaves their gaps empty."
            )
        return super().behind_longer(length)

    def leave_out(self, triangles: Flags, spared: Flags | None, option: str) -> None:
        self._is_cut = True
        for part, own in zip(self.parts, self._numbers, strict=True):
            part.leave_out(triangles[own], None if spared is None else spared[own], option)

    def beyond(self, columns: Floats, rows: Floats, cell: Indices) -> tuple[int, float]:
        if not self._extrapolates or self._hull is None:
            return 0, 0.0
        x, y = (each[cell] for each in self.space.admitted_cells(columns, rows))
        outside = ~self._hull.contains(self.space.directions(x, y))
        return int(outside.sum()), self.proximity.greatest(np.column_stack([x, y])[outside])

    def probes(self) -> Samples:
        if not self.space.is_globe:
            return super().probes()
        steps = (np.arange(_PROBES) + 0.5) / _PROBES
        x, y = self.space.admitted_cells(360 * steps, np.degrees(np.arcsin(2 * steps - 1)))
        samples = self._kept(x, y)[0]
        if self._hull is None:
            return samples
        return samples.take(self._hull.contains(self.space.directions(samples.x, samples.y)))

    def scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        samples, cell = self._kept(*self.space.admitted_cells(columns, rows))  # in a good order
        return self._near_enough(samples, cell.astype(np.int32))

    def _locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        known = np.flatnonzero(np.isfinite(x))
        order = known[Ordering.of(x[known], y[known]).rows]
        samples, index = self._kept(x[order], y[order])
        return samples, order[index]

    def _kept(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        """Return the places that get a value, in their own order, and their indices."""
        index = np.flatnonzero(np.isfinite(x))
        if not self._extrapolates and self._hull is not None:
            index = index[self._hull.contains(self.space.directions(x[index], y[index]))]
        if len(index) < len(x):
            x, y = x[index], y[index]
        samples = Samples(x, y, np.full(len(index), -1, np.int32))
        if self._is_cut or self.mesh.constraint is not None:
            samples = samples._replace(triangle=self._triangles(x, y))
        if self._is_cut:
            return samples.take(samples.triangle >= 0), index[samples.triangle >= 0]
        return samples, index

    def _triangles(self, x: Floats, y: Floats) -> Indices:
        is_across = self.space.is_beyond_equator(x, y) & self.space.is_globe
        found = np.empty(len(x), np.int32)
        sides = (~is_across, x, y), (is_across, *self.space.across(x, y))
        for part, numbers, (own, *places) in zip(self.parts, self._numbers, sides, strict=False):
            owner = part.locator.owners(np.column_stack(places)[own])
            found[own] = np.where(owner < 0, -1, owner + numbers.start)
        return found

    @property
    def _numbers(self) -> list[slice]:
        first = len(self.mesh.corners)
        return [slice(0, first), slice(first, None)][: len(self.charts)]

    @cached_property
    def _hull(self) -> SphericalHull | None:
        return SphericalHull.of(self.space, self.mesh.xy)


def _opposite_chart(mesh: Triangulation, space: Sphere) -> Chart:
    """Mesh the same vertices and lines at the other pole."""
    ordering = Ordering.of(*space.across(*mesh.xy.T))
    xy, vertices = ordering.distinct()
    other = Triangulation.of(xy)
    if mesh.constraint is not None:
        edges = np.flatnonzero(mesh.constraint != FREE)
        ends = np.column_stack(mesh.ends(edges))
        pairs = ordering.places()[ends]
        is_torn = np.abs(mesh.xy[ends]).max(axis=2).min(axis=1) == 0  # it ends at the pole
        kept = (pairs[:, 0] < pairs[:, 1]) & ~is_torn
        other, _ = constrain(other, pairs[kept], mesh.constraint[edges[kept]], snap=True)
        added = Proximity(xy, space.opposite).nearest(other.xy[len(xy) :], 1)[1][:, 0]
        vertices = np.append(vertices, vertices[added])  # where rounding made lines cross
    return Chart.of(Domain(ordering, other, space.opposite), space, vertices)
