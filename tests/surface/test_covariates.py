"""Covariates, as functions and as rasters."""

import pickle

import numpy as np
import pyproj
import pytest
import rasterio
from clouds import ROOT, UTM
from rasters import RAIN, cells
from scipy.interpolate import RegularGridInterpolator

import geotri
from geotri import GeotriWarning, InputError, Surface
from geotri.methods import METHODS
from geotri.read.rasters.open import as_function

ELEVATION = ROOT / "sample_data/colorado_elevation.tif"


def terrain(x, y):
    return 1000 + 400 * np.sin(31 * x) * np.cos(23 * y)


def noise(x, y):
    return np.sin(977 * x * y + 311 * x)


def gauges(count=150, seed=0):
    x, y = np.random.default_rng(seed).random((2, count))
    return x, y, 0.3 * terrain(x, y) + 50 * x


def write(path, values, left, top, size, crs="EPSG:32616", **more):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    transform = rasterio.Affine(size, 0, left, 0, -size, top)
    with rasterio.open(path, "w", crs=crs, transform=transform, **shape, **more) as file:
        file.write(values, 1)
    return path


@pytest.mark.parametrize("method", METHODS)
def test_every_method_meets_the_points_and_follows_the_terrain(method):
    x, y, z = gauges()
    surface = Surface(x, y, z, method, covariates=[terrain])
    np.testing.assert_allclose(surface(x, y), z, atol=1e-3)
    u, v = 0.2 + 0.6 * np.random.default_rng(1).random((2, 300))
    assert np.abs(surface(u, v) - (0.3 * terrain(u, v) + 50 * u)).max() < 8
    assert "The values rise by 30 for each 100 of the covariate." in surface.notes


def test_gradients_bounds_and_row_order():
    x, y, z = gauges()
    surface, (u, v) = Surface(x, y, z, covariates=terrain), 0.2 + 0.6 * np.array(gauges(99, 1)[:2])
    numeric = (surface(u + 1e-6, v) - surface(u - 1e-6, v)) / 2e-6
    np.testing.assert_allclose(surface.gradient(u, v)[0], numeric, rtol=1e-4, atol=0.01)
    backwards = Surface(x[::-1], y[::-1], z[::-1], covariates=terrain)
    np.testing.assert_array_equal(backwards(u, v), surface(u, v))
    clipped = z.clip(250, 400)
    values = Surface(x, y, clipped, covariates=terrain, lower=250, upper=400)(u, v)
    assert 250 <= values.min() < values.max() <= 400


def test_the_terrain_goes_on_beyond_the_hull():
    x, y, z = gauges()
    surface = Surface(x, y, z - 50 * x, covariates=terrain, extrapolate=True)
    u = np.array([1.2, 3, 40.0])
    np.testing.assert_allclose(surface(u, -u), 0.3 * terrain(u, -u), atol=1e-6)


@pytest.mark.parametrize(
    "extra",
    [noise, lambda x, y: 3 * terrain(x, y) - 7, lambda x, y: 0 * x + 0.1],
    ids=["useless", "collinear", "constant"],
)
def test_a_needless_covariate_does_no_harm(extra):
    x, y, z = gauges()
    z = z + np.random.default_rng(5).normal(size=len(z))
    u, v = 0.2 + 0.6 * np.array(gauges(400, 1)[:2])
    alone, both = (Surface(x, y, z, covariates=c)(u, v) for c in ([terrain], [terrain, extra]))
    assert np.abs(both - alone).max() < 0.3


def test_no_withheld_value_leaks_through_a_slope():
    x, y, z = gauges(40)
    residuals = []
    for change in (0, 1e4):
        changed = z + change * (np.arange(40) == 7)
        result = geotri.cross_validate(
            x, y, changed, "linear", folds="loo", covariates=[terrain], extrapolate=True
        )
        residuals.append(result.scores[0].residuals[7] + changed[7])
    assert residuals[1] == pytest.approx(residuals[0], abs=1e-9)


def test_a_raster_is_bilinear_across_its_windows(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 999, (700, 1100)).astype("int16")
    function = as_function(write(tmp_path / "c.tif", values, 100, 9000, 2), "EPSG:32616")
    axes = 9000 - 2 * (np.arange(700) + 0.5), 100 + 2 * (np.arange(1100) + 0.5)
    x, y = rng.uniform(101, 2299, 20_000), rng.uniform(7601, 8999, 20_000)
    expected = RegularGridInterpolator(axes, values.astype(float))((y, x))
    np.testing.assert_allclose(function(x, y), expected, atol=1e-9)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(function))(x, y), function(x, y))
    np.testing.assert_array_equal(
        function([100, 99.9, np.nan], 9000), [values[0, 0], np.nan, np.nan]
    )


def test_a_raster_with_gaps_a_scale_and_another_crs(tmp_path):
    values = np.array([[10, 20], [30, -1]], "int16")
    path = write(tmp_path / "c.tif", values, 272, 42, 1, "EPSG:4326", nodata=-1)  # 0 to 360
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.5], [100]
    to_utm = pyproj.Transformer.from_crs(4326, 32616, always_xy=True)
    places = to_utm.transform([-87.5, -87, -86.7, -87.1], [41.5, 41.5, 40.6, 40.5])
    np.testing.assert_allclose(as_function(path, "EPSG:32616")(*places), [105, 107.5, np.nan, 115])


def test_what_a_raster_does_not_cover_is_reported(tmp_path):
    x, y, _ = gauges()
    east = np.tile(np.sin(np.arange(50.0)), (100, 1))
    half = write(tmp_path / "half.tif", east, UTM[0], UTM[1] + 1000, 10)
    table = np.column_stack([UTM[0] + 1000 * x, UTM[1] + 1000 * y, y])
    np.savetxt(tmp_path / "p.xyz", table)
    options = {"src_crs": 32616, "res": 10, "covariates": half}
    with pytest.warns(GeotriWarning) as caught:
        report = geotri.rasterize(tmp_path / "p.xyz", tmp_path / "o.tif", **options)
    said = " ".join(str(each.message) for each in caught)
    assert f"{(x > 0.5).sum()} points of 150 had no value in half.tif" in said
    assert "cells got no value, because a covariate has none there" in said
    assert np.isnan(cells(tmp_path / "o.tif")[:, report.grid.x > UTM[0] + 500]).all()
    options["covariates"] = write(tmp_path / "far.tif", east, 0, 0, 10)
    with pytest.raises(InputError, match=r"No point lies on far\.tif"):
        geotri.rasterize(tmp_path / "p.xyz", tmp_path / "p.tif", **options)
    with pytest.raises(InputError, match="is an input"):
        geotri.rasterize(tmp_path / "p.xyz", options["covariates"], overwrite=True, **options)


def test_elevation_cuts_the_error_of_the_sample_rain():
    plain, helped = (
        geotri.validate(RAIN, field="annual", methods="goodman-said", **options).validation
        for options in ({}, {"covariates": [ELEVATION], "dst_crs": "EPSG:32613"})
    )
    assert helped.scores[0].rmse < 0.7 * plain.scores[0].rmse


@pytest.mark.parametrize("method", ["goodman-said", "kriging"])
def test_many_slopes_are_not_fitted_to_few_points(method):
    rng = np.random.default_rng(0)
    waves = [lambda x, y, a=a, b=b: np.sin(a * x + b * y) for a, b in 6 * rng.normal(size=(9, 2))]
    x, y, z = rng.random((3, 10))
    with pytest.raises(InputError, match="9 slopes takes 16"):
        Surface(x, y, z, method, covariates=waves)
    points = geotri.Points.from_columns(x, y, {"z": z, "other": z})
    with pytest.warns(GeotriWarning, match="9 slopes takes 16"):
        surface = geotri.Job(method=method, covariates=waves).surfaces(points)["z"]
    places = rng.random((2, 200))
    np.testing.assert_array_equal(surface(*places), Surface(x, y, z, method)(*places))


@pytest.mark.parametrize("per_cell", [None, "mean"])
def test_many_fields_give_one_warning(per_cell):
    x, y = np.random.default_rng(0).random((2, 100))
    fields = {f"z{k}": np.where(y < k / 10, np.nan, x) for k in range(4)}
    points = geotri.Points.from_columns(x, y, fields, crs=32616)
    job = geotri.Job(
        res=0.01, per_cell=per_cell, covariates=[lambda x, y: np.where(x < 0.8, y, np.nan)]
    )
    with pytest.warns(GeotriWarning) as caught:
        list(job.raster(points).blocks())
    (told,) = (str(each.message) for each in caught if "had no value" in str(each.message))
    assert told.endswith("(Similar for 3 other fields, with other details.)")
