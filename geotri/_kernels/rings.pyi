from geotri.arrays import Bytes, Floats, Indices, Offsets

def count(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    leaving: Indices,
    start: Indices,
) -> None: ...
def fill(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    leaving: Indices,
    start: Indices,
    neighbor: Indices,
    first: int,
    stop: int,
) -> None: ...
def cut(
    xy: Floats, vertex: Indices, twin: Indices, constraint: Bytes, spokes: Offsets, numbers: Indices
) -> None: ...
