"""The covariates as a third coordinate, so that points that are alike in them count as nearer."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Floats
from geotri.methods.base import weighted_sum
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.variogram import Variogram


@dataclass(frozen=True, eq=False)
class Trend:
    """The sum of the covariates that best follows the values, in its standard deviations."""

    weights: Floats
    mean: float

    @classmethod
    def of(cls, windows: Windows, variogram: Variogram) -> Trend:
        slopes = windows.slopes(replace(variogram, separation=0), np.zeros(len(windows.z)))
        total = weighted_sum(windows.covariates, slopes)
        spread = float(total.std()) or np.inf
        return cls(slopes / spread, float(total.mean()) / spread)

    def times(self, factor: float) -> Trend:
        return Trend(factor * self.weights, factor * self.mean)

    def __call__(self, covariates: Floats) -> Floats:
        return weighted_sum(covariates, self.weights) - self.mean
