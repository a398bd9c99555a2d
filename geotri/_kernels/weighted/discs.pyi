import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.index import Blocks

def block_reach(blocks: NDArray[np.uint8], radius: Floats, reach: Floats) -> None: ...
def evaluate(
    centres: Blocks,
    radius: Floats,
    reach: Floats,
    loads: Floats,
    lowest: float,
    power: float,
    samples: Blocks,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
