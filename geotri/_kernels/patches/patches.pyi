from geotri.arrays import Bytes, Floats, Indices

FORMS: dict[str, int]

def cubic_values(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    z: Floats,
    gradient: Floats,
    inner: Floats,
    form: int,
    x: Floats,
    y: Floats,
    triangle: Indices,
    out: Floats,
) -> None: ...

cubic_gradients = cubic_values

def plane_values(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    z: Floats,
    x: Floats,
    y: Floats,
    triangle: Indices,
    out: Floats,
) -> None: ...
def plane_gradients(
    xy: Floats, vertex: Indices, twin: Indices, z: Floats, triangle: Indices, out: Floats
) -> None: ...
