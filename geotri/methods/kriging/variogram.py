"""Models of how the difference between two values grows with their distance."""

import math
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.methods.radial import FAMILIES, Basis

MODELS = ("power", "exponential", "spherical")


@dataclass(frozen=True)
class Variogram:
    """A variogram without its sill, on which no prediction depends. `Kriging` explains the rest."""

    model: str
    range: float
    exponent: float = 1.0
    nugget: float = 0.0
    anisotropy: float = 1.0
    angle: float = 0.0
    separation: float = 0.0

    def __call__(self, lag: Floats | float) -> Floats:
        """Return the semivariance at lags above 0, along the direction of the longest range."""
        r = np.asarray(lag) / self.range
        if self.model == "power":
            rise = r**self.exponent
        elif self.model == "exponential":
            rise = -np.expm1(-3 * r)
        else:
            r = np.minimum(r, 1)
            rise = r * (1.5 - 0.5 * r * r)
        return self.nugget + (1 - self.nugget) * rise

    @property
    def axes(self) -> tuple[float, float, float, float]:
        """The vectors that turn an offset into lags along and across the longest range."""
        east, north = math.sin(math.radians(self.angle)), math.cos(math.radians(self.angle))
        return east, north, self.anisotropy * north, -self.anisotropy * east

    @property
    def basis(self) -> Basis:
        """The radial function whose smoothed fit is ordinary kriging with this variogram."""
        beta = self.exponent if self.model == "power" else 0.0
        axes = self.axes if self.anisotropy > 1 or self.separation else None
        smoothing = self.nugget / (1 - self.nugget)
        return Basis(FAMILIES.index(self.model), beta, self.range, smoothing, axes)
