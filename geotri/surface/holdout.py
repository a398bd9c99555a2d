"""Cross-validation of whole models: withhold points, fit to the rest, and predict them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.folds import Folds, labelled, survey_lines
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import Space, as_complex
from geotri.log import advance, silenced
from geotri.points.points import Points
from geotri.surface.fitted import FittedSurface
from geotri.surface.meshing import has_shapes
from geotri.surface.model import Model


class Places(NamedTuple):
    """The distinct positions of some points, in a space. Those at one are withheld together."""

    space: Space
    ordering: Ordering
    xy: Floats
    of_point: Indices

    @classmethod
    def of(cls, points: Points, space: Space) -> "Places":
        ordering = Ordering.of(*space.from_map(points.x, points.y))
        return cls(space, ordering, ordering.distinct()[0], ordering.places())

    def among(self, x: Floats, y: Floats) -> Flags:
        """Tell which of the places are also among these positions on the map."""
        return np.isin(as_complex(*self.xy.T), as_complex(*self.space.from_map(x, y)))

    def lines(self, points: Points) -> Offsets:
        """Group the places by the contours of the points, or else by the lines that they form."""
        if points.contours is None:
            return survey_lines(self.xy)
        # A spot height is a line of its own, and a place on two lines belongs to the later.
        number = np.unique(points.contours, return_inverse=True)[1] + len(self.xy)
        lines = np.arange(len(self.xy))
        np.maximum.at(lines, self.of_point, np.where(points.contours >= 0, number, 0))
        return labelled(self.xy, lines)


class Trial(NamedTuple):
    """Points to build on, and `targets` to predict, whose residuals go in these `rows`."""

    known: Points
    targets: Points
    rows: Offsets

    def surfaces(self, models: Sequence[Model]) -> Iterator[FittedSurface | None]:
        """Yield the surface of each model, or None if too few points are left for it."""
        meshed, is_shared = None, not has_shapes(self.known)  # lines are meshed to suit a method
        for model in models:
            try:
                with silenced():  # the whole data has given the messages
                    if meshed is None or not is_shared:
                        meshed = model.mesh(self.known)
                    surface = model.fit(meshed)
            except TooFewPoints:
                surface = None
            yield surface

    def misses(self, surface: FittedSurface) -> Floats:
        misses = surface.values_at(self.targets.x, self.targets.y) - self.targets.z
        return (misses + 180) % 360 - 180 if surface.directions else misses


def trials(points: Points, places: Places, folds: Folds) -> Iterator[Trial]:
    """Yield a trial for each fold of the places."""
    for withheld, scored in folds:
        index = np.flatnonzero(scored[places.of_point])
        yield Trial(points.without(withheld[places.of_point]), points[index], index)


def residuals_of(models: Sequence[Model], each: Iterable[Trial], size: int, total: int) -> Floats:
    """Return predicted less observed, with a row for each model; NaN where nothing was predicted.

    There are `total` trials, and `size` points to predict.
    """
    residuals = np.full((len(models), size), np.nan)
    for done, trial in enumerate(each):
        for place, surface in enumerate(trial.surfaces(models)):
            if surface:
                residuals[place, trial.rows] = trial.misses(surface)
            advance(done * len(models) + place + 1, total * len(models))
    return residuals
