from geotri.arrays import Floats, Indices

def along_edges(
    xy: Floats,
    start: Indices,
    neighbor: Indices,
    z: Floats,
    earlier: Floats | None,
    gradient: Floats,
    first: int,
    stop: int,
) -> None: ...
def over_triangles(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    leaving: Indices,
    z: Floats,
    gradient: Floats,
    first: int,
    stop: int,
) -> None: ...
def keep_in_bounds(
    xy: Floats,
    start: Indices,
    neighbor: Indices,
    z: Floats,
    lower: float,
    upper: float,
    width: float,
    height: float,
    gradient: Floats,
    first: int,
    stop: int,
) -> None: ...
def mean_spokes(
    xy: Floats, start: Indices, neighbor: Indices, centres: Indices, mean: Floats
) -> None: ...
