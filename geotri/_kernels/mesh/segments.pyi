from geotri.arrays import Bytes, Floats, Indices

def trace(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    leaving: Indices,
    last_visit: Indices,
    segments: Indices,
    snap: bool,
    most_effort: float,
) -> tuple[bytes, bytes, int] | None: ...
def enforce(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes,
    leaving: Indices,
    pieces: Indices,
    kinds: Bytes,
) -> None: ...
def find_leaving(vertex: Indices, leaving: Indices) -> None: ...
