"""The scale at which a covariate acts. Rain follows a mountain, but not each of its gullies.

A scale is judged by how well the smoothed covariate explains each station's difference from its
neighbours. The raster stays as it is, unless the gain stands out from its scatter among stations.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.mesh.shuffling import hashes
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import as_complex
from geotri.points.points import Points
from geotri.points.steps import Step
from geotri.surface.stages.covariates.covariate import Covariate
from geotri.surface.stages.transforms import Transform
from geotri.threads import in_parallel

_NEIGHBORS = 6
_FEWEST, _MOST = 30, 3000  # stations that judge
_SPACINGS = 1 / 25, 1 / 2  # the least and the greatest scale, in distances to the neighbours
_LEAST_RADIUS = 0.7  # cells
_ROUND = 1, 2, 3, 5
_STANDARD_ERRORS = 1.0
_LEAST_GAIN = 1e-3  # of the squared differences; less is not worth a changed raster


class _Differences(NamedTuple):
    """One step's stations. Each row of `near` has a station that judges, and its neighbours."""

    step: Step | None
    x: Floats
    y: Floats
    z: Floats
    near: Indices
    weights: Floats
    spacing: float

    @classmethod
    def of(cls, points: Points) -> "_Differences | None":
        order = np.argsort(points.z)  # so that the sums ignore the row order
        places, same = np.unique(as_complex(points.x, points.y)[order], return_inverse=True)
        if len(places) < _FEWEST:
            return None
        z = np.bincount(same, points.z[order]) / np.bincount(same)
        x, y, space = places.real.copy(), places.imag.copy(), points.space
        xy = np.column_stack(space.from_map(x, y))
        judges = xy[hashes(xy) / 2.0**64 <= _MOST / len(xy)]
        distance, near = Proximity(xy, space).nearest(judges, _NEIGHBORS + 1)
        weights = np.maximum(distance[:, 1:], 1e-9 * distance[:, -1:]) ** -2
        weights /= weights.sum(axis=1, keepdims=True)
        used, among = np.unique(near, return_inverse=True)
        spacing = float(np.median(distance[:, 1:])) * space.ground_length
        near = among.reshape(near.shape).astype(np.int32)
        return cls(points.step, x[used], y[used], z[used], near, weights, spacing)

    def of_values(self, values: Floats) -> Floats:
        return values[self.near[:, 0]] - (self.weights * values[self.near[:, 1:]]).sum(axis=1)

    def squared_misses(
        self, covariates: Sequence[Covariate], transform: Transform | None
    ) -> Floats:
        """Return what the slopes leave at each judge; 0 where a covariate has no value."""
        least = self.z[self.z > 0].min(initial=abs(self.z).max())
        columns = [self.of_values(transform.of_like(self.z, least) if transform else self.z)]
        for each in filter(None, (each.during(self.step) for each in covariates)):
            values = each.at_stations(self.x, self.y)
            if transform and each.is_alike:
                values = transform.of_like(values, least)
            columns.append(self.of_values(values))
        table = np.array(columns)
        table[:, np.isnan(table).any(axis=0)] = 0
        for k in range(len(table) - 1, 0, -1):  # take each covariate out of those before it
            if size := (table[k] ** 2).sum():
                table[:k] -= (table[:k] * table[k]).sum(axis=1, keepdims=True) / size * table[k]
        return np.asarray(table[0] ** 2)


def with_scales(
    covariates: Sequence[Covariate], sample: Sequence[Points], transform: Transform | None
) -> list[Covariate]:
    """Decide each scale that is open, in turn, from a sample of steps."""
    chosen = list(covariates)
    steps = [each for each in map(_Differences.of, sample) if each is not None]
    if not steps:
        return chosen
    judges = np.concatenate([as_complex(each.x, each.y)[each.near[:, 0]] for each in steps])
    station = np.unique(judges, return_inverse=True)[1]

    def misses(place: int, covariate: Covariate) -> Floats:
        """A station's errors persist from step to step, so it has one say."""
        tried = [*chosen[:place], covariate, *chosen[place + 1 :]]
        squares = np.concatenate([each.squared_misses(tried, transform) for each in steps])
        return np.bincount(station, squares).astype(float)

    spacing = float(np.median([each.spacing for each in steps]))
    least = _LEAST_GAIN * sum(each.squared_misses([], transform).sum() for each in steps)
    for place, covariate in enumerate(covariates):
        if covariate.scale is None and (scales := _candidates(covariate, spacing)):
            raw = misses(place, covariate)
            tried = (replace(covariate, scale=each) for each in scales)
            gains = [raw - each for each in in_parallel(partial(misses, place), tried)]
            best = int(np.argmax([each.sum() for each in gains]))
            chance = _STANDARD_ERRORS * gains[best].std() * math.sqrt(len(raw))
            if gains[best].sum() > max(chance, least):
                chosen[place] = replace(covariate, scale=scales[best])
    return chosen


def _candidates(covariate: Covariate, spacing: float) -> list[float]:
    """Return round lengths, so that the note repeats the choice exactly."""
    least, greatest = (share * spacing for share in _SPACINGS)
    power = math.floor(math.log10(least))
    lengths = (float(f"{digit}e{power + k}") for k in range(3) for digit in _ROUND)
    return [
        each
        for each in lengths
        if least <= each <= greatest and max(covariate.radii(each)) >= _LEAST_RADIUS
    ]
