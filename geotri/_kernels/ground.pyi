from typing import TypedDict

from geotri.arrays import Bytes, Floats, Indices

class Limits(TypedDict):
    noise: float
    bend: float
    rise: float
    cliff: float
    mirror: float
    step: float

def lowest(xyz: Floats, left: int, bottom: int, table: Indices) -> None: ...
def near_planes(
    xyz: Floats,
    left: int,
    bottom: int,
    table: Indices,
    planes: Floats,
    thickness: float,
    is_near: Bytes,
) -> None: ...
def choose(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    z: Floats,
    cell: Indices,
    candidates: Floats,
    waiting: Indices,
    holder: Indices,
    is_new: Bytes,
    least: Floats,
    best: Indices,
    limits: Limits,
    chosen: Indices,
) -> int: ...
def join(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    z: Floats,
    cell: Indices,
    limits: Limits,
    patch: Indices,
    is_barrier: Bytes,
    moments: Floats,
) -> None: ...
