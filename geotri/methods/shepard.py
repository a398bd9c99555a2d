"""Means of the points weighted by inverse distance, and the nearest point alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geotri._kernels import load
from geotri.arrays import Floats, Indices
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.compiled import MOST_TERMS, CompiledInterpolant, refuse_hours, typical_places
from geotri.methods.discs import Discs, covering_radii
from geotri.options.declaration import option, whole_from, within
from geotri.options.docstrings import with_parameters

kernel = load("weighted.shepard")

_TERMS_PER_NEIGHBOR = 5
_QUICKER_WITH_BLOCKS = range(4, 33)  # neighbours


@dataclass(frozen=True, kw_only=True)
class Nearest(Method):
    """The value of the nearest point; of equally near ones, the first in (x, y) order."""

    name = "nearest"
    summary = "The nearest point's value; for classes"
    continuity = "none"
    exact_for = "constants"

    def fit(self, nodes: Nodes) -> Interpolant:
        return _MeanOfNearest.of(nodes, 1, 2)


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Shepard(Method):
    """Inverse distance weighting (Shepard 1968)."""

    name = "shepard"
    summary = "Inverse distance weighting"
    continuity = "none (smooth with neighbors=all)"
    exact_for = "constants"

    power: float = option(
        "number",
        "Power",
        "Weights fall with this power of the distance.",
        default=2.0,
        rule=within(above=0, most=100),
    )
    neighbors: int | str = option(
        "integer",
        "Neighbours",
        "How many points count.",
        default=12,
        choices=("all",),
        rule=whole_from(1),
    )

    def fit(self, nodes: Nodes) -> Interpolant:
        if isinstance(self.neighbors, int) and self.neighbors < len(nodes.z):
            return _MeanOfNearest.of(nodes, self.neighbors, self.power)
        alternative = "shepard:neighbors=12 or modified-shepard"
        return Discs.of(nodes, np.inf, power=self.power, alternative=alternative)


@with_parameters
@dataclass(frozen=True, kw_only=True)
class ModifiedShepard(Method):
    """Inverse distance weighting by ((R - d) / (R d))^2, up to a radius R (Franke, Nielson 1980).

    By default each point has its own radius, and they cover the hull. With a given radius, a
    place beyond the reach of all points takes the value of the nearest.
    """

    name = "modified-shepard"
    summary = "Inverse distance weights that fade out at a radius"
    continuity = "C1"
    exact_for = "constants"

    radius: float | None = option(
        "number",
        "Radius",
        "How far a point reaches; by default from the spacing around it.",
        rule=within(above=0),
    )

    def fit(self, nodes: Nodes) -> Interpolant:
        if self.radius is None:
            distances, _ = BlockTree.of(nodes.mesh.xy).neighbors(6)
            return Discs.of(nodes, covering_radii(nodes, distances[:, -1]))
        radius = min(self.radius, 1e150)
        return _FixedRadius(Discs.of(nodes, radius), radius, _MeanOfNearest.of(nodes, 1, 2))


@dataclass(frozen=True, eq=False)
class _MeanOfNearest(CompiledInterpolant):
    """An inverse distance mean of a fixed number of the nearest points."""

    mesh: Triangulation
    rings: tuple[Indices, Indices]
    blocks: BlockTree | None
    z: Floats
    neighbors: int
    power: float

    @classmethod
    def of(cls, nodes: Nodes, neighbors: int, power: float) -> _MeanOfNearest:
        blocks = BlockTree.of(nodes.mesh.xy) if neighbors in _QUICKER_WITH_BLOCKS else None
        return cls(nodes.mesh, nodes.mesh.rings, blocks, nodes.z, neighbors, power)

    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        data = self.mesh.arrays, self.rings, self.blocks, self.z
        kernel.mean_of_nearest(*data, self.neighbors, self.power, at, values, gradients)

    def check_cost(self, samples: int) -> None:
        refuse_hours(samples, self.neighbors, "fewer neighbors", cost=_TERMS_PER_NEIGHBOR)


@dataclass(frozen=True, eq=False)
class _FixedRadius(CompiledInterpolant):
    """An inverse distance mean within one radius, and the nearest point's value beyond it."""

    discs: Discs
    radius: float
    nearest: _MeanOfNearest

    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        self.discs.evaluate(at, values, gradients)
        beyond = np.isnan(values)
        values[beyond] = self.nearest.values(at.take(beyond))
        if gradients is not None:
            gradients[beyond] = 0

    def check_cost(self, samples: int) -> None:
        if samples * len(self.nearest.z) > MOST_TERMS:
            places = np.column_stack(typical_places(self.nearest.mesh)[:2])
            in_reach = self.discs.centres.count_within(places, self.radius).mean()
            refuse_hours(samples, in_reach, "a smaller radius, or the default one")
