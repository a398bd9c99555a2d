"""A sample of a large set of points, from which a job takes its decisions.

Each place draws a lot by its coordinates, and the least lots win. So neither the order of the
points nor the chunks in which they pass by change the sample.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from geotri._kernels.lots import draw
from geotri.arrays import Floats
from geotri.geometry.occupancy import Chunk

Chunks = Callable[[], Iterable[Chunk]]  # which can be passed through again

_PLACES = 100_000
_AT_ONCE = 1 << 18


def is_sampled(places: int) -> bool:
    """Tell whether the sample of so many distinct places leaves any out."""
    return places > _PLACES


def lots_of(x: Floats, y: Floats) -> NDArray[np.uint64]:
    draw(x, y, lots := np.empty(len(x), np.uint64))
    return lots


def last_lot(chunks: Iterable[Chunk]) -> np.uint64:
    """Return the greatest lot that wins."""
    kept, last = np.empty(0, np.uint64), np.uint64(np.iinfo(np.uint64).max)
    for x, y, _ in chunks:
        for start in range(0, len(x), _AT_ONCE):
            lots = lots_of(x[start : start + _AT_ONCE], y[start : start + _AT_ONCE])
            kept = np.sort(np.append(kept, lots[lots <= last]))
            kept = np.append(kept[:1], kept[1:][kept[1:] > kept[:-1]])[:_PLACES]
            last = kept[-1] if len(kept) == _PLACES else last
    return last


def winners(chunks: Iterable[Chunk], last: np.uint64) -> Iterator[Chunk]:
    for x, y, z in chunks:
        won = lots_of(x, y) <= last
        yield x[won], y[won], z[won]


def sample_with_extremes(chunks: Chunks) -> Chunk:
    """Return the sample of some distinct points, with the lowest and the highest of them all."""
    last, parts = last_lot(chunks()), []
    for chunk in chunks():
        parts.append(_won_or_extreme(*chunk, last))
    x, y, z = map(np.concatenate, zip(*parts, strict=True))
    return _won_or_extreme(x, y, z, last)


def _won_or_extreme(x: Floats, y: Floats, z: Floats, last: np.uint64) -> Chunk:
    lots = lots_of(x, y)
    kept = lots <= last
    for extreme in (z.min(), z.max()):
        tied = np.flatnonzero(z == extreme)
        kept[tied[lots[tied].argmin()]] = True
    return x[kept], y[kept], z[kept]
