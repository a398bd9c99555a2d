import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices

BUCKETS: int

def split(
    x: Floats, y: Floats, xy: Floats, row: Indices, spare: NDArray[np.uint16], starts: Indices
) -> None: ...
def finish(xy: Floats, row: Indices, starts: Indices) -> int: ...
