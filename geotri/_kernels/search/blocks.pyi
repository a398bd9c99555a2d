import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices
from geotri.geometry.index import BlockTree

def arrange(
    xy: Floats, numbers: Indices, fan_out: int, crowd: int, canonical: bool
) -> NDArray[np.uint8]: ...
def nearest(
    points: BlockTree,
    queries: BlockTree,
    start: int,
    stop: int,
    distances: Floats,
    indices: Indices,
) -> None: ...
def count_within(
    xy: Floats, blocks: NDArray[np.uint8], queries: Floats, radius: float, counts: NDArray[np.int64]
) -> None: ...
def list_within(
    xy: Floats,
    blocks: NDArray[np.uint8],
    queries: Floats,
    radius: float,
    starts: NDArray[np.int64],
    found: Indices,
) -> None: ...
