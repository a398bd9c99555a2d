from enum import IntEnum

from geotri.arrays import Bytes, Floats, Indices

class Kind(IntEnum):
    VOID = 0
    SLIVER = 1
    SOLID = 2

def locate(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    kind: Bytes,
    margin: float,
    places: Floats,
    near: int,
    owner: Indices,
) -> None: ...
def classify(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    kind: Bytes,
    boxes: Floats,
    per_box: int,
    first: int,
    stop: int,
) -> None: ...
def reclassify(
    xy: Floats, vertex: Indices, twin: Indices, kind: Bytes, triangles: Indices
) -> None: ...
def reach(magnitude: float) -> float: ...
