"""The provider's algorithms."""

from .interpolate import Interpolate
from .mesh import Mesh
from .sample import Sample
from .validate import Validate

ALGORITHMS = (Interpolate, Mesh, Sample, Validate)
