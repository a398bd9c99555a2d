"""Steps that are made together get the bits, and the messages, that each would get alone."""

import threading

import numpy as np
import pandas as pd
import pytest

import geotri
from geotri import GeotriWarning, InputError
from geotri.methods import radial
from geotri.products.raster import batches

SMALL = {"bounds": (10, 50, 11, 51), "res": 0.03}
TWO_WINDOWS = {"bounds": (10, 50.5, 11, 50.51), "res": 0.0015}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BANDS", 5)


@pytest.fixture
def archive():
    """Twelve days at forty gauges, with gaps and dry gauges."""
    rng = np.random.default_rng(0)
    gauges = pd.DataFrame(rng.random((40, 2)) + np.array([10, 50]), columns=["lon", "lat"])
    rows = gauges.merge(pd.Series(pd.date_range("2020-01-01", periods=12), name="date"), "cross")
    return rows.assign(rain=rng.normal(2, 3, len(rows)).clip(0)).sample(frac=0.85, random_state=0)


@pytest.mark.parametrize("cells", [SMALL, TWO_WINDOWS])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "blend:natural=0.3:beta=0.75"},
        {"method": "rbf", "extrapolate": True},
        {"method": "rbf:kernel=gaussian:shape=0.1", "transform": "sqrt"},
        {"method": "rbf:kernel=linear:smoothing=0.1", "wet": 0.1},
        {"method": "kriging:model=exponential:range=0.4:nugget=0.1:anisotropy=2:angle=30"},
    ],
)
def test_shared_basis_functions_change_no_bit(archive, options, cells, monkeypatch):
    options = options | cells | {"dtype": "float64", "lower": 0, "src_crs": "EPSG:32632"}
    archive = archive.rename(columns={"lon": "x", "lat": "y"})
    days = [rows[["x", "y", "rain"]] for _, rows in archive.groupby("date")]
    alone = [geotri.to_xarray(day, **options).rain for day in days]
    sharing, together = [], radial.kernel.evaluate_together
    monkeypatch.setattr(
        radial.kernel, "evaluate_together", lambda *given: sharing.append(together(*given))
    )
    np.testing.assert_array_equal(geotri.to_xarray(archive, time="date", **options).rain, alone)
    assert sharing


@pytest.mark.parametrize("bounds", [(10, 50, 11, 51), (-180, -90, 180, 90)])
def test_each_step_keeps_its_own_space(archive, bounds):
    west, south, east, north = bounds
    archive["lon"] = west + (archive.lon - 10) * (east - west)
    archive["lat"] = south + (archive.lat - 50) * (north - south)
    options = {"method": "rbf", "bounds": bounds, "res": (east - west) / 30, "dtype": "float64"}
    options |= {"time": "date", "extrapolate": True}
    together = geotri.to_xarray(archive, **options).rain
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "_BANDS", 1)
        np.testing.assert_array_equal(together, geotri.to_xarray(archive, **options).rain)


def test_messages_come_in_the_order_of_the_steps(archive):
    twice = archive.assign(lon=archive.lon.round(1), lat=archive.lat.round(1))
    options = {"time": "date", "method": "rbf", "duplicates": "mean", **SMALL}
    notes = {geotri.to_xarray(twice, threads=n, **options).attrs["comment"] for n in (1, 2, 3)}
    assert len(notes) == 1


def test_a_late_step_is_left_empty_or_stops_the_run(archive):
    archive.loc[archive.date == "2020-01-08", "rain"] = np.nan
    archive.loc[archive.index[archive.date == "2020-01-08"][0], "rain"] = 1
    options = {"time": "date", "method": "rbf", "threads": 2, **SMALL}
    with pytest.warns(GeotriWarning, match="2020-01-08: Left empty"):
        empty = geotri.to_xarray(archive, **options).rain.isnull().all(["lon", "lat"])
    assert np.flatnonzero(empty).tolist() == [7]
    archive.loc[archive.date == "2020-01-12", "rain"] += 300
    with pytest.raises(InputError, match="holds only"):
        geotri.to_xarray(archive, dtype="uint8", nodata=255, **options)


@pytest.mark.parametrize("size", [1, 3, 64])
def test_a_message_names_the_first_step_that_it_is_about(monkeypatch, size):
    monkeypatch.setattr(batches, "_BANDS", size)
    gauges = pd.DataFrame(np.random.default_rng(0).random((30, 2)) * 1e4, columns=["x", "y"])
    rows = gauges.merge(pd.Series(pd.date_range("2020-01-01", periods=8), name="date"), "cross")
    rows["level"] = np.where(rows.date.dt.day.isin([2, 7]), 3, rows.x / 1000)
    rows = rows.drop(index=1)  # so the second day has a mesh of its own
    options = {"time": "date", "method": "linear", "res": 500, "src_crs": "EPSG:3857"}
    notes = geotri.to_xarray(rows, covariates=[lambda x, y: x], **options).attrs["comment"]
    assert "2020-01-02 and 1 more: Found no slope" in notes


def test_a_failed_write_leaves_no_batch_under_way(archive, tmp_path, monkeypatch):
    def fail(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(batches, "_BANDS", 2)
    monkeypatch.setattr("geotri.write.cf.Cube.index", fail)
    before, options = set(threading.enumerate()), {"time": "date", "method": "rbf", **SMALL}
    with pytest.raises(KeyboardInterrupt) as kept:  # as a notebook keeps it, with its frames
        geotri.rasterize(archive, tmp_path / "rain.nc", threads=2, **options)
    assert kept.traceback
    assert set(threading.enumerate()) <= before
    assert not list(tmp_path.iterdir())
