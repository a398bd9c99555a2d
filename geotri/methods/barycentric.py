"""Methods that blend the corners of a triangle by their barycentric coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geotri._kernels.patches import blends
from geotri.arrays import Floats, as_floats
from geotri.errors import OptionError
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.compiled import CompiledInterpolant
from geotri.methods.quadratics import fit_quadratics
from geotri.options.declaration import Rule, option, within
from geotri.options.docstrings import with_parameters

_WEIGHTS = ("power", "log", "exp")
_Function = Callable[[Floats], Floats]
_STEP = 1e-6  # for the derivative of a caller's function


@with_parameters
@dataclass(frozen=True, kw_only=True)
class BarycentricShepard(Method):
    """A mean of the triangle's corners (Cuomo, Galletti, Giunta and Marcellino 2014).

    `weight` may be a function that maps an array of coordinates in [0, 1] to their weights.
    It must be 0 at 0 and rise from there.
    """

    name = "barycentric-shepard"
    summary = "A mean of each triangle's corners, flat at the points"
    continuity = "C0"
    exact_for = "constants"

    weight: str | _Function = option(  # noqa: RUF009
        "text",
        "Weight",
        "The weight of a barycentric coordinate t: t^alpha, log(1 + k t^alpha) or "
        "t^alpha exp(-alpha t).",
        default="power",
        choices=_WEIGHTS,
        rule=Rule("", callable),  # no method text can name a function
    )
    alpha: float = option(
        "number",
        "Alpha",
        "The exponent in the weight.",
        default=3.0,
        rule=within(above=0, most=100),
    )
    k: float = option(
        "number",
        "Log factor",
        "The factor in the log weight.",
        default=1000.0,
        rule=within(1e-100, 1e100),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if callable(self.weight):
            weights = _weigh(self.weight, np.linspace(0, 1, 31))
            if weights[0] != 0 or weights[10] <= 0 or (np.diff(weights) < 0).any():
                raise OptionError(f"The weight of {self.name} must be 0 at 0, and rise from there.")

    def rings(self) -> int:
        return 0

    def fit(self, nodes: Nodes) -> Interpolant:
        if callable(self.weight):
            return BarycentricInterpolant(nodes.mesh, nodes.z, self.weight)
        return BarycentricInterpolant(
            nodes.mesh, nodes.z, (_WEIGHTS.index(self.weight), self.alpha, self.k)
        )


@dataclass(frozen=True, kw_only=True)
class TriangleBlend(Method):
    """A blend of the quadratics through each corner and its five nearest points, by t^3."""

    name = "triangle-blend"
    summary = "A blend of quadratics at each triangle's corners; for smooth data only"
    continuity = "C0"
    exact_for = "quadratics"

    def fit(self, nodes: Nodes) -> Interpolant:
        quadratics = fit_quadratics(nodes, neighbors=5, most_gain=200)
        return BarycentricInterpolant(
            nodes.mesh, nodes.z, (_WEIGHTS.index("power"), 3, 0), quadratics
        )


@dataclass(frozen=True, eq=False)
class BarycentricInterpolant(CompiledInterpolant):
    """A fitted blend of the values, or the quadratics, at each triangle's corners."""

    mesh: Triangulation
    z: Floats
    weighting: tuple[int, float, float] | _Function
    quadratics: Floats | None = None

    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        weighting = (
            self._tabulate(self.weighting, at, rates=gradients is not None)
            if callable(self.weighting)
            else self.weighting
        )
        blends.evaluate(self.mesh.arrays, self.z, self.quadratics, weighting, at, values, gradients)

    def _tabulate(self, weight: _Function, at: Samples, *, rates: bool) -> tuple[Floats, Floats]:
        coordinates = np.empty((len(at.x), 3))
        blends.barycentric(self.mesh.arrays, at, coordinates)
        weights = _weigh(weight, coordinates)
        if not rates:
            return weights, weights
        low, high = np.maximum(coordinates - _STEP, 0), np.minimum(coordinates + _STEP, 1)
        return weights, (_weigh(weight, high) - _weigh(weight, low)) / (high - low)


def _weigh(weight: _Function, coordinates: Floats) -> Floats:
    weights = as_floats(weight(coordinates.flatten()), "The result of the weight function")
    if weights.shape != (coordinates.size,) or not np.isfinite(weights).all():
        raise OptionError("The weight function must return a finite number for each coordinate.")
    return weights.reshape(coordinates.shape).copy()
