"""A weighted mean of natural neighbours and a radial basis fit."""

from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.mesh.locator import TriangleLocator
from geotri.geometry.mesh.refinement import refine
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import PLANE
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.cubic import GoodmanSaid
from geotri.methods.curvature import RefinedPatches
from geotri.methods.gradients import along_edges
from geotri.methods.natural import Natural
from geotri.methods.rbf import Rbf
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters
from geotri.threads import for_ranges

_SMOOTH = 2  # the exponent from which a radial fit's slope at a point holds around it too
_AT_ONCE = 1 << 13  # vertices


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Blend(Method):
    """A weighted mean of natural neighbours and a radial basis fit.

    The two err in different ways, so their mean often beats both on rough data.
    """

    name = "blend"
    summary = "A weighted mean of natural and rbf:kernel=power"
    continuity = "C1 except at the points"
    exact_for = "constants (planes, with beta from 2)"

    natural: float = option(
        "number",
        "Share of natural neighbours",
        "The share of natural neighbours.",
        default=0.5,
        rule=within(0, 1),
    )
    beta: float = option(
        "number",
        "Beta",
        "The exponent of the rbf's power kernel.",
        default=1.0,
        rule=within(above=0, most=3),
    )
    refine: bool = option(
        "flag",
        "Refine",
        "Take the blend only at the vertices of a finer mesh, and join those by cubic patches.",
        default=False,
    )

    def simplest(self) -> Method:
        """Return the same surface, under a plainer name where it has one."""
        if self.refine:
            return self
        if self.natural == 1:
            return Natural()
        return self if self.natural else self._rbf()

    def _rbf(self) -> Rbf:
        named = {1.0: Rbf(kernel="linear"), 2.0: Rbf(kernel="thin-plate")}
        return named.get(self.beta) or Rbf(kernel="power", beta=self.beta)

    def fit(self, nodes: Nodes) -> Interpolant:
        if self.refine:
            return self._through_patches(nodes)
        if (simplest := self.simplest()) is not self:
            return simplest.fit(nodes)
        return _Mean(self._rbf().fit(nodes), Natural().fit(nodes), self.natural)

    def _through_patches(self, nodes: Nodes) -> Interpolant:
        refinement = refine(nodes.mesh)
        mesh, given = refinement.mesh, refinement.given
        radial = self._rbf().covering(np.vstack([nodes.mesh.xy, mesh.xy]), nodes.z)
        z, gradients = np.empty(len(mesh.xy)), np.zeros(mesh.xy.shape)
        is_smooth = self.beta >= _SMOOTH

        def sample(first: int, stop: int) -> None:
            x, y = mesh.xy[first:stop].T.copy()
            at = Samples(x, y, np.zeros(len(x), np.int32))
            z[first:stop] = radial.evaluate(at, None, gradients[first:stop] if is_smooth else None)

        for_ranges(sample, len(z), _AT_ONCE)
        smooth = z if is_smooth else 0
        if self.natural:
            z = z + self.natural * _natural_less(z, nodes, mesh.xy)
        if self.natural or not is_smooth:
            gradients += along_edges(Nodes(mesh, z - smooth))
        z[given] = nodes.z
        fine = Nodes(mesh, z.clip(nodes.lower, nodes.upper), gradients, nodes.lower, nodes.upper)
        return RefinedPatches(GoodmanSaid().join_patches(fine), TriangleLocator(mesh))


def _natural_less(z: Floats, nodes: Nodes, xy: Floats) -> Floats:
    """Return natural neighbours less `z` at places; outside the hull, at the nearest inside."""
    natural, locator = Natural().fit(nodes), TriangleLocator(nodes.mesh)
    excess = np.full(len(z), np.nan)

    def sample(first: int, stop: int) -> None:
        owner = locator.owners(xy[first:stop])
        found = first + np.flatnonzero(owner >= 0)
        excess[found] = natural.values(Samples(xy[found, 0], xy[found, 1], owner[owner >= 0]))

    for_ranges(sample, len(z), _AT_ONCE)
    excess -= z
    outside = np.isnan(excess)
    nearest = Proximity(xy[~outside], PLANE).nearest(xy[outside], 1)[1][:, 0]
    excess[outside] = excess[~outside][nearest]
    return excess


@dataclass(frozen=True, eq=False)
class _Mean(Interpolant):
    """A weighted mean of two interpolants."""

    first: Interpolant
    second: Interpolant
    share: float  # of the second

    def values(self, at: Samples) -> Floats:
        return self._mixed(self.first.values(at), self.second.values(at))

    def gradients(self, at: Samples) -> Floats:
        return self._mixed(self.first.gradients(at), self.second.gradients(at))

    def check_cost(self, samples: int) -> None:
        self.first.check_cost(samples)
        self.second.check_cost(samples)

    def _mixed(self, first: Floats, second: Floats) -> Floats:
        return first + self.share * (second - first)
