"""Orders of points that look random, but depend on their positions alone."""

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Offsets


def hashed(key: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Mix bits as SplitMix64 does. NumPy's own generators may change between versions."""
    key = key * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        key = (key ^ (key >> np.uint64(shift))) * np.uint64(factor)
    return key


def scrambled(size: int) -> Offsets:
    return np.argsort(hashed(np.arange(1, size + 1, dtype=np.uint64)))


def lottery(xy: Floats) -> Offsets:
    """Give each of these distinct places a rank that looks random, whatever their order."""
    rank = np.empty(len(xy), np.intp)
    rank[np.lexsort(xy.T[::-1])] = scrambled(len(xy))
    return rank
