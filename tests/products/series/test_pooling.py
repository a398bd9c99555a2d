"""A series fits one variogram to many of its steps."""

import numpy as np
import pandas as pd
import pytest
from methods.cases import scattered
from methods.normal_fields import field, fitted, height
from numpy.testing import assert_array_equal

from geotri import to_xarray
from geotri.methods import parse


def series(points, steps, method="kriging", **options):
    """Return the method of a series, and its maps."""
    days = pd.date_range("2020-01-01", periods=len(steps)).repeat(len(points))
    x, y = np.tile(points.T, len(steps))
    table = pd.DataFrame({"x": x, "y": y, "date": days, "v": np.concatenate(steps)})
    maps = to_xarray(table, time="date", src_crs=32632, res=0.1, method=method, **options)
    return parse(maps.v.attrs["method"]), maps.v


def test_many_steps_find_a_variogram_better_than_one():
    points, method = scattered(60), "kriging:model=exponential"
    steps = [2 ** (k % 7) * field(points, 0.5, k, noise=0.2) for k in range(60)]
    pooled = series(points, steps, method)[0]
    assert pooled.range == pytest.approx(0.5, rel=0.2)
    assert pooled.nugget == pytest.approx(0.2, abs=0.07)
    assert pooled.anisotropy == 1
    alone = np.array([fitted(points, z, method).range for z in steps[:9]])
    assert abs(np.log(pooled.range / 0.5)) < np.median(abs(np.log(alone / 0.5))) / 2


@pytest.mark.parametrize("transform", [None, "sqrt"])
def test_rain_is_judged_on_the_roots_of_its_wet_steps(transform):
    points = scattered(60)
    roots = [field(points, 0.5, k, noise=0.2) + (-1 if k % 3 else 2.5) for k in range(90)]
    steps = [np.maximum(each, 0) ** 2 for each in roots]
    found = series(points, steps, "kriging:model=exponential", transform=transform)[0]
    assert found.range == pytest.approx(0.5, rel=0.3)
    assert found.nugget == pytest.approx(0.2, abs=0.1)
    wet = [np.sqrt(z) for z in steps if np.mean(z == 0) <= 0.5]
    assert found == series(points, wet, "kriging:model=exponential")[0]


@pytest.mark.parametrize("options", [{}, {"covariates": [height], "extrapolate": True}])
def test_the_method_text_repeats_a_series_in_any_order(options):
    points = scattered(50)
    steps = [0.004 * height(*points.T) + field(points, 0.5, k, noise=0.1) for k in range(6)]
    method, maps = series(points, steps, **options)
    assert method.virtual is (False if options else None)
    assert_array_equal(series(points, steps, str(method), **options)[1], maps)
    assert_array_equal(series(points[::-1], [z[::-1] for z in steps], **options)[1], maps)
