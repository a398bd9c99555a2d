from geotri.arrays import Floats, Indices

_Rings = tuple[Indices, Indices]

def fit_quadratics(
    xy: Floats, z: Floats, rings: _Rings, nearest: Indices, most_gain: float, terms: Floats
) -> None: ...
def compact_triangles(
    xy: Floats, z: Floats, rings: _Rings, nearest: Indices, corners: Indices
) -> None: ...
def triangle_discs(
    xy: Floats,
    z: Floats,
    rings: _Rings,
    corners: Indices,
    around: Floats,
    vertices: Indices,
    centres: Floats,
    radii: Floats,
    planes: Floats,
) -> None: ...
def longest_edges(xy: Floats, z: Floats, rings: _Rings, start: int, lengths: Floats) -> None: ...
