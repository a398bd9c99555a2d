import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices

def fit(
    family: int,
    beta: float,
    shape: float,
    smoothing: float,
    sites: Floats,
    starts: NDArray[np.int64],
    inside: Indices,
    patches: NDArray[np.uint8],
    centres: Floats,
    bumps: Floats,
) -> None: ...
def evaluate(
    family: int,
    beta: float,
    supports: Floats,
    links: Indices,
    ramp: float,
    patches: NDArray[np.uint8],
    centres: Floats,
    bumps: Floats,
    x: Floats,
    y: Floats,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
