from geotri.arrays import Bytes, Floats, Indices, Offsets

def count(z: Floats, width: int, levels: Floats, band: Indices, first: Indices) -> int: ...
def link(
    z: Floats,
    width: int,
    levels: Floats,
    band: Indices,
    first: Indices,
    edge: Offsets,
    level: Offsets,
    following: Offsets,
) -> None: ...
def follow(
    following: Offsets, starts: Offsets, seen: Bytes, order: Offsets, line: Offsets
) -> int: ...
