"""Natural neighbour interpolation (Sibson 1981)."""

from dataclasses import dataclass

from geotri._kernels import load
from geotri.arrays import Floats
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.compiled import MOST_TERMS, CompiledInterpolant, refuse_hours, typical_places

sibson = load("weighted.sibson")

_TERMS_PER_NEIGHBOR = 10


@dataclass(frozen=True, kw_only=True)
class Natural(Method):
    """A mean weighted by the areas that a place takes from the Voronoi cells of the points."""

    name = "natural"
    summary = "Sibson's natural neighbours; never overshoots"
    continuity = "C1 except at the points"
    exact_for = "planes"

    def fit(self, nodes: Nodes) -> Interpolant:
        return _Sibson(nodes.mesh, nodes.z)


@dataclass(frozen=True, eq=False)
class _Sibson(CompiledInterpolant):
    """Sibson's natural neighbour interpolant on a mesh."""

    mesh: Triangulation
    z: Floats

    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        sibson.evaluate(self.mesh.arrays, self.z, at, values, gradients)

    def check_cost(self, samples: int) -> None:
        """Inside a ring of points, every one of them is a natural neighbour."""
        if samples * len(self.z) * _TERMS_PER_NEIGHBOR > MOST_TERMS:
            places = typical_places(self.mesh)
            neighbors = sibson.count_neighbors(self.mesh.arrays, self.z, places) / len(places.x)
            refuse_hours(samples, neighbors, "linear or goodman-said", cost=_TERMS_PER_NEIGHBOR)
