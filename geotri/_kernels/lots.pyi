import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats

def draw(x: Floats, y: Floats, lots: NDArray[np.uint64]) -> None: ...
