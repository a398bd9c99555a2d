from typing import Any

from numpy.typing import NDArray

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
    cell: Indices,
) -> int: ...
def scatter(values: NDArray[Any], cell: Indices, block: NDArray[Any]) -> None: ...
