from geotri.arrays import Floats, Indices

def count(vertex: Indices, leaving: Indices, start: Indices) -> None: ...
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
