"""The expected error of a surface, calibrated on points that were withheld from it.

Its square is a product of three factors. The first grows with the gap d to the data, as
a + d^b. The second grows with the spread s of the values nearby, as (1 + s / c)^g. The third is
the local roughness: how far the residuals nearby exceeded the first two. All are fitted to the
sizes of the residuals, since a few large ones would rule their squares.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Floats, Indices, Offsets
from geotri.geometry.domain import Domain
from geotri.geometry.folds import Folds
from geotri.geometry.mesh.triangulation import Samples, TooFewPoints
from geotri.geometry.proximity import Proximity
from geotri.log import note
from geotri.methods import Linear
from geotri.methods.base import Interpolant, Nodes
from geotri.surface.fitted import FittedSurface
from geotri.surface.holdout import Places, trials
from geotri.surface.model import Model
from geotri.surface.stages.extrapolation import interpolate
from geotri.surface.stages.limits import Limit
from geotri.threads import for_ranges

_FOLDS, _FOLDS_OF_MANY, _MANY = 10, 5, 200_000
_FEWEST_RESIDUALS = 10
_MOST_FITTED = 10_000  # residuals that the model's few numbers are fitted to
_NEAREST, _AROUND, _NEIGHBORS = 6, 12, 40
_FALL = 6  # of the neighbours' weights, as the exponent at the last of them
_GAP_TERMS = list(product(np.arange(-4, 2.5, 0.75), np.arange(0.5, 3.1, 0.5)))
_SPREAD_TERMS = list(product((-4.5, -3, -1.5, 0), np.arange(0, 1.1, 0.25)))
_LOG_PRIORS = np.arange(-1.5, 4.6, 0.75)  # of the weight of the overall mean, in neighbours


def error_of(surface: FittedSurface, model: Model) -> FittedSurface:
    """Return the expected root mean square error of a surface, as a surface on its domain."""
    model.require_numbers("The expected error")
    domain = surface.domain
    xy, setting, residual, group = _residuals(surface, model)
    relief = surface.data_range[1] - surface.data_range[0]
    sizes = np.abs(residual) + (1e-9 * relief or 1e-150)
    growth = _Growth.fitted(setting, sizes, group.max() + 1)
    roughness = _roughness(xy, sizes / growth(setting), group, domain)
    smoothed = interpolate(Linear(), Nodes(domain.mesh, np.log(roughness)), domain)
    with_gaps = surface.interpolant if surface.has_gaps else None
    error = _ExpectedError(domain.proximity, surface.z, growth, smoothed, relief or 1.0, with_gaps)
    note("error", f"The error is calibrated on {len(residual):,} withheld points.")
    return replace(surface, interpolant=error, lower=-math.inf, upper=math.inf)


def _residuals(surface: FittedSurface, model: Model) -> tuple[Floats, Floats, Floats, Offsets]:
    """Return the withheld points in the space, with their settings, residuals and groups."""
    data = surface.observations()
    _require_enough(len(data))
    model = replace(model.without(Limit), method=surface.method)
    places = Places.of(data, (space := surface.domain.space).unbent)
    group = places.lines(data)
    folds = Folds.of(group, _FOLDS if len(group) <= _MANY else _FOLDS_OF_MANY)
    parts, xy = [np.empty((0, 6))], places.xy
    if space is not places.space:
        xy = np.column_stack(space.from_map(*places.space.on_map(*xy.T)))
    for trial in trials(data, places, folds):
        for known in filter(None, trial.surfaces([model])):
            at = np.column_stack(known.domain.space.from_map(trial.targets.x, trial.targets.y))
            setting, place = (
                _setting(known.domain.proximity, known.z, at),
                places.of_point[trial.rows],
            )
            parts.append(np.column_stack([xy[place], trial.misses(known), group[place], setting]))
    table = np.vstack(parts)
    table = table[(table[:, 4] > 0) & ~np.isnan(table[:, 2])]  # a line may give a height away
    table = table[np.lexsort(table[:, [2, 1, 0]].T)]
    table = table[np.append(True, np.diff(table[:, :2], axis=0).any(axis=1))[: len(table)]]
    _require_enough(len(table))
    group = np.unique(table[:, 3], return_inverse=True)[1]
    return table[:, :2].copy(), table[:, 4:], table[:, 2], group


def _require_enough(residuals: int) -> None:
    if residuals < _FEWEST_RESIDUALS:
        raise TooFewPoints(
            f"The error cannot be estimated: that takes {_FEWEST_RESIDUALS} points that can be "
            f"predicted from the others, but there are at most {residuals}."
        )


def _setting(data: Proximity, z: Floats, places: Floats) -> Floats:
    """Return two columns: each place's gap to the data, and the variance of the values around it.

    The gap is the error variance of an inverse distance mean under a linear variogram. It is 0 at
    a point, short between points, and longer where they all lie to one side.
    """
    distance, near = data.nearest(places, _AROUND)
    nearest = np.maximum(distance[:, :_NEAREST], 1e-100).T
    share, axes = (nearest[0] / nearest) ** 2, data.positions[near[:, :_NEAREST]].T
    share /= share.sum(axis=0)
    gap = (share * nearest).sum(axis=0)
    for i, j in combinations(range(len(share)), 2):
        gap -= share[i] * share[j] * reduce(np.hypot, axes[:, i] - axes[:, j])
    gap[distance[:, 0] == 0] = 0
    weight = (1 + 1e-6 - (distance / distance[:, -1:]) ** 2) ** 2  # fades out, so nothing jumps
    weight /= weight.sum(axis=1, keepdims=True)
    values = z[near] - z[near[:, :1]]
    mean = (weight * values).sum(axis=1, keepdims=True)
    return np.column_stack([gap, (weight * (values - mean) ** 2).sum(axis=1)])


def _sample(count: int) -> slice:
    return slice(None, None, -(-count // _MOST_FITTED))


@dataclass(frozen=True)
class _Growth:
    """The growth of the error with the gap and the spread, up to a factor."""

    usual: tuple[float, float]  # the gap and the spread that count as 1
    by_gap: Sequence[float] | Floats = (0, 1)  # log a, and b
    by_spread: Sequence[float] | Floats = (0, 0)  # log c, and g

    @classmethod
    def fitted(cls, setting: Floats, sizes: Floats, groups: int) -> "_Growth":
        """Return the growth that fits residuals of these sizes, which came in so many groups."""
        setting, sizes = setting[_sample(len(sizes))], sizes[_sample(len(sizes))]
        growth = cls((np.median(setting[:, 0]), setting[:, 1].mean() or 1))
        for _ in range(2):  # each factor in turn
            tried = (replace(growth, by_gap=each)(setting) for each in _GAP_TERMS)
            growth = replace(growth, by_gap=_likely(_GAP_TERMS, tried, sizes, groups))
            tried = (replace(growth, by_spread=each)(setting) for each in _SPREAD_TERMS)
            growth = replace(growth, by_spread=_likely(_SPREAD_TERMS, tried, sizes, groups))
        return growth

    def __call__(self, setting: Floats) -> Floats:
        gap, spread = (setting / self.usual).T
        (log_a, b), (log_c, g) = self.by_gap, self.by_spread
        return np.sqrt((math.exp(log_a) + gap**b) * (1 + spread / math.exp(log_c)) ** g)


def _likely(choices: ArrayLike, expected: Iterable[Floats], sizes: Floats, groups: int) -> Floats:
    """Average the choices by how well the sizes follow a multiple of what each expects.

    The best one alone would be a noisy pick on few points. The errors are taken to have long tails.
    """
    deviance = np.array([np.log(each).mean() + np.log((sizes / each).mean()) for each in expected])
    weights = np.exp(groups * (deviance.min() - deviance))
    return np.average(np.asarray(choices), axis=0, weights=weights)


def _roughness(xy: Floats, ratios: Floats, group: Offsets, domain: Domain) -> Floats:
    """Return the local size of the ratios at each vertex, steadied as leave-one-out advises."""
    # Residuals that were withheld together are alike, so each such group has one say.
    x, y, ratios, squares = (
        np.bincount(group, each) / np.bincount(group) for each in (*xy.T, ratios, ratios**2)
    )
    centres, overall, tested = np.column_stack([x, y]), ratios.mean(), _sample(len(x))
    search = Proximity.of(centres, domain.space)

    def local(distance: Floats, near: Indices, prior: float) -> Floats:
        weight = np.exp(-_FALL * (distance / distance[:, -1:]) ** 2)
        return ((weight * ratios[near]).sum(axis=1) + prior * overall) / (
            weight.sum(axis=1) + prior
        )

    distance, near = search.nearest(centres[tested], _NEIGHBORS + 1)
    distance, near = distance[:, 1:], near[:, 1:]  # the first is the group itself
    tried = (local(distance, near, math.exp(each)) for each in _LOG_PRIORS)
    prior = math.exp(_likely(_LOG_PRIORS, tried, ratios[tested], len(near)))
    to_rms = math.sqrt((squares[tested] / local(distance, near, prior) ** 2).mean())

    def at(first: int, stop: int) -> Floats:
        return to_rms * local(*search.nearest(domain.mesh.xy[first:stop], _NEIGHBORS), prior)

    return np.concatenate(for_ranges(at, len(domain.mesh.xy), 1 << 13))


@dataclass(frozen=True, eq=False)
class _ExpectedError(Interpolant):
    """The error at any place. It nears `ceiling` far away, and has the gaps of `with_gaps`."""

    data: Proximity
    z: Floats
    growth: _Growth
    log_roughness: Interpolant
    ceiling: float
    with_gaps: Interpolant | None

    def values(self, at: Samples) -> Floats:
        setting = _setting(self.data, self.z, np.column_stack([at.x, at.y]))
        error = self.growth(setting) * np.exp(self.log_roughness.values(at))
        error /= np.hypot(1, error / self.ceiling)
        return error if self.with_gaps is None else error + 0 * self.with_gaps.values(at)

    def gradients(self, at: Samples) -> Floats:
        raise TypeError("An error map has no gradients.")
