from geotri.arrays import Bytes, Floats, Indices, Offsets

def start_closed_fans(
    xy: Floats, vertex: Indices, twin: Indices, leaving: Indices, first: int, stop: int
) -> None: ...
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
    leaving: Indices,
    start: Indices,
    neighbor: Indices,
    first: int,
    stop: int,
) -> None: ...
def cut(
    xy: Floats, vertex: Indices, twin: Indices, constraint: Bytes, spokes: Offsets, numbers: Indices
) -> None: ...
