"""The variogram that kriging fits to the data, beside the one that the data show."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats
from geotri.log import silenced
from geotri.methods import Kriging, parse
from geotri.methods.base import Nodes
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.trend import Trend
from geotri.methods.kriging.variogram import Variogram
from geotri.points.points import Points
from geotri.products.validation.results import Validation
from geotri.surface.model import Model

_BINS = 15
_FEWEST_PAIRS = 200


class Variography(NamedTuple):
    """A fitted variogram, and the data's own.

    Attributes:
        method: The method, with all its parameters.
        sill: The factor that brings `model` to the scale of the data.
        bins: For classes of lags, rows of their mean lag, semivariance and number of pairs.
        subject: What the variogram is of, in words.
    """

    method: Kriging
    model: Variogram
    sill: float
    bins: Floats
    subject: str


def variography_of(validation: Validation, points: Points, model: Model) -> Variography | None:
    """Fit the best kriging of a validation to all the points, if there is any."""
    texts = (each.method for each in validation.scores)
    text = next((each for each in texts if each.split(":")[0] == Kriging.name), None)
    if text is None:
        return None
    kriging = replace(model, method=parse(text))
    with silenced():  # the validation gave the messages
        _, method, nodes, _ = kriging.solve(kriging.mesh(points.field(0)))
    assert isinstance(method, Kriging)
    return _variography(method, nodes, points.fields[0], model.options.transform)


def _variography(method: Kriging, nodes: Nodes, field: str, transform: str | None) -> Variography:
    model, windows = method.variogram, Windows.of(nodes)
    third = np.zeros(len(windows.z))
    if nodes.drift is not None:
        third = Trend.of(windows, model)(windows.covariates)
    rest = windows.z - windows.covariates @ windows.slopes(model, third)
    places = windows.xy.T @ np.reshape(model.axes, (2, 2)).T
    bins = _binned(np.column_stack([places, model.separation * third]), rest, windows)
    subject = f"{transform}({field})" if transform else field
    subject += "" if nodes.drift is None else ", less the drift"
    return Variography(method, model, windows.sill(model, third), bins, subject)


def _binned(places: Floats, z: Floats, windows: Windows) -> Floats:
    """Average over the nearer half of the pairs within each window, which decide a prediction."""
    pairs = [np.add(np.triu_indices(b - a, 1), a) for a, b in pairwise(windows.starts)]
    first, second = np.hstack(pairs)
    lag = np.linalg.norm(places[first] - places[second], axis=1)
    near = lag <= (np.median(lag) if len(lag) > _FEWEST_PAIRS else lag.max())
    lag, half = lag[near], (z[first] - z[second])[near] ** 2 / 2
    classes = np.minimum(lag / lag.max() * _BINS, _BINS - 1).astype(int)
    count, lags, halves = (np.bincount(classes, each) for each in (None, lag, half))
    used = count > 0
    return np.array([lags[used] / count[used], halves[used] / count[used], count[used]])
