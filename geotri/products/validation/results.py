"""The results of a validation: scores and likely blunders."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.errors import count
from geotri.points.points import Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATIONS_SHOWN = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Score:
    """A score tells how well one method predicted the withheld values.

    Parameters
    ----------
    method : str
        Its method text.
    rmse, mae, max_error : float
        The root mean square, the mean and the largest size of the residuals.
    bias : float
        Their mean. Above 0, the surface runs too high.
    r2 : float
        The share of the values' variance that was predicted; NaN if they are all equal.
    residuals : ndarray
        Predicted less observed, for each point or check point; NaN if not scored.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).random((2, 200))
    >>> (score,) = geotri.cross_validate(x, y, 2 * x + y, "linear").scores
    >>> score.method, score.rmse < 1e-9
    ('linear', True)
    """

    method: str
    rmse: float
    mae: float
    max_error: float
    bias: float
    r2: float
    residuals: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Blunder:
    """A point that disagrees with its neighbours.

    Parameters
    ----------
    index : int
        Its place among the points, from 0.
    observed, expected : float
        Its value, and the one that its neighbours suggest.
    ratio : float
        Their difference, as a multiple of what is usual around there.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).random((2, 200))
    >>> z = np.sin(3 * x) * y
    >>> z[41] += 5
    >>> geotri.cross_validate(x, y, z, "linear").blunders[0].index
    41
    """

    index: int
    observed: float
    expected: float
    ratio: float


class StationScore(NamedTuple):
    """How well the best method predicted one station's readings from the other stations."""

    station: str
    readings: int
    rmse: float
    bias: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Validation:
    """The result of `cross_validate`. `str()` gives the table of scores.

    Attributes
    ----------
    scores : tuple of Score
        One for each method, the lowest RMSE first.
    scheme : str
        How points were withheld, in words.
    scored : int
        How many points every score rests on.
    outside : int
        How many more were tested, but lay outside the surface of the other points.
    blunders : tuple of Blunder
        The likely blunders, the worst first. They are scored like any other point.
    notes : tuple of str
        What was merged, sampled or left out.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).random((2, 200))
    >>> result = geotri.cross_validate(x, y, x * y, ["nearest", "linear"])
    >>> [score.method for score in result.scores], result.scored + result.outside
    (['linear', 'nearest'], 200)
    """

    scores: tuple[Score, ...]
    scheme: str
    scored: int
    outside: int
    blunders: tuple[Blunder, ...]
    notes: tuple[str, ...] = ()
    data: tuple[Points, Points] | None = None  # the points, and those that were tested
    # Of a series, whose points are the readings of the steps that were pooled:
    stations: tuple[StationScore, ...] = ()  # the worst first
    labels: Mapping[str, NDArray[np.str_]] = field(default_factory=dict)  # station and time

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best method's predictions and residuals, and return the axes of the map.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw the map alone. By default, a new figure of pyplot's.
        """
        from geotri.write.preview.validation import preview_validation

        assert self.data
        return preview_validation(ax, self, *self.data)

    def __str__(self) -> str:
        least = self.scores[0].rmse
        decimals = min(max(3 - math.floor(math.log10(least)), 0), 9) if least else 3
        rows = [["method", "RMSE", "MAE", "max error", "bias", "r2"]]
        for score in self.scores:
            errors = score.rmse, score.mae, score.max_error, score.bias
            r2 = "-" if math.isnan(score.r2) else f"{score.r2:z.4f}"
            rows.append([score.method, *(f"{each:z.{decimals}f}" for each in errors), r2])
        outside = f", {self.outside:,} outside the hull" if self.outside else ""
        title = f"{self.scheme.capitalize()}: {count(self.scored, 'point')} scored{outside}"
        worst = [["worst station", "readings", "RMSE", "bias"]]
        for name, readings, rmse, bias in self.stations[:_STATIONS_SHOWN]:
            worst.append([name, f"{readings:,}", f"{rmse:.4g}", f"{bias:z.4g}"])
        return "\n".join([title, "", *aligned(rows), *(["", *aligned(worst)] if worst[1:] else [])])

    def __repr__(self) -> str:
        scores = replace(self, stations=())
        blunders = f"\n\n{count(len(self.blunders), 'likely blunder')}" if self.blunders else ""
        return f"{scores}{blunders}"


def score_of(method: str, residuals: Floats, observed: Floats) -> Score:
    scored = ~np.isnan(residuals)
    errors, values = np.sort(residuals[scored]), np.sort(observed[scored])  # for any row order
    square = float(np.mean(errors**2))
    return Score(
        method=method,
        rmse=math.sqrt(square),
        mae=float(np.abs(errors).mean()),
        max_error=float(np.abs(errors).max()),
        bias=float(errors.mean()),
        r2=1 - square / float(values.var()) if values[0] < values[-1] else math.nan,
        residuals=residuals,
    )


def aligned(rows: list[list[str]]) -> list[str]:
    """Lay out a table whose first column is text and whose others are numbers."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, others)]) for name, *rest in rows]
