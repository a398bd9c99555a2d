from geotri.arrays import Bytes, Floats, Indices, Offsets

PADDING: int

def scan(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    kind: Bytes,
    margin: float,
    ranges: Offsets,
    columns: Floats,
    rows: Floats,
    decided: Bytes,
    x: Floats,
    y: Floats,
    triangle: Indices,
    cell: Offsets,
) -> int: ...
