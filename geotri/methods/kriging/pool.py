"""The evidence for one variogram: a field, or many steps, each with its own sill and slopes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.space import as_complex
from geotri.methods.base import Nodes
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.trend import Trend
from geotri.methods.kriging.variogram import Variogram


@dataclass(frozen=True, eq=False)
class Pool:
    """The windows of each step, and their points' third coordinate for a separation of 1."""

    steps: Sequence[Windows]
    trends: Sequence[Floats]

    @classmethod
    def of(cls, steps: Sequence[Windows], variogram: Variogram) -> Pool:
        """Take each step's trend from its slopes under a first guess at the variogram."""
        trends = [
            Trend.of(each, variogram)(each.covariates) if each.has_slopes else np.zeros(len(each.z))
            for each in steps
        ]
        return cls(steps, trends)

    def deviance(self, variogram: Variogram) -> float:
        pairs = zip(self.steps, self.trends, strict=True)
        return sum(windows.deviance(variogram, trend) for windows, trend in pairs)

    def shows_gain(self, richer: Variogram, plainer: Variogram) -> bool:
        """Tell whether withheld points gain more from the richer than that gain's standard error.

        A station's errors persist from step to step, so it has one say.
        """
        gains = self._squared_misses(plainer) - self._squared_misses(richer)
        places = np.concatenate([as_complex(*each.xy) for each in self.steps])
        by_station = np.bincount(np.unique(places, return_inverse=True)[1], gains)
        return bool(by_station.sum() > np.sqrt((by_station**2).sum()))

    def _squared_misses(self, variogram: Variogram) -> Floats:
        pairs = zip(self.steps, self.trends, strict=True)
        return np.concatenate([windows.misses(variogram, trend) for windows, trend in pairs]) ** 2


def telling_steps(steps: Sequence[Nodes]) -> list[Nodes]:
    """Return the steps of a series to fit to, with values that are near enough to normal.

    The likelihood takes the tied zeros of a dry day for a very smooth field, and a cloudburst for
    noise. So rain is judged on its wetter steps, and on roots unless it is transformed already.
    """
    dry = np.array([np.mean(each.z == each.z.min()) for each in steps])
    kept = list(compress(steps, dry <= max(0.5, np.quantile(dry, 0.25))))
    if min(each.z.min() for each in steps) != 0:
        return kept
    roots = [replace(each, z=np.sqrt(each.z)) for each in kept]
    return min(kept, roots, key=lambda some: abs(sum(_skewness(each.z) for each in some)))


def _skewness(z: Floats) -> float:
    ordered = np.sort(z)  # so that the sums ignore the row order
    return float(np.mean(((ordered - ordered.mean()) / (ordered.std() or 1)) ** 3))
