"""Orders of points that look random, but depend on their positions alone."""

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Offsets


def _hashed(key: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Mix bits as SplitMix64 does. NumPy's own generators may change between versions."""
    key = key * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        key = (key ^ (key >> np.uint64(shift))) * np.uint64(factor)
    return key


def hashes(xy: Floats) -> NDArray[np.uint64]:
    """Return a number that looks random for each place. The sign of a zero does not count."""
    east, north = (xy + 0.0).view(np.uint64).T
    return _hashed(_hashed(east) + north)


def scrambled(size: int) -> Offsets:
    return np.argsort(_hashed(np.arange(1, size + 1, dtype=np.uint64)))


def shuffled_ranks(xy: Floats) -> Offsets:
    """Give each of these distinct places a rank that looks random, whatever their order."""
    rank = np.empty(len(xy), np.intp)
    rank[np.lexsort(xy.T[::-1])] = scrambled(len(xy))
    return rank
