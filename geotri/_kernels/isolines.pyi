from geotri.arrays import Bytes, Floats, Indices, Offsets

def count(z: Floats, width: int, levels: Floats, band: Indices, first: Indices) -> int: ...
def place(
    z: Floats,
    columns: Floats,
    rows: Floats,
    levels: Floats,
    flat: float,
    band: Indices,
    first: Indices,
    edge: Offsets,
    level: Offsets,
    x: Floats,
    y: Floats,
    is_plain: Bytes,
) -> None: ...
def link(
    z: Floats, width: int, levels: Floats, band: Indices, first: Indices, following: Offsets
) -> None: ...
def follow(
    xyz: Floats,
    following: Offsets,
    starts: Offsets,
    seen: Bytes,
    thinnest: float,
    shortest: float,
    vertices: Floats,
    stops: Offsets,
) -> tuple[int, int]: ...
