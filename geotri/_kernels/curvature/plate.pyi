import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bytes, Floats, Indices

_Singles = NDArray[np.float32]
_Plate = tuple[Floats, Indices, Indices, _Singles, _Singles, Bytes]
_Struct = dict[str, float]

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
    springs: _Singles,
    first: int,
    stop: int,
) -> None: ...
def sweep(
    arrays: _Plate,
    rest: Floats,
    trend: _Struct,
    states: Floats,
    tolerance: _Struct,
    is_awake: Bytes,
    vertices: Indices,
) -> None: ...
def find_forces(
    arrays: _Plate,
    rest: Floats | None,
    trend: _Struct,
    states: Floats,
    active: Indices,
    forces: Floats,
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
def find_moved(
    active: Indices,
    states: Floats,
    earlier: Floats,
    tolerance: _Struct,
    has_moved: Bytes,
    first: int,
    stop: int,
) -> tuple[int, int]: ...
def find_seams(
    start: Indices, neighbor: Indices, part: Indices, is_seam: Bytes, first: int, stop: int
) -> None: ...
def widen(
    start: Indices, neighbor: Indices, marked: Bytes, wider: Bytes, first: int, stop: int
) -> None: ...
