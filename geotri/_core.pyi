from geotri.arrays import Bytes, Floats, Indices

def start(xy: Floats, vertex: Indices, twin: Indices) -> int | None: ...
def find(xy: Floats, vertex: Indices, twin: Indices, places: Floats, found: Indices) -> None: ...
def insert(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    new: Indices,
    near: int,
    record: bool = False,
) -> bytes: ...
def insert_in_region(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    new: Indices,
    first: int,
    stop: int,
    earlier_stride: int,
) -> int: ...
