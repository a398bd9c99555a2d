import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bytes, Floats, Indices

def weigh_edges(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    leaving: Indices,
    start: Indices,
    neighbor: Indices,
    spacing: Floats,
    rigidity: Floats,
    tension: float,
    springs: NDArray[np.float32],
    first: int,
    stop: int,
) -> None: ...
def factor_blocks(
    xy: Floats,
    start: Indices,
    neighbor: Indices,
    springs: NDArray[np.float32],
    anchors: NDArray[np.float32],
    is_held: Bytes,
    centres: Indices,
    compliances: Floats,
    first: int,
    stop: int,
) -> None: ...
def find_forces(
    xy: Floats,
    start: Indices,
    neighbor: Indices,
    springs: NDArray[np.float32],
    anchors: NDArray[np.float32],
    states: Floats,
    rest: Floats | None,
    trend_x: float,
    trend_y: float,
    active: Indices,
    forces: Floats,
    first: int,
    stop: int,
) -> float: ...
def update_forces(
    compliances: Floats,
    active: Indices,
    forces: Floats,
    changes: Floats,
    step: float,
    first: int,
    stop: int,
) -> float: ...
def advance(
    active: Indices,
    states: Floats,
    directions: Floats,
    moves: Floats,
    step: float,
    kept: float,
    first: int,
    stop: int,
) -> None: ...
def widen(
    start: Indices, neighbor: Indices, marked: Bytes, wider: Bytes, first: int, stop: int
) -> None: ...
