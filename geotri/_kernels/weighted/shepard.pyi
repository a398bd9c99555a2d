from geotri.arrays import Floats, Indices
from geotri.geometry.mesh.triangulation import Samples

def mean_of_nearest(
    mesh: tuple[Floats, Indices, Indices],
    rings: tuple[Indices, Indices],
    blocks: object,
    z: Floats,
    k: int,
    power: float,
    samples: Samples,
    values: Floats,
    gradients: Floats | None,
) -> None: ...
