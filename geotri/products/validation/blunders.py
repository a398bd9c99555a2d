"""Find the points that disagree most with their neighbours.

Each place is predicted by a plane through its nearest others. Its miss is set against the misses
around it, so that rough ground and walls raise no alarm. A blunder would spoil both the planes
and the misses nearby, so suspects are set aside, the worst first, and the rest judged again.

On a mostly dry day the dry gauges all agree, and would make any rain look wrong. So the wet gauges
alone set the usual miss, and square roots are judged, since showers are skewed. Where they are
too few for that, the wettest is set against the mean of the others.
"""

from dataclasses import replace

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.index import BlockTree
from geotri.points.codes import is_stand_in
from geotri.products.validation.results import Blunder
from geotri.threads import for_ranges

_NEIGHBORS = 12
_FEWEST_PLACES = 8
_ROUNDS = 4
# Both are multiples of the usual miss.
_SUSPECT, _BLUNDER = 4, 7
_DRY_SHARE = 0.2  # of the places must read 0, and none less
_FALSE_ALARMS = 0.001  # the share of days with few wet gauges on which an honest one is listed
_PLACES_PER_TASK = 1 << 13


def likely_blunders(
    xy: Floats, merged: Floats, place: Indices, z: Floats, explained: Floats | None = None
) -> list[Blunder]:
    """Return the blunders, the worst first.

    `xy` are distinct places with `merged` values; row i has `z[i]` and lies at `place[i]`.
    What covariates have `explained` at each place is no cause for suspicion.
    """
    is_rain = z.min(initial=0) == 0 and np.count_nonzero(merged == 0) >= _DRY_SHARE * len(xy)
    telling = merged > 0 if is_rain else np.ones(len(xy), bool)
    if len(xy) < _FEWEST_PLACES or not np.ptp(z):
        return []
    if telling.sum() < _FEWEST_PLACES:
        return _among_few_wet(xy, merged, place, z)
    if not is_rain and explained is not None:
        return [
            replace(
                each,
                observed=z.item(each.index),
                expected=each.expected + explained.item(place[each.index]),
            )
            for each in _search(xy, merged - explained, place, z - explained[place], telling)
        ]
    if not is_rain:
        return _search(xy, merged, place, z, telling)
    return [
        replace(each, observed=z.item(each.index), expected=max(each.expected, 0.0) ** 2)
        for each in _search(xy, np.sqrt(merged), place, np.sqrt(z), telling)
    ]


def _among_few_wet(xy: Floats, merged: Floats, place: Indices, z: Floats) -> list[Blunder]:
    """Find the readings that look like codes for no data, and the wettest if it dwarfs the rest."""
    wet = np.flatnonzero(z)
    wet = wet[np.lexsort((*xy[place[wet]].T, -z[wet]))]
    is_wrong = np.array([is_stand_in(each) for each in z[wet].tolist()])
    if others := len(rest := np.flatnonzero(~is_wrong)[1:]):
        # Were amounts exponential, the largest would pass this only as often as is allowed.
        limit = z[wet[rest]].sum() * (((others + 1) / _FALSE_ALARMS) ** (1 / others) - 1)
        is_wrong |= z[wet] > limit
    rows, honest = wet[is_wrong], z[wet[~is_wrong]]
    if not len(rows):
        return []
    usual = honest.mean() if len(honest) else z[wet].sum() / len(z)
    trusted = ~np.isin(np.arange(len(xy)), place[rows])
    expected = _predict(xy, merged, _neighbors(xy), trusted, place[rows])[0].clip(0)
    return [
        Blunder(index=i, observed=z.item(i), expected=each, ratio=float(abs(z[i] - each) / usual))
        for i, each in zip(rows.tolist(), expected.tolist(), strict=True)
    ]


def _neighbors(xy: Floats) -> Indices:
    return BlockTree.of(xy).neighbors(_NEIGHBORS)[1][:, 1:]


def _search(xy: Floats, merged: Floats, place: Indices, z: Floats, telling: Flags) -> list[Blunder]:
    """Find the blunders, given which places tell how large a miss is usual."""
    neighbors = _neighbors(xy)
    trusted = np.ones(len(xy), bool)
    expected, difficulty = _predict(xy, merged, neighbors, trusted, np.arange(len(xy)))
    for _ in range(_ROUNDS):
        miss = np.where(trusted, np.abs(merged - expected) / difficulty, 0)
        suspects = np.flatnonzero(miss > _SUSPECT * np.median(miss[telling]))
        suspects = suspects[miss[suspects] > miss[neighbors[suspects]].max(axis=1)]
        # Only one that stands out: the middle neighbour's miss is then a small part of its own.
        suspects = suspects[miss[suspects] > _SUSPECT * np.median(miss[neighbors[suspects]], 1)]
        if not len(suspects):
            break
        trusted[suspects] = False
        stale = np.flatnonzero(~trusted[neighbors].all(axis=1))
        expected[stale], difficulty[stale] = _predict(xy, merged, neighbors, trusted, stale)

    miss = np.abs(merged - expected) / difficulty
    usual = difficulty * _usual_miss(miss, neighbors, trusted & telling)
    usual = np.maximum(usual, _resolution(merged))
    if not telling.all():  # beside a dry gauge, a shower may be too small to reach any other
        shower = np.sqrt(np.sort(merged[trusted & telling] ** 2).sum() / telling.sum())
        usual = np.maximum(usual, np.where(telling[neighbors].all(axis=1), 0, shower / 2))
    ratio = np.abs(z - expected[place]) / usual[place]
    rows = np.flatnonzero(ratio > _BLUNDER)
    # One that is level with two of its neighbours is at the edge of a step.
    level = np.abs(merged[neighbors[place[rows]]] - z[rows, None]) < usual[place[rows], None]
    rows = rows[level.sum(axis=1) < 2]
    rows = rows[np.lexsort((*xy[place[rows]].T, -ratio[rows]))]
    return [
        Blunder(index=i, observed=z.item(i), expected=expected.item(place[i]), ratio=ratio.item(i))
        for i in rows.tolist()
    ]


def _predict(
    xy: Floats, z: Floats, neighbors: Indices, trusted: Flags, places: Offsets
) -> tuple[Floats, Floats]:
    """Return the planes' values, and to what their errors should be proportional."""

    def predict(first: int, stop: int) -> Floats:
        own = places[first:stop]
        around = neighbors[own]
        offset = xy[around] - xy[own, None]
        reach = np.hypot(*offset[:, offset.shape[1] // 2].T)
        shares = _plane_shares(offset / reach[:, None, None], trusted[around])
        nearest = z[around[:, 0]]
        value = nearest + (shares * (z[around] - nearest[:, None])).sum(axis=1)
        return np.array([value, np.sqrt(reach * (1 + (shares**2).sum(axis=1)))])

    value, difficulty = np.hstack(for_ranges(predict, len(places), _PLACES_PER_TASK))
    return value, difficulty


def _plane_shares(offset: Floats, trusted: Flags) -> Floats:
    """Return the neighbours' shares in the value at the origin of an inverse-distance plane."""
    x, y = offset.transpose(2, 0, 1)
    weight = np.where(trusted, 1, 1e-12) / (x * x + y * y + 0.1)
    weight /= weight.sum(axis=1, keepdims=True)

    def mean(values: Floats) -> Floats:
        return (weight * values).sum(axis=1, keepdims=True)

    east, north = mean(x), mean(y)
    x, y = x - east, y - north
    xx, xy, yy = mean(x * x), mean(x * y), mean(y * y)
    # Neighbours along a line give no slope across it.
    narrowest = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    ridge = np.maximum(1e-3 * (xx + yy) - narrowest, 1e-12)
    xx, yy = xx + ridge, yy + ridge
    tilt = x * (yy * east - xy * north) + y * (xx * north - xy * east)
    return weight * (1 - tilt / (xx * yy - xy * xy))


def _usual_miss(miss: Floats, neighbors: Indices, trusted: Flags) -> Floats:
    """Return the root mean square among the trusted neighbours, blended with that of all."""
    squares = np.where(trusted, miss**2, 0)
    local = sum(squares[each] for each in neighbors.T) / trusted[neighbors].sum(axis=1).clip(1)
    overall = np.sort(squares[trusted]).sum() / max(trusted.sum(), 1)
    return np.sqrt((3 * np.where(trusted[neighbors].any(axis=1), local, overall) + overall) / 4)


def _resolution(z: Floats) -> float:
    """Values that were rounded to steps may miss by part of a step, however even the rest are."""
    steps = np.diff(np.unique(z))
    step = steps.min() if len(steps) >= _FEWEST_PLACES else 0
    return max(step / 2, 1e-6 * np.ptp(z), 1e-300)
