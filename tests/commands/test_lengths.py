"""Lengths are in the map's unit, or in metres on degrees. Messages say which."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from clouds import square_with

import geotri
from geotri import InputError

EAST, NORTH = square_with(60)
RAIN = 500 + 100 * EAST + 50 * NORTH
DEGREES = pd.DataFrame({"lon": 8 + 2 * EAST, "lat": 47 + 2 * NORTH, "rain": RAIN})
PROJECTED = pd.DataFrame({"x": 5e5 + 1e5 * EAST, "y": 4.5e6 + 1e5 * NORTH, "rain": RAIN})


@pytest.mark.parametrize("option", ["max_distance", "max_edge", "trim"])
def test_a_limit_in_degrees_or_kilometres_is_refused(option):
    with pytest.raises(InputError, match=rf"`{option}=0.5` is in metres, .* m apart.* A degree"):
        geotri.rasterize(DEGREES, "a.tif", res=0.1, **{option: 0.5})
    with pytest.raises(InputError, match=f"`{option}=30` is in metres"):
        geotri.rasterize(PROJECTED, "a.tif", src_crs=32630, **{option: 30})
    assert geotri.rasterize(DEGREES, "a.tif", res=0.1, **{option: 55_000}).bands[0].filled > 100


def test_a_tiny_length_can_be_accepted():
    with pytest.raises(InputError, match=r"in the units of x, y.*accept='units'"):
        geotri.Surface(EAST, NORTH, RAIN, max_distance=1e-6)
    surface = geotri.Surface(EAST, NORTH, RAIN, max_distance=1e-6, accept="units")
    assert surface(EAST[9], NORTH[9]) == pytest.approx(RAIN[9])
    assert np.isnan(surface(EAST[9] + 1e-5, NORTH[9]))


def test_blocks_are_in_metres(cli):
    DEGREES.to_csv("a.csv", index=False)
    scheme = "validate", "a.csv", "--method", "linear", "--blocks"
    assert "--blocks 1 is in metres" in cli(*scheme, 1, status=1)
    assert "by blocks of 50,000 m" in cli(*scheme, 50_000)


def test_a_covariates_scale_is_judged_by_its_cells():
    cells = np.random.default_rng(0).uniform(0, 100, (1, 600, 600))
    transform = rasterio.Affine(0.005, 0, 7.5, 0, -0.005, 49.5)
    with rasterio.open("dem.tif", "w", "GTiff", 600, 600, 1, 4326, transform, "float64") as file:
        file.write(cells)
    options = {"res": 0.1, "covariates": "dem.tif", "method": "linear"}
    with pytest.raises(InputError, match=r"`covariate_scale=0.1` is in metres.* cells are 370 m"):
        geotri.rasterize(DEGREES, "a.tif", covariate_scale=0.1, **options)
    for scale in (0, 100):
        assert geotri.rasterize(DEGREES, f"{scale}.tif", covariate_scale=scale, **options).bands


@pytest.mark.parametrize(
    ("crs", "unit"), [("EPSG:23030", "m"), ("+proj=utm +zone=30 +ellps=intl +units=ft", "ft")]
)
def test_reports_give_the_unit(crs, unit, cli):
    PROJECTED.to_csv("a.csv", index=False)
    bounds = "--bounds", 4.7e5, 4.5e6, 6e5, 4.6e6
    said = cli("grid", "a.csv", "a.tif", "--src-crs", crs, "--extrapolate", *bounds)
    assert f"00 {unit} from a point" in said and f"00 {unit} apart" in said
    assert f"0 {unit} to the nearest point" in cli("info", "a.csv", "--src-crs", crs)


def test_a_crs_without_a_name_is_not_called_unknown(cli):
    PROJECTED.to_csv("a.csv", index=False)
    crs = "--src-crs", "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"
    said = cli("grid", "a.csv", "a.tif", "--res", 5000, *crs) + cli("info", "a.csv", *crs)
    assert said.count("a custom CRS") == 2 and "unknown" not in said
