"""Volumes against shapes whose volumes are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from click.testing import CliRunner
from clouds import UTM, square_with
from rasters import RAIN

import geotri
from geotri.cli import main
from geotri.products.volume import surveys, volumes

X, Y = 100 * square_with(200)
OTHER_X, OTHER_Y = Y, 100 - X


def measure(*sides, **options):
    return geotri.volume(*sides, **({"src_crs": 32616} | options))


def box(left, bottom, right, top):
    return shapely.box(UTM[0] + left, UTM[1] + bottom, UTM[0] + right, UTM[1] + top)


def raster(name, function, crs=32616, unit=None):
    """Write cells of 1 m over the square."""
    x, y = np.meshgrid(np.arange(100) + 0.5, 99.5 - np.arange(100))
    transform = rasterio.Affine(1, 0, UTM[0], 0, -1, UTM[1] + 100)
    with rasterio.open(name, "w", "GTiff", 100, 100, 1, crs, transform, "float64", np.nan) as file:
        file.write(function(x, y), 1)
        file.units = [unit]
    return name


def layer(name, z, crs):
    import geopandas

    geopandas.GeoSeries.from_xy(X + UTM[0], Y + UTM[1], np.full(len(X), z), crs=crs).to_file(name)
    return name


@pytest.fixture(params=["exactly", "over cells"])
def rel(request, monkeypatch):
    """Run both ways of summing, and give the tolerance of each."""
    if request.param == "exactly":
        return 1e-7
    side = surveys._side
    monkeypatch.setattr(surveys, "_side", lambda *given: replace(side(*given), is_planar=False))
    return 3e-4


@pytest.mark.parametrize("method", ["linear", "goodman-said"])
def test_a_cone(survey, method):
    radius, angle = np.meshgrid(np.linspace(0, 40, 41), np.arange(360) * np.pi / 180)
    x, y = (radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()
    source = survey(x, y, 20 - radius.ravel() / 2)
    result = measure(source, level=0, method=method)
    assert (result.fill, result.area) == pytest.approx((np.pi * 32000 / 3, np.pi * 1600), rel=1e-3)
    result = measure(source, level=10, method=method)
    assert (result.fill, result.cut) == pytest.approx(
        (np.pi * 4000 / 3, np.pi * 20000 / 3), rel=1e-3
    )
    assert (result.unit, result.method) == ("m³", method)


def test_a_prism_with_steep_walls_in_a_wide_site(survey, rel):
    foot = np.array([(41.13, 41.17), (51.13, 41.17), (51.13, 47.17), (41.13, 47.17)])
    top = foot + 0.001 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    x, y = np.vstack([[(0, 0), (100, 0), (100, 100), (0, 100)], foot, top]).T
    result = measure(survey(X, Y, 7, "before.csv"), survey(x, y, [7] * 8 + [10] * 4))
    prismoid = 3 / 6 * (10 * 6 + 4 * 9.999 * 5.999 + 9.998 * 5.998)
    assert (result.fill, result.cut, result.area) == pytest.approx((prismoid, 0, 1e4), rel=rel)


def test_two_tilted_planes(survey, rel):
    before = survey(X, Y, 10 + 0.02 * Y, "before.csv")
    after = survey(OTHER_X, OTHER_Y, 7 + 0.1 * OTHER_X + 0.02 * OTHER_Y)
    result = measure(before, after)
    found = result.cut, result.fill, result.net, result.cut_area, result.fill_area
    assert found == pytest.approx((4500, 24500, 20000, 3000, 7000), rel=rel)
    result = measure(after, before, mask=box(20, 10, 60, 50).difference(box(40, 20, 50, 30)))
    assert (result.cut, result.fill, result.area) == pytest.approx((1650, 200, 1500), rel=rel)


def test_only_the_shared_area_counts(survey, rel):
    before, after = survey(X, Y, 1, "before.csv"), survey([50, 150, 50], [50, 50, 150], 3)
    result = measure(before, after)
    assert (result.fill, result.area) == pytest.approx((5000, 2500), rel=rel)
    with pytest.raises(geotri.InputError, match=r"Only 25% of the mask.*min_cover=0.25"):
        measure(before, after, mask=box(0, 0, 100, 100))
    part = measure(before, after, mask=box(0, 0, 100, 100), min_cover=0.25)
    assert part.fill == pytest.approx(5000, rel=rel)
    assert measure(before, after, mask=box(0, 0, 100, 100), extrapolate=True).fill == pytest.approx(
        2e4
    )


def test_both_sums_agree_on_rough_ground(survey, monkeypatch):
    z = np.random.default_rng(1).normal(size=(2, len(X)))
    sides = survey(X, Y, z[0], "before.csv"), survey(OTHER_X, OTHER_Y, z[1])
    exact = measure(*sides, max_edge=20)
    monkeypatch.setattr(volumes, "_MOST_CUT_POINTS", 0)
    summed = measure(*sides, max_edge=20)
    assert "exactly" in exact.notes[-1] and "cells" in summed.notes[-1]
    assert (summed.cut, summed.fill, summed.area) == pytest.approx(
        (exact.cut, exact.fill, exact.area), rel=1e-4
    )


def test_rasters_on_either_side(survey):
    slope = raster("slope.tif", lambda x, y: np.where(y < 80, x / 10 - 3, np.nan))
    result = geotri.volume(slope, level=0)
    assert (result.cut, result.fill, result.area) == pytest.approx((3600, 19600, 8000), rel=1e-3)
    result = measure(slope, survey(X, Y, 0))
    assert (result.net, result.method) == (pytest.approx(-16000, rel=1e-3), "raster, linear")
    assert geotri.volume(raster("zero.tif", lambda x, y: 0 * x), slope).net == pytest.approx(
        16000, rel=1e-3
    )
    with pytest.raises(geotri.InputError, match="`max_edge` has no use"):
        geotri.volume(slope, level=0, max_edge=5)


def test_a_side_in_another_crs_is_moved():
    import geopandas

    geopandas.read_file(layer("before.gpkg", 1.0, 32616)).to_crs(4326).to_file("degrees.gpkg")
    assert geotri.volume("degrees.gpkg", layer("after.gpkg", 3.0, 32616)).fill == pytest.approx(2e4)


def test_a_design_tin_against_a_survey_with_breaklines(survey):
    geotri.export_mesh(survey(X, Y, 2, "design.csv"), "design.xml", src_crs=32616)
    ridge = shapely.LineString([(UTM[0] + 50, UTM[1], 4), (UTM[0] + 50, UTM[1] + 100, 4)])
    ground = survey([0, 100, 100, 0], [0, 0, 100, 100], 0)
    result = geotri.volume(ground, "design.xml", breaklines=[ridge], x="x", y="y", field="z")
    assert (result.cut, result.fill) == pytest.approx((5000, 5000))


def test_the_command_prints_json_and_writes_the_difference(survey):
    sides = survey(X, Y, 3, "before.csv"), survey(X, Y, X / 10)
    arguments = ["volume", *sides, "--src-crs", "EPSG:32616", "-q"]
    printed = (
        CliRunner().invoke(main, [*arguments, "--json", "--diff", "d.tif", "--res", "2"]).output
    )
    assert json.loads(printed)["net"] == pytest.approx(20000)
    with rasterio.open("d.tif") as file:
        np.testing.assert_allclose(
            file.read(1), np.tile(np.arange(1, 100, 2) / 10 - 3, (50, 1)), atol=1e-6
        )
    assert "Cut      4,500.000 m³ over 3,000.00 m²" in CliRunner().invoke(main, arguments).output


def test_the_difference_states_a_unit_that_is_not_that_of_its_crs(survey):
    measure(survey(X, Y, 10, column="z (ft)"), level=0, diff="d.tif", res=2)
    with rasterio.open("d.tif") as file:
        assert file.units == ("ft",)
    assert geotri.volume("d.tif", level=0).fill == pytest.approx(30480, rel=1e-3)


def test_a_raster_keeps_the_unit_in_the_name_of_its_field(survey):
    geotri.rasterize(survey(X, Y, 10, column="z (ft)"), "feet.tif", res=2, src_crs=32616)
    assert geotri.volume("feet.tif", level=0).fill == pytest.approx(30480, rel=1e-3)


def test_units_follow_the_data(survey):
    assert measure(survey(X, Y, 1), level=0, src_crs=2263).unit == "usft³"
    assert geotri.volume("survey.csv", level=0).unit == "unit³"
    result = measure(survey(X, Y, 10, column="z (ft)"), level=0)
    assert (result.fill, result.unit) == (pytest.approx(30480), "m³")
    assert geotri.volume(
        layer("depths.gpkg", 8.0, "EPSG:32616+5715"), level=10
    ).fill == pytest.approx(2e4)


def test_other_units_are_converted_and_other_datums_refused(survey):
    navd = layer("navd.gpkg", 1.0, "EPSG:32616+5703")
    for other in (
        layer("feet.gpkg", 10.0, "EPSG:32616+8228"),
        survey(X, Y, 10, column="z_ft"),
        raster("feet.tif", lambda x, y: 0 * x + 10, unit="ft"),
    ):
        result = geotri.volume(navd, other)
        assert result.fill / result.area == pytest.approx(2.048)
    for other in (
        layer("egm.gpkg", 1.0, "EPSG:32616+5773"),
        raster("egm.tif", np.add, crs="EPSG:32616+5773"),
    ):
        with pytest.raises(geotri.InputError, match="different datums"):
            geotri.volume(navd, other)
    with pytest.raises(geotri.InputError, match="different units"):
        geotri.volume(layer("utm.gpkg", 1.0, 32616), layer("plane.gpkg", 1.0, 2263))
    assert geotri.volume(navd, raster("navd.tif", np.add, crs="EPSG:32616+5703")).net > 0


def test_refusals(survey):
    source = survey(X, Y, 1)
    for sides, options, message in [
        ([source], {}, "either a second survey or `level`"),
        ([source, source], {"level": 0}, "not both"),
        ([source, survey(X + 200, Y, 1, "far.csv")], {}, "share no area"),
        ([source], {"level": 0, "res": 1}, "`res` needs `diff`"),
        ([source], {"level": 0, "diff": source, "overwrite": True}, "is an input"),
        ([RAIN], {"level": 0, "field": "annual", "src_crs": None}, "not degrees"),
    ]:
        with pytest.raises(geotri.InputError, match=message):
            measure(*sides, **options)


def test_meshes_whose_edges_cross_too_often_are_summed_over_cells(survey, monkeypatch):
    monkeypatch.setattr(volumes, "_MOST_CROSSINGS", 5000)
    along, across = np.tile(np.linspace(0, 100, 100), 3), np.repeat([0, 50, 100], 100)
    before = survey(along, across, 0, "before.csv")
    for places, way in (((along, across), "exactly"), ((across, along), "over cells")):
        result = measure(before, survey(*places, places[0] / 50), accept="outline")
        assert any(f"Summed {way}" in each for each in result.notes)
        assert result.net == pytest.approx(10_000)
