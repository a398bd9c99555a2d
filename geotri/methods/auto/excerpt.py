"""Windows onto a large point set. Unlike a random sample, they keep its spacing."""

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.geometry.mesh.shuffling import hashes

_WINDOW = 500  # points
_INNER = 0.85  # beyond this part of a window's reach, points lack some of their neighbours
_SQUARES = 64  # along a window's side
_GROWTH, _MOST_GROWTHS = 1.5, 10
_RUN = 256


def excerpt(xy: Floats, size: int) -> tuple[Offsets, Flags]:
    """Return the indices of about `size` points, and which of them lie well inside a window.

    The points' order does not affect which are chosen, but it must be spatial for speed.
    """
    runs = _Runs(xy)
    windows = size // _WINDOW
    centres = xy[np.argpartition(hashes(xy - runs.low.min(axis=0)), windows)[:windows]]
    members, inner = map(np.concatenate, zip(*(_window(runs, at) for at in centres), strict=True))
    chosen = np.unique(members)
    return chosen, np.isin(chosen, members[inner])


class _Runs:
    """Boxes around runs of successive points. Distances are the larger of those in x and y."""

    def __init__(self, xy: Floats) -> None:
        self.xy, starts = xy, np.arange(0, len(xy), _RUN)
        self.low, self.high = np.minimum.reduceat(xy, starts), np.maximum.reduceat(xy, starts)

    def within(self, centre: Floats, reach: float) -> tuple[Offsets, Floats]:
        """Return the indices of the points in a square, and their distances."""
        near = np.maximum(*np.maximum(self.low - centre, centre - self.high).T) <= reach
        index = (np.flatnonzero(near)[:, None] * _RUN + np.arange(_RUN)).ravel()
        index = index[index < len(self.xy)]
        distance = np.maximum(*np.abs(self.xy[index] - centre).T)
        return index[distance <= reach], distance[distance <= reach]

    def reach_of(self, centre: Floats, count: int) -> float:
        """Return the distance within which `count` points lie."""
        farthest = np.maximum(*np.maximum(centre - self.low, self.high - centre).T)
        enough = count // _RUN + 1
        _, distance = self.within(centre, np.partition(farthest, enough)[enough])
        return float(np.partition(distance, count - 1)[count - 1])


def _window(runs: _Runs, centre: Floats) -> tuple[Offsets, Flags]:
    """On a densely sampled line, grow until other lines are in view, and then thin them."""
    reach = runs.reach_of(centre, _WINDOW) / _GROWTH
    for _ in range(_MOST_GROWTHS):
        reach *= _GROWTH
        index, distance = runs.within(centre, reach)
        xy = runs.xy[index]
        square = np.floor((xy - centre) / reach * (_SQUARES / 2)) @ [1, 2 * _SQUARES]
        if len(np.unique(square)) >= _WINDOW / 2:
            break
    if len(index) > 1.5 * _WINDOW:
        order = np.lexsort(xy.T)
        kept = order[np.unique(square[order], return_index=True)[1]]
        index, distance = index[kept], distance[kept]
    return index, distance <= _INNER * reach
