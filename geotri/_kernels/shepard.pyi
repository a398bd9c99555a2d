import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices
from geotri.triangulation import Samples

def mean_of_nearest(
    mesh: tuple[Floats, Indices, Indices],
    rings: tuple[Indices, Indices],
    z: Floats,
    k: int,
    power: float,
    samples: Samples,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
def block_reach(blocks: NDArray[np.uint8], radius: Floats, reach: Floats) -> None: ...
def mean_of_discs(
    centres: Floats,
    blocks: NDArray[np.uint8],
    radius: Floats | None,
    reach: Floats | None,
    loads: Floats,
    power: float,
    samples: Samples,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
