"""Interpolate square roots or logarithms, and transform back without bias.

Squaring an estimate of the root gives too little, by the variance of its error. That variance is
taken as a multiple of the spread of the natural neighbours (Yamamoto 2000), which is zero at the
points and wherever they agree. Withheld points set the multiple.

The spread is what parts the neighbours' own mean from their mean by way of the transform. For
roots that is their variance. For logarithms the variance would be right only if they were normal,
and beside one high value it would give many times that value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri import methods
from geotri.arrays import Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.surface.stages.extrapolation import interpolate, span_of
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage

_LARGEST_MULTIPLE = 2.0
_HALVINGS = 40


class _Mean(NamedTuple):
    """The expected value, and its derivatives by the estimate and by the variance."""

    value: Floats
    by_estimate: Floats
    by_variance: Floats


def _mean_of_square(root: Floats, variance: Floats) -> _Mean:
    root = np.maximum(root, 0)
    return _Mean(root * root + variance, 2 * root, np.ones_like(root))


def _mean_of_exponential(logarithm: Floats, variance: Floats) -> _Mean:
    value = np.exp(logarithm + variance / 2)
    return _Mean(value, value, value / 2)


class _Spread(NamedTuple):
    """The neighbours' spread, and its derivatives by the two means that it is made from."""

    value: Floats
    by_first: Floats
    by_second: Floats


def _spread_of_roots(first: Floats, second: Floats) -> _Spread:
    return _Spread(np.maximum(second - first**2, 0), -2 * first, np.ones_like(first))


def _spread_of_logarithms(first: Floats, second: Floats) -> _Spread:
    second = np.maximum(second, np.exp(first))  # which rounding may upset
    return _Spread(2 * (np.log(second) - first), np.full_like(first, -2), 2 / second)


class _Correction(NamedTuple):
    """The `multiple` of the spread, whose two moments lie about a `centre` and within `spans`."""

    multiple: float
    centre: float
    spans: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Transform(Stage):
    """A stage that transforms the values.

    Attributes:
        mean: That of the `inverse`, for a normal error.
        spread: Takes the neighbours' mean of transformed values, and that of their inverses.
        keeps_range: Whether the estimate is kept within the data, as the inverse is so steep.
        span: That of the transformed values of all the points, once it is decided.
    """

    name: str
    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    mean: Callable[[Floats, Floats], _Mean]
    spread: Callable[[Floats, Floats], _Spread]
    takes_zero: bool
    keeps_range: bool
    span: tuple[float, float] | None = None
    correction: _Correction | None = None
    keeps_faces = False

    @property
    def reach(self) -> Reach:
        return Reach(circles=True, sample=True)

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        fitted = inner(method, self._applied(nodes), domain)
        estimate, method, nodes, _ = fitted
        correction = self.correction or self._correction(estimate, method, nodes, domain)
        first, second = (
            interpolate(methods.Natural(), Nodes(nodes.mesh, z, span=span), domain)
            for z, span in zip(
                self._moments(nodes, correction.centre), correction.spans, strict=True
            )
        )
        back = _TransformedBack(self, estimate, first, second, correction.multiple, nodes)
        decided = replace(self, span=self.span or span_of(nodes.z), correction=correction)
        return fitted._replace(interpolant=back).by(decided)

    def handed(self, xy: Floats, z: Floats) -> Floats:
        return self.forward(z)

    def _applied(self, nodes: Nodes) -> Nodes:
        takes_zero = self.takes_zero
        if len(strays := nodes.z[nodes.z < 0 if takes_zero else nodes.z <= 0]):
            remedy = f" For rain, use sqrt, or add {spell('wet')}." if strays.min() == 0 else ""
            raise InputError(
                f"{spell('transform', self.name)} takes values {'from' if takes_zero else 'above'} "
                f"0, but the data has {'at least ' * nodes.is_sample}"
                f"{count(len(strays), 'other')}, such as {strays.min():g}.{remedy}"
            )
        with np.errstate(divide="ignore"):
            lower, upper = self.forward(np.maximum([nodes.lower, nodes.upper], 0))
        z = self.handed(nodes.mesh.xy, nodes.z)
        if self.keeps_range:
            lower, upper = self.span or span_of(z)
        return replace(nodes, z=z, lower=lower, upper=upper)

    def gain(self, z: Floats) -> float:
        """Return the mean change of a value for a unit of the transformed values `z`."""
        return float(np.sort(self.mean(z, np.zeros_like(z)).by_estimate).mean())

    def of_like(self, values: Floats, least: float) -> Floats:
        """Transform a like quantity. Under a logarithm, it is at least a tenth of `least`."""
        return self.forward(np.maximum(values, 0 if self.takes_zero else least / 10))

    def _moments(self, nodes: Nodes, centre: float) -> tuple[Floats, Floats]:
        """Return the values whose means among the neighbours give the spread."""
        centred = nodes.z - centre
        return centred, self.inverse(centred)

    def _correction(
        self, fitted: Interpolant, method: Method, nodes: Nodes, domain: Domain
    ) -> _Correction:
        """Decide on it, given the interpolant of the transformed `nodes`."""
        centre, multiple = float(np.median(nodes.z)), 0.0
        moments = self._moments(nodes, centre)
        if len(nodes.z) == domain.vertices and not isinstance(method, methods.Nearest):
            multiple = self._multiple(fitted, method, nodes, moments)
        return _Correction(multiple, centre, tuple(map(span_of, moments)))

    def _multiple(
        self, fitted: Interpolant, method: Method, nodes: Nodes, moments: tuple[Floats, Floats]
    ) -> float:
        """Find the multiple of the spread with which withheld values are met on average."""
        from geotri.methods.auto.holdouts import holdouts

        drift, natural = np.zeros(len(nodes.z)), methods.Natural()
        if nodes.drift is not None and fitted.slopes is not None:
            drift = (nodes.drift.at_nodes * fitted.slopes).sum(axis=1)
        rest, parts = nodes.z - drift, []
        for each in holdouts(nodes.mesh.xy, np.arange(len(rest), dtype=float)):
            known, withheld = each.z.astype(int), each.observed.astype(int)
            estimate, first, second = (
                way.fit(Nodes(each.mesh, z[known])).values(each.at)
                for way, z in ((method, rest), (natural, moments[0]), (natural, moments[1]))
            )
            spread = self.spread(first, second).value
            parts.append([nodes.z[withheld], estimate + drift[withheld], spread])
        if not parts:
            return 0.0
        observed, estimate, spread = np.hstack(parts)
        estimate += (observed - estimate).mean()  # that error is chance, and no bias
        estimate = estimate.clip(nodes.lower, nodes.upper)
        wanted = self.mean(observed, np.zeros_like(observed)).value.mean()
        return rising_root(
            lambda k: self.mean(estimate, k * spread).value.mean() - wanted, 0, _LARGEST_MULTIPLE
        )


TRANSFORMS: dict[str | None, Transform] = {
    "sqrt": Transform(
        "sqrt",
        np.sqrt,
        np.square,
        _mean_of_square,
        _spread_of_roots,
        takes_zero=True,
        keeps_range=False,
    ),
    "log": Transform(
        "log",
        np.log,
        np.exp,
        _mean_of_exponential,
        _spread_of_logarithms,
        takes_zero=False,
        keeps_range=True,
    ),
}


def rising_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a rising function is zero, or the end of the range that is nearest to that."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return low


class _TransformedBack(Interpolant):
    """The expected value, from an interpolant of transformed values and two of their moments."""

    def __init__(
        self,
        transform: Transform,
        estimate: Interpolant,
        first: Interpolant,
        second: Interpolant,
        multiple: float,
        nodes: Nodes,
    ) -> None:
        self._limits = (nodes.lower, nodes.upper) if transform.keeps_range else (-np.inf, np.inf)
        self._greatest = transform.inverse(np.array(self._limits[1]))
        self._transform, self._estimate, self._multiple = transform, estimate, multiple
        self._first, self._second, self.creases = first, second, estimate.creases

    def values(self, at: Samples) -> Floats:
        estimate = self._estimate.values(at).clip(*self._limits)
        mean = self._transform.mean(estimate, self._multiple * self._spread(at).value)
        return np.minimum(mean.value, self._greatest)

    def gradients(self, at: Samples) -> Floats:
        free, spread = self._estimate.values(at), self._spread(at)
        estimate = free.clip(*self._limits)
        mean = self._transform.mean(estimate, self._multiple * spread.value)
        spreading = spread.by_first[:, None] * self._first.gradients(at)
        spreading += spread.by_second[:, None] * self._second.gradients(at)
        slopes = (mean.by_estimate * (estimate == free))[:, None] * self._estimate.gradients(at)
        slopes += self._multiple * mean.by_variance[:, None] * spreading
        slopes[mean.value > self._greatest] = 0
        return slopes

    def check_cost(self, samples: int) -> None:
        self._estimate.check_cost(samples)
        self._first.check_cost(2 * samples)

    def _spread(self, at: Samples) -> _Spread:
        return self._transform.spread(self._first.values(at), self._second.values(at))
