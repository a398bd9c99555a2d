"""The variogram that kriging fits to the data, beside the one that the data show."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats
from geotri.errors import collected_warnings
from geotri.methods import Kriging, fitting
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.trend import Trend
from geotri.methods.kriging.variogram import Variogram
from geotri.options.declaration import values_for
from geotri.options.surface import ModelOptions, SurfaceOptions
from geotri.points.points import Points
from geotri.products.validation.results import Validation
from geotri.surface.model import Fitter
from geotri.surface.observations import Observations
from geotri.surface.values import as_interpolated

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


def variography_of(
    validation: Validation, points: Points, options: ModelOptions
) -> Variography | None:
    """Fit the best kriging of a validation to all the points, if there is any."""
    texts = (each.method for each in validation.scores)
    text = next((each for each in texts if each.split(":")[0] == Kriging.name), None)
    if text is None:
        return None
    fitter = Fitter.of(SurfaceOptions(method=text, **values_for(ModelOptions, vars(options))))
    data = Observations(points.x, points.y, points.z, points.geographic)[~np.isnan(points.z)]
    with collected_warnings():  # the validation gave them
        meshed = fitter.mesh(data)
        nodes, _ = as_interpolated(meshed.nodes, meshed.domain, options)
        method = fitting.resolve(fitter.method, nodes)
    assert isinstance(method, Kriging)
    model, windows = fitting.variogram_of(method), Windows.of(nodes)
    third = np.zeros(len(windows.z))
    if nodes.drift is not None:
        third = Trend.of(windows, model)(windows.covariates)
    rest = windows.z - windows.covariates @ windows.slopes(model, third)
    places = windows.xy.T @ np.reshape(model.axes, (2, 2)).T
    bins = _binned(np.column_stack([places, model.separation * third]), rest, windows)
    subject = f"{options.transform}({points.fields[0]})" if options.transform else points.fields[0]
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
