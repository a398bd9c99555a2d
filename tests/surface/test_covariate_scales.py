"""The scale at which a covariate is read: at a station itself, smoothed, or over a cell."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter

import geotri
from geotri.errors import InputError, OptionError
from geotri.read.rasters.open import as_function
from geotri.surface.rasters.resampling import smoothed

GRID = geotri.Grid(left=5e5, top=4_030_000, res=100, width=300, height=300, crs=32616)
OPTIONS = {"src_crs": 32616, "method": "natural", "extrapolate": True}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def terrain(cells=None, seed=0):
    if cells is None:
        noise = np.random.default_rng(seed).normal(size=(2, *GRID.shape))
        cells = 1000 + 150 * noise[0] + 4000 * gaussian_filter(noise[1], 8)
    coordinates = {"y": GRID.y, "x": GRID.x}
    return xr.DataArray(cells, coordinates, name="dem", attrs={"crs": "EPSG:32616"})


def stations(number=150, **columns):
    rows, places = np.divmod(np.random.default_rng(1).choice(90_000, number, replace=False), 300)
    values = {name: np.asarray(cells)[rows, places] for name, cells in columns.items()}
    return pd.DataFrame({"x": GRID.x[places], "y": GRID.y[rows], **values})


def mapped(table, dem, **options):
    options = OPTIONS | {"like": GRID, "dtype": "float64"} | options
    return geotri.to_xarray(table, covariates=dem, **options)


@pytest.mark.parametrize("radius", [0.8, 3, 12])
def test_smoothing_is_gaussian_across_windows_and_gaps(radius):
    cells = gaussian_filter(np.random.default_rng(0).normal(size=(600, 530)), 2)
    cells[200:230, 500:520] = np.nan
    raster = xr.DataArray(cells, {"y": -np.arange(600.0), "x": np.arange(530.0)})
    known = ~np.isnan(cells)
    sums, weights = (
        gaussian_filter(c, radius, mode="constant") for c in (np.nan_to_num(cells), 1.0 * known)
    )
    field = smoothed(as_function(raster, None), (radius, radius))
    found = field(raster.x.values, raster.y.values[:, None])[known]
    expected = sums[known] / weights[known]
    assert np.std(found - expected) < 0.08 * np.std(expected)


def test_the_scale_is_found_and_its_note_repeats_it():
    dem = terrain()
    table = stations(rain=gaussian_filter(dem, 5))
    found = mapped(table, dem)
    assert "`covariate_scale=500`" in found.attrs["comment"]
    for again in (mapped(table, dem, covariate_scale=500), mapped(table[::-1], dem)):
        np.testing.assert_array_equal(again.rain, found.rain)
    truth, raw = gaussian_filter(dem, 5), mapped(table, dem, covariate_scale=0)
    assert np.std(found.rain.values - truth) < 0.2 * np.std(raw.rain.values - truth)
    surface = geotri.Surface(table.x, table.y, table.rain, covariates=dem)
    assert pickle.loads(pickle.dumps(surface))(515e3, 4015e3) == surface(515e3, 4015e3)


def test_a_covariate_that_acts_at_once_stays_as_it_is():
    dem = terrain()
    found = mapped(stations(t=20 - 0.006 * dem), dem)
    assert "Smoothed" not in found.attrs["comment"]
    np.testing.assert_allclose(found.t, 20 - 0.006 * dem, atol=1e-9)
    with pytest.raises(OptionError, match="not functions"):
        mapped(stations(t=dem), np.hypot, covariate_scale=300)


def test_chance_seldom_smooths_a_useless_covariate():
    table, dem = stations(rain=gaussian_filter(terrain(seed=99), 9)), terrain
    notes = [mapped(table, dem(seed=k), like=None, res=100).attrs["comment"] for k in range(10)]
    assert sum("Smoothed" in each for each in notes) <= 1


@pytest.mark.parametrize(("cells", "method"), [(3, "natural"), (10, "kriging:separation=0")])
def test_a_large_cell_takes_the_mean(cells, method):
    dem = terrain()
    grid = geotri.Grid.from_bounds(GRID.bounds, res=100 * cells, crs=32616)
    found = mapped(stations(t=20 - 0.006 * dem), dem, like=grid, method=method)
    np.testing.assert_allclose(
        found.t, 20 - 0.006 * dem.coarsen(x=cells, y=cells).mean(), atol=1e-9
    )


def in_valleys(dem):
    table = stations(40, elev=dem)
    table["elev"] -= np.random.default_rng(2).uniform(0, 150, len(table))
    return table.assign(t=20 - 0.006 * table.elev, id=[f"s{k}" for k in range(len(table))])


@pytest.mark.parametrize("form", ["column", "feet", "gaps", "station table", "netcdf", "moved"])
def test_fitted_at_the_stations_heights_and_mapped_at_the_terrains(form):
    dem = terrain()
    table = source = in_valleys(dem)
    options = {"covariate_field": "elev"}
    readings = table.merge(pd.DataFrame({"date": pd.date_range("2020", periods=2)}), "cross")
    if form == "feet":
        table["elev"] /= 0.3048
    elif form == "gaps":
        table.loc[:3, "t"] = 20 - 0.006 * stations(40, elev=dem).elev[:4]
        table.loc[:3, "elev"] = [np.nan, -9999, np.nan, -9999]
    elif form == "station table":
        source = readings[["id", "date", "t"]]
        options |= {"stations": table.drop(columns="t"), "id": "id", "time": "date"}
    elif form == "netcdf":
        source = (
            table.set_index("id")
            .to_xarray()
            .assign(t=readings.set_index(["id", "date"]).t.to_xarray())
        )
    elif form == "moved":
        import pyproj

        to_degrees = pyproj.Transformer.from_crs(32616, 4326, always_xy=True)
        table["x"], table["y"] = to_degrees.transform(table.x, table.y)
        options["src_crs"] = 4326
    found = mapped(source, dem, **options).t
    np.testing.assert_allclose(found, np.broadcast_to(20 - 0.006 * dem, found.shape), atol=1e-6)


def test_places_are_predicted_at_their_own_heights():
    dem = terrain()
    table = in_valleys(dem)
    options = OPTIONS | {"covariates": dem, "covariate_field": "elev", "field": "t"}
    at = pd.DataFrame({"x": GRID.x[150], "y": GRID.y[150], "elev": [0, 1000, np.nan]})
    geotri.sample(table, at, "at.csv", **options)
    expected = [20, 14, 20 - 0.006 * float(dem[150, 150])]
    np.testing.assert_allclose(pd.read_csv("at.csv").t, expected)
    with pytest.raises(InputError, match=r"no column 'height'\. Give `covariate_field`"):
        geotri.sample(table, at, "no.csv", **options | {"covariate_field": "height"})
    options["methods"] = options.pop("method")
    assert geotri.validate(table, **options).validation.scores[0].rmse < 1e-9
    assert geotri.validate(table[:30], check=table[30:], **options).validation.scores[0].rmse < 1e-9
    assert (
        geotri.validate(table, **options | {"covariate_field": None}).validation.scores[0].rmse
        > 0.1
    )
