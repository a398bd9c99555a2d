"""The search for the most likely variogram.

Each model is fitted as if the data were alike in all directions. Anisotropy and a third coordinate
are then tried on the best, and kept only if they are likelier and predict withheld points better.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geotri.arrays import Floats
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.pool import Pool
from geotri.methods.kriging.variogram import MODELS, Variogram
from geotri.threads import check_stop, in_parallel

_FEWEST_DEGREES = 8  # of freedom; fewer say nothing about a variogram
# By how much each must lower the deviance. A third coordinate that helps by chance does most harm.
_SILL_PRICE, _ANISOTROPY_PRICE, _SEPARATION_PRICE = 2, 2, 8
_ANISOTROPY_PRIOR = 0.35  # the standard deviation of its logarithm
_MOST_ANISOTROPY = 5
_EXPONENTS = 0.1, 1.95
_RANGES = 1, 1000  # in spacings
_MOST_NUGGET = 0.99
_TOLERANCE, _MOST_STEPS = 0.05, 200
# Where the search starts and its first step, in the coordinates that `_Search.variogram` reads.
_START = {"exponent": 1.0, "range": 2.5, "nugget": 0.3}
_STEP = {
    "exponent": 0.3,
    "range": 0.7,
    "nugget": 0.25,
    "anisotropy": 0.3,
    "angle": 20.0,
    "separation": 1.0,
}
Position = dict[str, float]


def most_likely(steps: Sequence[Windows], given: Mapping[str, Any]) -> Variogram:
    """Return the variogram that has the given parameters and fits best, in round numbers."""
    models = [each for each in MODELS if each != "power" or "range" not in given]
    if "model" in given or "exponent" in given:
        models = [given.get("model", "power")]
    usable = [each for each in steps if each.freedom >= _FEWEST_DEGREES and each.columns[-1].any()]
    searches = [_Search(usable or steps, model, given) for model in models]
    if not usable:
        return searches[0].rounded(searches[0].start(with_nugget=False))
    fits = list(in_parallel(lambda each: each.descend(each.start()), searches))
    search, (position, _) = min(zip(searches, fits, strict=True), key=lambda pair: pair[1][1])
    if any(each.has_slopes for each in usable) and "separation" not in given:
        position = search.extended(position, [{"separation": each} for each in (0.5, 2.0)])
    angles = [{}] if "angle" in given else [{"angle": float(each)} for each in range(0, 180, 30)]
    if "anisotropy" not in given:
        position = search.extended(position, [each | {"anisotropy": 0.3} for each in angles])
    elif given["anisotropy"] > 1 and "angle" not in given:
        position = search.descend(min((position | each for each in angles), key=search.cost))[0]
    return search.rounded(position)


class _Search:
    """The search within one model. A position holds the parameters that are being fitted."""

    def __init__(self, steps: Sequence[Windows], model: str, given: Mapping[str, Any]) -> None:
        self._given, self._spacing = given, float(np.median([each.spacing for each in steps]))
        self._plain = Variogram(**{"range": _rounded(self._spacing), **given, "model": model})
        self._pool = Pool.of(steps, self.variogram(self.start()))

    def start(self, *, with_nugget: bool = True) -> Position:
        names = ["exponent" if self._plain.model == "power" else "range"]
        if with_nugget:
            names.append("nugget")
        return {name: _START[name] for name in names if name not in self._given}

    def variogram(self, position: Position) -> Variogram:
        """Read a position, whose coordinates are chosen to be nearly independent."""
        spacing, values = self._spacing, dict[str, Any](position)
        if "anisotropy" in position:
            values["anisotropy"] = math.exp(
                _within(position["anisotropy"], 0, math.log(_MOST_ANISOTROPY))
            )
        stretch = math.sqrt(values.get("anisotropy", self._plain.anisotropy))
        if "exponent" in position:
            values["exponent"] = _within(position["exponent"], *_EXPONENTS)
        if "range" in position:
            spacings = math.exp(_within(position["range"], *map(math.log, _RANGES)))
            values["range"] = spacings * spacing * stretch
        if "separation" in position:
            values["separation"] = abs(position["separation"]) * spacing * stretch
        variogram = replace(self._plain, **values)
        if "nugget" not in position:
            return variogram
        # Its coordinate is the noise, in units of the signal's change over one spacing.
        noise = position["nugget"] ** 2 * float(replace(variogram, nugget=0)(spacing * stretch))
        return replace(variogram, nugget=min(noise / (1 + noise), _MOST_NUGGET))

    def cost(self, position: Position) -> float:
        """Return the deviance, plus the price of what a plainer variogram does without."""
        variogram = self.variogram(position)
        cost = self._pool.deviance(variogram)
        if variogram.model != "power":
            cost += _SILL_PRICE
        if "anisotropy" in position:
            cost += _ANISOTROPY_PRICE + (position["anisotropy"] / _ANISOTROPY_PRIOR) ** 2
        if "separation" in position:
            cost += _SEPARATION_PRICE
        return cost

    def descend(self, start: Position) -> tuple[Position, float]:
        def named(point: Floats) -> Position:
            return dict(zip(start, point.tolist(), strict=True))

        steps = np.array([_STEP[name] for name in start])
        point, cost = _nelder_mead(
            lambda p: self.cost(named(p)), np.array([*start.values()]), steps
        )
        return named(point), cost

    def extended(self, position: Position, additions: list[Position]) -> Position:
        """Fit further parameters from the best of these starts, and keep them if they gain."""
        further, cost = self.descend(min((position | each for each in additions), key=self.cost))
        richer, plainer = self.variogram(further), self.variogram(position)
        gains = cost < self.cost(position) and self._pool.shows_gain(richer, plainer)
        return further if gains else position

    def rounded(self, position: Position) -> Variogram:
        if "nugget" in position:
            without = position | {"nugget": 0.0}
            if self.cost(without) <= self.cost(position) + 2 * _TOLERANCE:
                position = without
        exact = self.variogram(position)
        values: dict[str, Any] = {name: _rounded(getattr(exact, name)) for name in position}
        if "angle" in position:
            values["angle"] = float(round(exact.angle) % 180)
        return replace(exact, **values)


def _within(value: float, low: float, high: float) -> float:
    """Reflect a value into a range. Clipping it would leave the search level ground to stall on."""
    return high - abs((value - low) % (2 * (high - low)) - (high - low))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _nelder_mead(
    cost: Callable[[Floats], float], start: Floats, steps: Floats
) -> tuple[Floats, float]:
    """Return a local minimum and its cost, by the simplex method of Nelder and Mead."""

    def tried(point: Floats) -> tuple[Floats, float]:
        return point, cost(point)

    simplex = [tried(each) for each in (start, *(start + np.diag(steps)))]
    for _ in range(_MOST_STEPS):
        check_stop()
        simplex.sort(key=lambda corner: corner[1])
        (best, lowest), (worst, highest) = simplex[0], simplex[-1]
        if not highest - lowest > _TOLERANCE:
            break
        middle = np.mean([point for point, _ in simplex[:-1]], axis=0)
        new = tried(2 * middle - worst)
        if new[1] < lowest:
            new = min(new, tried(3 * middle - 2 * worst), key=lambda corner: corner[1])
        elif new[1] >= simplex[-2][1]:
            new = tried((middle + (new[0] if new[1] < highest else worst)) / 2)
        if new[1] < highest:
            simplex[-1] = new
        else:
            simplex[1:] = [tried((best + point) / 2) for point, _ in simplex[1:]]
    return min(simplex, key=lambda corner: corner[1])
