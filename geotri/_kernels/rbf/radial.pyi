import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices

def fit(
    basis: tuple[object, ...],
    sites: Floats,
    starts: NDArray[np.int64],
    inside: Indices,
    patches: NDArray[np.uint8],
    centres: Floats,
    bumps: Floats,
    is_global: bool,
) -> None: ...
def likelihood(
    basis: tuple[object, ...],
    places: Floats,
    columns: Floats,
    starts: NDArray[np.int64],
    products: Floats,
) -> float: ...
def linear_shares(xy: Floats, near: Indices, places: Floats, shares: Floats) -> None: ...
def evaluate(
    basis: tuple[object, ...],
    supports: Floats,
    links: Indices,
    ramp: float,
    patches: NDArray[np.uint8],
    centres: Floats,
    bumps: Floats,
    x: Floats,
    y: Floats,
    w: Floats | None,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
def evaluate_together(
    basis: tuple[object, ...],
    patches: NDArray[np.uint8],
    places: Floats,
    weights: Floats,
    x: Floats,
    y: Floats,
    chosen: Indices,
    values: Floats,
) -> None: ...
def lift_by_bumps(bumps: Floats, x: Floats, y: Floats, values: Floats) -> None: ...
