"""Whether a value far beyond all others is a gross blunder, judged by its neighbours."""

from collections.abc import Callable, Iterable

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.space import Space

Pass = Callable[[], Iterable[tuple[Floats, Floats, Floats]]]  # x, y and z, chunk by chunk

_AROUND, _NEIGHBORS = 64, 6
_RATIO = 15  # times the usual miss
_REMOTE = 5  # times the reach of their own neighbours: from there, points belie nothing
_STEEPEST_SOIL = 0.75  # a heap or a pit may be surveyed with one point, if it can stand


def expected_instead(value: float, points: Pass, space: Space, is_height: bool) -> float | None:
    """Return what its neighbours have in place of a value, if that is a gross blunder."""
    centre = min(
        (p for x, y, z in points() for p in zip(x[z == value], y[z == value], strict=True))
    )
    place, z = _around(centre, points(), space)
    place, z = place[place != 0], z[place != 0]
    if len(z) < 2 * _NEIGHBORS:
        return None
    expected = float(np.median(z[:_NEIGHBORS]))
    miss = abs(value - expected)
    is_alone = (np.abs(z[:_NEIGHBORS] - value) > miss / 2).all()
    can_stand = is_height and not space.geographic and miss < _STEEPEST_SOIL * abs(place[0])
    # Around a summit the ground rises, and around a pit it falls.
    is_approached = _RATIO * (expected - np.median(z)) * np.sign(value - expected) > miss
    if not miss or not is_alone or can_stand or is_approached:
        return None
    distances = np.abs(place[:, None] - place)
    if abs(place[0]) > _REMOTE * np.median(np.sort(distances)[:, _NEIGHBORS]):
        return None
    nearest = np.argsort(distances, axis=1, kind="stable")[:, 1 : _NEIGHBORS + 1]
    misses = np.abs(z - np.median(z[nearest], axis=1)) / miss
    misses[_NEIGHBORS:][np.argmax(misses[_NEIGHBORS:])] = 0  # another blunder must not hide this
    return expected if _RATIO * np.sqrt(np.mean(misses**2)) < 1 else None


def _around(
    centre: tuple[float, float], chunks: Iterable[tuple[Floats, Floats, Floats]], space: Space
) -> tuple[Floats, Floats]:
    """Return the nearest points in order: their offsets as x + iy, and their values."""
    place, values = np.empty(0, complex), np.empty(0)
    for x, y, z in chunks:
        offsets = space.near(x, centre[0]) - centre[0] + 1j * (y - centre[1])
        place, values = np.append(place, offsets), np.append(values, z)
        distance = np.abs(place)
        limit = np.partition(distance, _AROUND)[_AROUND] if len(place) > _AROUND else np.inf
        near = np.flatnonzero(distance <= limit)
        near = near[np.lexsort((values[near], place[near], distance[near]))[:_AROUND]]
        place, values = place[near], values[near]
    return place, values
