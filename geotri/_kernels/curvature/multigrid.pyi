import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bytes, Floats, Indices

class Level:
    def __init__(self, size: int) -> None: ...
    def assemble(
        self,
        xy: Floats,
        start: Indices,
        neighbor: Indices,
        springs: NDArray[np.float32],
        anchors: NDArray[np.float32],
        is_held: Bytes,
        active: Indices,
    ) -> None: ...
    def find_moves(self, forces: Floats, changes: Floats, step: float) -> float: ...
