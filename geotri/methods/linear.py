"""Linear interpolation, with a plane on each triangle."""

from dataclasses import dataclass

import numpy as np

from geotri import _kernels
from geotri.arrays import Floats
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant, Method, Nodes

_patches = _kernels.load("patches.patches")


@dataclass(frozen=True, eq=False)
class Facets(Interpolant):
    """The fitted planes of a TIN, one on each triangle."""

    mesh: Triangulation
    z: Floats

    def values(self, at: Samples) -> Floats:
        out = np.empty(len(at.x))
        _patches.plane_values(*self.mesh.arrays, self.z, *at, out)
        return out

    def gradients(self, at: Samples) -> Floats:
        out = np.empty((len(at.x), 2))
        _patches.plane_gradients(*self.mesh.arrays, self.z, at.triangle, out)
        return out


@dataclass(frozen=True, kw_only=True)
class Linear(Method):
    """Linear interpolation on each triangle: the plain TIN."""

    name = "linear"
    summary = "Flat facets: the plain TIN, which never leaves the range of the data"
    continuity = "C0"
    exact_for = "planes"

    @property
    def takes_breaklines(self) -> bool:
        return True

    def rings(self) -> int:
        return 0

    def fit(self, nodes: Nodes) -> Interpolant:
        return Facets(nodes.mesh, nodes.z)
