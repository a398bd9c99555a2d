"""Time fields, and means over zones."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate
from tools import CORNERS, interpolate, memory_layer, on_plane, plane, points, reprojected, run, wkt

PLACES = [*CORNERS, (40, 55)]


def archive(dates, kind="string"):
    """At the k-th date, the readings are k times the plane. The rows run backwards in time."""
    rows = [(x, y, date, k * plane(x, y)) for k, date in enumerate(dates, 1) for x, y in PLACES]
    return points(rows[::-1], f"day:{kind}", "rain:double")


def zones():
    ring = [(10, 10), (70, 10), (10, 40), (10, 10)]
    half_out = [(80, 0), (120, 0), (120, 10), (80, 10), (80, 0)]
    rows = [(wkt("Polygon", ring), "007"), (wkt("Polygon", half_out), "east")]
    return memory_layer("Polygon", rows, "name:string", name="basins")


def rows_of(layer):
    return [each.attributes() for each in layer.getFeatures()]


@pytest.mark.parametrize(
    ("dates", "kind"),
    [
        ([QDate(2020, 1, 30), QDate(2020, 1, 31)], "date"),
        (["30.01.2020", "31.01.2020"], "string"),
        ([20200130, 20200131], "integer"),
    ],
)
def test_a_band_for_each_date(dates, kind):
    raster = interpolate(archive(dates, kind), TIME="day", UNITS="mm")
    bands = [raster.dataset.GetRasterBand(number) for number in (1, 2)]
    assert [band.GetDescription() for band in bands] == ["2020-01-30", "2020-01-31"]
    assert bands[1].GetUnitType() == "mm"
    expected = plane(*raster.centres)
    np.testing.assert_allclose(raster.cells, [expected, 2 * expected], rtol=1e-6)
    assert "rain: 2 steps" in raster.log


def test_a_date_in_several_fields():
    rows = [(x, y, 2020, 1, day, day * plane(x, y)) for day in (1, 2) for x, y in PLACES]
    layer = points(rows, "year:integer", "month:integer", "day:double", "rain:double")
    raster = interpolate(layer, TIME="year,month,day")
    assert raster.dataset.GetRasterBand(2).GetDescription() == "2020-01-02"
    expected = plane(*raster.centres)
    np.testing.assert_allclose(raster.cells, [expected, 2 * expected], rtol=1e-6)


def test_doubtful_dates_name_the_parameter():
    layer = archive(["01/02/2020", "02/02/2020"])
    with pytest.raises(QgsProcessingException, match='"Date order" = dmy'):
        interpolate(layer, TIME="day")
    monthly = {"PERIOD": "month", "TOTAL": "mean", "MIN_COVER": 0.05}
    raster = interpolate(layer, TIME="day", DATE_ORDER="dmy", **monthly)
    np.testing.assert_allclose(raster.cells, 1.5 * plane(*raster.centres), rtol=1e-6)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_zonal_means(crs):
    layer = reprojected(zones(), crs) if crs else zones()
    results = run("zonal", INPUT=on_plane(), ZONES=layer, ZONE_FIELD="name", MIN_COVER=0.4)
    assert results["OUTPUT"].fields().names() == ["name", "value", "covered"]
    (first, *inside), (_, *across) = rows_of(results["OUTPUT"])
    assert first == "007"
    np.testing.assert_allclose([inside, across], [[plane(30, 20), 1], [plane(90, 5), 0.5]], 1e-5)
    assert all(each.hasGeometry() for each in results["OUTPUT"].getFeatures())
    assert "covers only part of 1 zone ('east')" in results["log"]


def test_zonal_means_of_a_series():
    layer = archive(["2020-01", "2020-02"])
    table = rows_of(run("zonal", INPUT=layer, ZONES=zones(), TIME="day", MIN_COVER=0.4)["OUTPUT"])
    assert [row[:2] for row in table] == [[z, t] for z in (1, 2) for t in ("2020-01", "2020-02")]
    np.testing.assert_allclose([row[2] for row in table], [95, 190, 110, 220])


def test_samples_of_a_series():
    places = points([(30, 20, "mill")], "site:string")
    results = run("sample", INPUT=archive(["2020-01", "2020-02"]), AT=places, TIME="day")
    assert rows_of(results["OUTPUT"]) == [
        ["mill", "2020-01", pytest.approx(95)],
        ["mill", "2020-02", pytest.approx(190)],
    ]


def test_validation_of_a_series():
    layer = archive(["2020-01", "2020-02"])
    results = run("validate", INPUT=layer, TIME="day", METHOD="linear", RESIDUALS="memory:")
    assert "at 2 steps" in results["log"] and "worst station" in results["log"]
    assert [each["time"] for each in results["RESIDUALS"].getFeatures()] == ["2020-01", "2020-02"]
