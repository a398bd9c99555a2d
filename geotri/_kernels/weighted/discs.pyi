import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.geometry.index import BlockTree

def block_reach(blocks: NDArray[np.uint8], radius: Floats, reach: Floats) -> None: ...
def evaluate(
    centres: BlockTree,
    radius: Floats,
    reach: Floats,
    loads: Floats,
    lowest: float,
    power: float,
    samples: BlockTree,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
