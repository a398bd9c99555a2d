from typing import Any

from numpy.typing import NDArray

from geotri.arrays import Floats, Indices, Offsets

def find_windows(
    x: Floats, y: Floats, to_cells: Floats, height: int, width: int, side: int, window: Indices
) -> tuple[int, int]: ...
def sample(
    x: Floats,
    y: Floats,
    to_cells: Floats,
    first_row: int,
    first_column: int,
    cells: NDArray[Any],
    members: Offsets | None,
    values: Floats,
) -> None: ...
