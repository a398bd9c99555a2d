from geotri.arrays import Floats, Indices
from geotri.geometry.mesh.triangulation import Samples

def evaluate(
    mesh: tuple[Floats, Indices, Indices],
    z: Floats,
    samples: Samples,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
def count_neighbors(mesh: tuple[Floats, Indices, Indices], z: Floats, samples: Samples) -> int: ...
