import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices

def summarize(blocks: NDArray[np.uint8], points: Floats, means: Floats) -> None: ...
def count_inside(
    blocks: NDArray[np.uint8], points: Floats, supports: Floats, limit: int, counts: Indices
) -> None: ...
def choose(
    blocks: NDArray[np.uint8],
    points: Floats,
    means: Floats | None,
    supports: Floats,
    inside: Indices,
    budget: int,
    starts: NDArray[np.int64],
    sites: Floats,
) -> None: ...
