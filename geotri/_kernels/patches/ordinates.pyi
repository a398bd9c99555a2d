from enum import IntEnum
from typing import Any

from geotri.arrays import Bytes, Floats, Indices

class Scheme(IntEnum):
    GOODMAN_SAID = 0
    FOLEY_OPITZ = 1
    CLOUGH_TOCHER = 2

def join_edges(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    z: Floats,
    gradient: Floats,
    rules: dict[str, Any],
    inner: Floats,
    lone: Indices,
    first: int,
    stop: int,
) -> tuple[int, int]: ...
def close_edges(
    xy: Floats,
    vertex: Indices,
    twin: Indices,
    constraint: Bytes | None,
    z: Floats,
    gradient: Floats,
    rules: dict[str, Any],
    inner: Floats,
    lone: Indices,
) -> None: ...
