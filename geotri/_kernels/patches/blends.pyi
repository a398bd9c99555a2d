from geotri.arrays import Floats, Indices
from geotri.geometry.mesh.triangulation import Samples

_Arrays = tuple[Floats, Indices, Indices]

def barycentric(arrays: _Arrays, samples: Samples, coordinates: Floats) -> None: ...
def evaluate(
    arrays: _Arrays,
    z: Floats,
    quadratics: Floats | None,
    weighting: tuple[int, float, float] | tuple[Floats, Floats],
    samples: Samples,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
