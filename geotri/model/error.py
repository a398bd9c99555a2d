"""The expected error of a surface, calibrated on points that were withheld from it.

Its variance is a function of the distance to the data, v(d) = a + d^b, times the local roughness:
a weighted mean of how far the residuals nearby exceeded v.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.errors import InputError, collected_warnings
from geotri.geometry.proximity import Proximity
from geotri.geometry.shuffling import lottery
from geotri.geometry.triangulation import Samples, TooFewPoints
from geotri.methods import Linear
from geotri.methods.auto.holdouts import stretches
from geotri.methods.base import Interpolant, Nodes
from geotri.model.extrapolation import interpolate
from geotri.model.fitted import FittedSurface
from geotri.model.fitter import Fitter
from geotri.options.declaration import pick
from geotri.options.surface import ModelOptions
from geotri.threads import for_ranges

_FOLDS, _FOLDS_OF_MANY, _MANY = 10, 5, 200_000
_FEWEST_RESIDUALS = 10
_MOST_FITTED = 20_000  # residuals that the model's few numbers are fitted to
_NEAREST, _NEIGHBORS = 3, 24
_NUGGETS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4)  # a, where d is 1 at the median
_EXPONENTS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0)
_PRIORS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)  # the weight of the overall mean, in neighbours


def error_of(surface: FittedSurface, fitter: Fitter) -> FittedSurface:
    """Return the expected root mean square error of a surface, as a surface on its domain."""
    domain = surface.domain
    xy, gap, residual = _residuals(surface, fitter)
    relief = surface.data_range[1] - surface.data_range[0]
    squares = residual**2 + (1e-9 * relief or 1e-150) ** 2
    growth = _Growth.fitted(gap, squares)
    roughness = _roughness(
        Proximity(xy, domain.projection), xy, squares / growth(gap), domain.mesh.xy
    )
    smoothed = interpolate(Linear(), Nodes(domain.mesh, np.log(roughness)), domain)
    with_gaps = surface.interpolant if surface.has_gaps else None
    error = _ExpectedError(domain.proximity, growth, smoothed, relief or 1.0, with_gaps)
    note = f"The error is calibrated on {len(residual):,} withheld points."
    notes = (*surface.notes, note)
    return replace(surface, interpolant=error, lower=-math.inf, upper=math.inf, notes=notes)


def _residuals(surface: FittedSurface, fitter: Fitter) -> tuple[Floats, Floats, Floats]:
    """Return the places of withheld points in the projection, their gaps and their residuals."""
    data, projection = surface.observations(), surface.domain.projection
    unlimited = dict.fromkeys(("max_edge", "trim", "max_distance"))
    options = pick(ModelOptions, vars(fitter.options) | unlimited)
    fitter = replace(fitter, method=surface.method, options=options)
    distinct, place = np.unique(projection.x(data.x) + 1j * data.y, return_inverse=True)
    xy = np.column_stack([distinct.real, distinct.imag])
    folds = _FOLDS_OF_MANY if len(xy) > _MANY else _FOLDS
    fold = (lottery(xy) if len(xy) > _MANY else stretches(xy))[place] % folds
    parts = [np.empty((0, 4))]
    for number in np.unique(fold):
        try:
            with collected_warnings():  # they were given for the whole data
                known = fitter.fit(fitter.mesh(data.without(fold == number)))
        except TooFewPoints:
            continue
        withheld, at = data[fold == number], xy[place[fold == number]]
        misses = known.values_at(withheld.x, withheld.y) - withheld.z
        places = np.column_stack([known.domain.projection.x(withheld.x), withheld.y])
        parts.append(np.column_stack([at, _gap(known.domain.proximity, places), misses]))
    table = np.vstack(parts)
    table = table[(table[:, 2] > 0) & ~np.isnan(table[:, 3])]  # a line may give a height away
    table = table[np.lexsort(table[:, [3, 1, 0]].T)]
    table = table[np.append(True, np.diff(table[:, :2], axis=0).any(axis=1))[: len(table)]]
    if len(table) < _FEWEST_RESIDUALS:
        raise InputError(
            f"The error cannot be estimated: that takes {_FEWEST_RESIDUALS} points that can be "
            f"predicted from the others, but there are {len(table)}."
        )
    return table[:, :2].copy(), table[:, 2], table[:, 3]


def _gap(data: Proximity, places: Floats) -> Floats:
    """Return a distance from the data that is 0 at a point, and shorter between several."""
    with np.errstate(divide="ignore", over="ignore"):
        return (data.nearest(places, _NEAREST)[0] ** -2).sum(axis=1) ** -0.5


def _sample(count: int) -> slice:
    return slice(None, None, -(-count // _MOST_FITTED))


@dataclass(frozen=True)
class _Growth:
    """The growth of the variance with the gap, up to a factor."""

    nugget: float
    exponent: float
    unit: float

    @classmethod
    def fitted(cls, gap: Floats, squares: Floats) -> "_Growth":
        """Return the growth under which the squared residuals are most likely."""
        gap, squares = gap[_sample(len(gap))], squares[_sample(len(gap))]

        def deviance(growth: _Growth) -> float:
            variance = growth(gap)
            return float(np.log(variance).mean() + np.log((squares / variance).mean()))

        unit = float(np.median(gap))
        return min((cls(*pair, unit) for pair in product(_NUGGETS, _EXPONENTS)), key=deviance)

    def __call__(self, gap: Floats) -> Floats:
        return self.nugget + (gap / self.unit) ** self.exponent


def _roughness(search: Proximity, xy: Floats, ratios: Floats, places: Floats) -> Floats:
    """Return the local mean of the ratios at `xy`, shrunk as far as leave-one-out advises."""

    def sums(distance: Floats, near: Indices) -> tuple[Floats, Floats]:
        weight = np.exp(-3 * (distance / distance[:, -1:]) ** 2)
        return (weight * ratios[near]).sum(axis=1), weight.sum(axis=1)

    own, overall = ratios[_sample(len(xy))], ratios.mean()
    distance, near = search.nearest(xy[_sample(len(xy))], _NEIGHBORS + 1)
    total, weight = sums(distance[:, 1:], near[:, 1:])

    def deviance(prior: float) -> float:
        expected = (total + prior * overall) / (weight + prior)
        return float(np.log(expected).mean() + np.log((own / expected).mean()))

    prior = min(_PRIORS, key=deviance)
    scale = (own * (weight + prior) / (total + prior * overall)).mean()

    def at(first: int, stop: int) -> Floats:
        total, weight = sums(*search.nearest(places[first:stop], _NEIGHBORS))
        return scale * (total + prior * overall) / (weight + prior)

    return np.concatenate(for_ranges(at, len(places), 1 << 13))


@dataclass(frozen=True, eq=False)
class _ExpectedError(Interpolant):
    """The error at any place. It nears `ceiling` far away, and has the gaps of `with_gaps`."""

    data: Proximity
    growth: _Growth
    log_roughness: Interpolant
    ceiling: float
    with_gaps: Interpolant | None

    def values(self, at: Samples) -> Floats:
        gap = _gap(self.data, np.column_stack([at.x, at.y]))
        variance = self.growth(gap) * np.exp(self.log_roughness.values(at))
        error = np.sqrt(variance / (1 + variance / self.ceiling**2))
        return error if self.with_gaps is None else error + 0 * self.with_gaps.values(at)

    def gradients(self, at: Samples) -> Floats:
        raise TypeError("An error map has no gradients.")
