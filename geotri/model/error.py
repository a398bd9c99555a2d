"""The expected error of a surface, calibrated on points that were withheld from it.

Its square is a product of three factors. The first grows with the distance d to the data, as
a + d^b. The second grows with the spread s of the values nearby, as (1 + s / c)^g, once for their
spread about their mean and once for that about a plane. The third is the local roughness: how far
the residuals nearby exceeded the first two. All are fitted to the sizes of the residuals, since
a few large ones would rule their squares.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from geotri.arrays import Floats, Indices, Offsets
from geotri.errors import InputError, collected_warnings
from geotri.geometry.domain import Domain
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
_MOST_FITTED = 10_000  # residuals that the model's few numbers are fitted to
_NEAREST, _AROUND, _NEIGHBORS = 3, 12, 40
_FALL = 6  # of the neighbours' weights, as the exponent at the last of them
_GAP_TERMS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4), (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)  # a, b
_SPREAD_TERMS = (0.01, 0.1, 1.0), (0.0, 0.25, 0.5, 0.75, 1.0)  # c, g
_PRIORS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)  # the weight of the overall mean, in neighbours


def error_of(surface: FittedSurface, fitter: Fitter) -> FittedSurface:
    """Return the expected root mean square error of a surface, as a surface on its domain."""
    domain = surface.domain
    xy, setting, residual, group = _residuals(surface, fitter)
    relief = surface.data_range[1] - surface.data_range[0]
    sizes = np.abs(residual) + (1e-9 * relief or 1e-150)
    growth = _Growth.fitted(setting, sizes)
    roughness = _roughness(xy, sizes / growth(setting), group, domain)
    smoothed = interpolate(Linear(), Nodes(domain.mesh, np.log(roughness)), domain)
    with_gaps = surface.interpolant if surface.has_gaps else None
    error = _ExpectedError(domain.proximity, surface.z, growth, smoothed, relief or 1.0, with_gaps)
    note = f"The error is calibrated on {len(residual):,} withheld points."
    notes = (*surface.notes, note)
    return replace(surface, interpolant=error, lower=-math.inf, upper=math.inf, notes=notes)


def _residuals(surface: FittedSurface, fitter: Fitter) -> tuple[Floats, Floats, Floats, Offsets]:
    """Return the withheld points in the projection, with their settings, residuals and groups."""
    data, projection = surface.observations(), surface.domain.projection
    unlimited = dict.fromkeys(("max_edge", "trim", "max_distance"))
    options = pick(ModelOptions, vars(fitter.options) | unlimited)
    fitter = replace(fitter, method=surface.method, options=options)
    distinct, place = np.unique(projection.x(data.x) + 1j * data.y, return_inverse=True)
    xy = np.column_stack([distinct.real, distinct.imag])
    folds = _FOLDS_OF_MANY if len(xy) > _MANY else _FOLDS
    group = (lottery(xy) if len(xy) > _MANY else stretches(xy))[place]
    fold = (_levels(data.z, group) if len(xy) <= _MANY else group) % folds
    parts = [np.empty((0, 7))]
    for number in np.unique(fold):
        try:
            with collected_warnings():  # they were given for the whole data
                known = fitter.fit(fitter.mesh(data.without(fold == number)))
        except TooFewPoints:
            continue
        withheld, at = data[fold == number], xy[place[fold == number]]
        misses = known.values_at(withheld.x, withheld.y) - withheld.z
        places = np.column_stack([known.domain.projection.x(withheld.x), withheld.y])
        setting = _setting(known.domain.proximity, known.z, places)
        parts.append(np.column_stack([at, misses, group[fold == number], setting]))
    table = np.vstack(parts)
    table = table[(table[:, 4] > 0) & ~np.isnan(table[:, 2])]  # a line may give a height away
    table = table[np.lexsort(table[:, [2, 1, 0]].T)]
    table = table[np.append(True, np.diff(table[:, :2], axis=0).any(axis=1))[: len(table)]]
    groups, group = np.unique(table[:, 3], return_inverse=True)
    if len(groups) < _FEWEST_RESIDUALS:
        raise InputError(
            f"The error cannot be estimated: that takes {_FEWEST_RESIDUALS} points that can be "
            f"predicted from the others, but there are {len(groups)}."
        )
    return table[:, :2].copy(), table[:, 4:], table[:, 2], group


def _levels(z: Floats, group: Offsets) -> Offsets:
    """Return the groups, but if those are stretches of contours, join every other level into one.

    A contour's own error is the same all along it, so withholding a stretch flatters the surface.
    Withholding a whole level doubles the interval, and is too harsh. The truth lies between.
    """
    values, level = np.unique(z, return_inverse=True)
    groups, pairs = group.max() + 1, len(np.unique(group * len(values) + level))
    is_contoured = 2 * pairs < len(z) and 3 <= len(values) < groups
    return np.where(level % 2, level // 2, group) if is_contoured else group


def _setting(data: Proximity, z: Floats, places: Floats) -> Floats:
    """Return three columns: each place's gap to the data, and the two spreads of those around it.

    The gap is 0 at a point, and shorter between several points than beside one.
    """
    distance, near = data.nearest(places, _AROUND)
    with np.errstate(divide="ignore", over="ignore"):
        gap = (distance[:, :_NEAREST] ** -2).sum(axis=1) ** -0.5
    weight = (1 + 1e-6 - (distance / distance[:, -1:]) ** 2) ** 2  # fades out, so nothing jumps
    weight /= weight.sum(axis=1, keepdims=True)

    def mean(values: Floats) -> Floats:
        return np.einsum("ij,ij->i", weight, values)

    offsets = (column[near] - column[near[:, :1]] for column in (*data.xy.T, z))
    x, y, rise = (each - mean(each)[:, None] for each in offsets)
    xx, xy, yy, xz, yz, spread = map(mean, (x * x, x * y, y * y, x * rise, y * rise, rise * rise))
    ridge = 1e-6 * (xx + yy) + 1e-150  # points on a line give no slope across it
    xx, yy = xx + ridge, yy + ridge
    explained = (yy * xz * xz - 2 * xy * xz * yz + xx * yz * yz) / (xx * yy - xy * xy)
    return np.column_stack([gap, spread, np.maximum(spread - explained, 0)])


def _sample(count: int) -> slice:
    return slice(None, None, -(-count // _MOST_FITTED))


@dataclass(frozen=True)
class _Growth:
    """The growth of the error with the gap and the spread, up to a factor."""

    usual: tuple[float, ...]  # the gap and the spreads that count as 1
    terms: tuple[tuple[float, float], ...] = ((1, 1), (1, 0), (1, 0))  # an offset and a power each

    @classmethod
    def fitted(cls, setting: Floats, sizes: Floats) -> "_Growth":
        """Return the growth under which residuals of these sizes are most likely."""
        setting, sizes = setting[_sample(len(sizes))], sizes[_sample(len(sizes))]

        def deviance(growth: _Growth) -> float:
            return _deviance(sizes, growth(setting))

        usual = np.median(setting[:, 0]), *(each.mean() or 1 for each in setting.T[1:])
        best = cls(usual)
        for k in (0, 2, 1, 0, 2, 1):  # each factor in turn
            tried = product(*(_SPREAD_TERMS if k else _GAP_TERMS))
            others = best.terms[:k], best.terms[k + 1 :]
            best = min((cls(usual, (*others[0], t, *others[1])) for t in tried), key=deviance)
        return best

    def __call__(self, setting: Floats) -> Floats:
        (nugget, power), *others = self.terms
        gap, *spreads = (setting / self.usual).T
        square = nugget + gap**power
        for spread, (least, power) in zip(spreads, others, strict=True):
            square *= (1 + spread / least) ** power
        return np.sqrt(square)


def _deviance(sizes: Floats, expected: Floats) -> float:
    """Return how badly the sizes follow a multiple of `expected`, for errors with long tails."""
    return float(np.log(expected).mean() + np.log((sizes / expected).mean()))


def _roughness(xy: Floats, ratios: Floats, group: Offsets, domain: Domain) -> Floats:
    """Return the local size of the ratios at each vertex, steadied as leave-one-out advises."""
    # Residuals that were withheld together are alike, so each such group has one say.
    x, y, ratios, squares = (
        np.bincount(group, each) / np.bincount(group) for each in (*xy.T, ratios, ratios**2)
    )
    centres, overall, tested = np.column_stack([x, y]), ratios.mean(), _sample(len(x))
    search = Proximity(centres, domain.projection)

    def local(distance: Floats, near: Indices, prior: float) -> Floats:
        weight = np.exp(-_FALL * (distance / distance[:, -1:]) ** 2)
        return ((weight * ratios[near]).sum(axis=1) + prior * overall) / (
            weight.sum(axis=1) + prior
        )

    distance, near = (each[:, 1:] for each in search.nearest(centres[tested], _NEIGHBORS + 1))
    prior = min(_PRIORS, key=lambda prior: _deviance(ratios[tested], local(distance, near, prior)))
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
