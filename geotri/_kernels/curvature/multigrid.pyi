from geotri._kernels.curvature.plate import _Plate
from geotri.arrays import Floats, Indices

class Level:
    def find_moves(self, forces: Floats, changes: Floats, step: float) -> float: ...

def levels_of(arrays: _Plate, active: Indices) -> Level: ...
