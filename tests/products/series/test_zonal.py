"""Means over zones, against exact integrals."""

import tracemalloc

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from clouds import UTM, square_with
from scipy.integrate import quad

import geotri
from geotri import GeotriWarning, InputError
from geotri.geometry.quadrature import Edges
from geotri.geometry.shapes import as_rings
from geotri.products import zonal

ZONES = {
    "holed": shapely.box(10, 10, 80, 60).difference(shapely.Point(30, 30).buffer(12)),
    "overlapping": shapely.Polygon([(5, 5), (20, 90), (50, 20), (95, 70)][::-1]).buffer(0),
    "tiny": shapely.Polygon([(40, 40), (40.002, 40), (40, 40.003)]),
    "parts": shapely.MultiPolygon([shapely.box(1, 1, 3, 2), shapely.box(90, 80, 99, 99)]),
}


def plane(x, y):
    return 3 + x - 2 * y


def survey(function=plane, xy=None):
    x, y = 100 * square_with(60) if xy is None else xy
    return pd.DataFrame({"x": UTM[0] + x, "y": UTM[1] + y, "z": function(x, y)})


def layer(zones):
    frame = geopandas.GeoDataFrame({"name": list(zones)}, geometry=list(zones.values()), crs=32616)
    return frame.set_geometry(frame.translate(*UTM[:2]))


def means(source, zones, **options):
    geotri.zonal(source, zones, "means.csv", overwrite=True, **options)
    return pd.read_csv("means.csv")


@pytest.mark.parametrize("seed", range(20))
def test_pieces_have_the_area_and_centroid_of_the_polygon(seed):
    rng = np.random.default_rng(seed)
    corners = rng.integers(0, 9, (9, 2)) if seed % 2 else 8 * rng.random((9, 2))
    shape = shapely.Polygon(corners).buffer(0).union(shapely.box(0, 0, 1, 2))
    edges = Edges.of(as_rings(shape, "shape"))
    left = edges.left_of(np.array([0.0, 0.0]), np.array([3.0, 4.0]))
    clipped = shape.intersection(shapely.Polygon([(0, 0), (30, 40), (0, 40)]))
    for outline, expected in ((edges, shape), (left, clipped)):
        x, y, area = outline.pieces(rng.choice([0.3, 1, 20]))
        assert area.sum() == pytest.approx(expected.area)
        np.testing.assert_allclose(
            np.array([x, y]) @ area / area.sum(), expected.centroid.coords[0]
        )


@pytest.mark.parametrize("crs", [32616, 4326])
def test_planes_are_exact(crs):
    layer({name: zone.segmentize(1) for name, zone in ZONES.items()}).to_crs(crs).to_file(
        "zones.gpkg"
    )
    table = means(survey(), "zones.gpkg", src_crs=32616, zone_field="NAME")
    assert table.columns.tolist() == ["name", "z", "covered"] and table.name.tolist() == [*ZONES]
    expected = [plane(*zone.centroid.coords[0]) for zone in ZONES.values()]
    np.testing.assert_allclose(table.z, expected, atol=1e-5)
    assert (table.covered == 1).all()


def test_the_hull_cuts_zones_exactly():
    xy = 100 * np.random.default_rng(3).random((2, 12))
    hull, zones = (
        shapely.MultiPoint(xy.T).convex_hull,
        ZONES | {"all": shapely.box(-9, -9, 200, 200)},
    )
    with pytest.warns(GeotriWarning, match="covers too little of .*'parts'.*`extrapolate=True`"):
        table = means(survey(xy=xy), layer(zones), src_crs=32616, zone_field="name", min_cover=0)
    for row, zone in zip(table.itertuples(), zones.values(), strict=True):
        part = zone.intersection(hull)
        assert row.covered == pytest.approx(part.area / zone.area, abs=1e-7)
        expected = plane(*part.centroid.coords[0]) if part.area else np.nan
        assert row.z == pytest.approx(expected, abs=1e-5, nan_ok=True)
    assert (means(survey(xy=xy), layer(zones), src_crs=32616, extrapolate=True).covered == 1).all()


def test_nearest_gives_thiessen_means():
    x, y = xy = 100 * square_with(8)
    cells = shapely.voronoi_polygons(shapely.MultiPoint(xy.T)).geoms
    z = [next(50 + a for a, b in xy.T if cell.contains(shapely.Point(a, b))) for cell in cells]
    expected = np.average(z, weights=shapely.area(shapely.intersection(cells, ZONES["holed"])))
    table = means(survey(lambda *_: 50 + x, (x, y)), layer(ZONES), src_crs=32616, method="nearest")
    assert table.z[0] == pytest.approx(expected, rel=1e-3)


def test_gaps_in_the_surface_are_not_covered():
    xy = np.array([[0, 100, 100, 0], [0, 0, 100, 100.0]])
    with pytest.warns(GeotriWarning, match="covers too little"):
        table = means(
            survey(xy=xy), layer({"a": shapely.box(0, 0, 100, 100)}), src_crs=32616, max_distance=40
        )
    assert table.covered[0] == pytest.approx(np.pi * 0.16, rel=2e-3)


@pytest.mark.parametrize("west", [0, 170])
def test_degrees_are_weighted_by_true_area(west):
    def density(latitude):
        return np.cos(latitude) / (1 - 0.00669438 * np.sin(latitude) ** 2) ** 2

    span = np.radians([10, 80])
    expected = np.degrees(quad(lambda at: at * density(at), *span)[0] / quad(density, *span)[0])
    lon, lat = (np.array([0, 30, 30, 0]) + west + 180) % 360 - 180, [0, 0, 85, 85]
    zone = shapely.box(west + 5, 10, west + 25, 80)
    table = means(pd.DataFrame({"lon": lon, "lat": lat, "z": lat}), [zone])
    assert (table.z[0], table.covered[0]) == (pytest.approx(expected, rel=1e-4), 1)


def test_each_step_is_the_mean_of_its_rows(readings, cli):
    zones = geopandas.GeoDataFrame(
        {"name": ["007", "b"]},
        geometry=[shapely.box(10.3, 50.3, 10.6, 50.5), shapely.box(10.5, 50.4, 11.2, 50.8)],
        crs=4326,
    )
    zones.to_file("zones.gpkg")
    flags = "--stations stations.csv --id station --time date --zone-field name --extrapolate"
    flags += " --method goodman-said"
    assert "Wrote 10 rows for 2 zones." in cli(f"zonal daily.csv zones.gpkg all.csv {flags}")
    table = pd.read_csv("all.csv", dtype={"name": str})
    assert table.columns.tolist() == ["name", "time", "rain", "covered"]
    for day, rows in readings.groupby("date"):
        alone = means(rows[["lon", "lat", "rain"]], zones, extrapolate=True, method="goodman-said")
        assert table.name[table.time == day].tolist() == ["007", "b"]
        np.testing.assert_allclose(table.rain[table.time == day], alone.rain, rtol=1e-9)
    cli(f"zonal daily.csv zones.gpkg all.gpkg {flags}")
    np.testing.assert_allclose(geopandas.read_file("all.gpkg").rain, table.rain)
    assert "is an input" in cli(f"zonal daily.csv zones.gpkg zones.gpkg {flags} --overwrite", 1)


def test_odd_zones():
    bow_tie = shapely.Polygon([(10, 10), (30, 30), (30, 10), (10, 30)])
    zones = layer({"bow tie": bow_tie, "none": None, "line": shapely.LineString([(0, 0), (9, 9)])})
    with pytest.warns(GeotriWarning, match=r"no mean for 2 zones \('none', 'line'\)"):
        report = geotri.zonal(survey(), zones, "means.gpkg", src_crs=32616, zone_field="name")
    assert "Mended 1 zone whose outlines cross." in report.notes
    written = geopandas.read_file("means.gpkg")
    np.testing.assert_allclose(written.z, [plane(20, 20), np.nan, np.nan])
    assert written.area[0] == pytest.approx(200)
    with pytest.raises(InputError, match="miss the points"):
        means(survey(), [shapely.box(0, 0, 1, 1)], src_crs=32616)
    with pytest.raises(InputError, match="miss the points"):
        means(survey(), [shapely.box(0, 0, 1, 1)], src_crs=32616, extrapolate=True)
    with pytest.raises(InputError, match=r"no field 'id'.*'name'"):
        means(survey(), zones, zone_field="id")


def test_the_default_cells_suffice_for_patchy_rain():
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 150))
    rain = pd.DataFrame({"x": x, "y": y, **{f"f{k}": rng.gamma(0.3, size=150) for k in range(20)}})
    means = []
    for res in (None, 0.002):
        options = {"field": "f*", "lower": 0, "res": res, "overwrite": True}
        geotri.zonal(rain, [shapely.box(0.25, 0.25, 0.75, 0.75)], "means.csv", **options)
        means.append(pd.read_csv("means.csv"))
    np.testing.assert_allclose(*means, rtol=1e-3)


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_thin_diagonal_zone_costs_its_area_and_not_its_box():
    strip = shapely.LineString([(0, 0), (4000, 3000)]).buffer(2, cap_style="flat")
    (x, y, area), peak = peak_bytes(lambda: Edges.of(as_rings(strip, "strip")).pieces(1))
    assert area.sum() == pytest.approx(20_000)
    np.testing.assert_allclose(np.array([x, y]) @ area / area.sum(), [2000, 1500])
    assert shapely.contains_xy(strip.buffer(1e-3), x, y).all()
    assert peak < 4000 * 3000  # a byte for each cell of the box


def test_memory_does_not_follow_the_number_of_zones():
    def run(count):
        zones = layer({k: shapely.box(10, 10, 60, 60 + k / 10) for k in range(count)})
        return peak_bytes(lambda: means(survey(), zones, method="linear", res=0.4, threads=1))

    run(1)  # loads the libraries
    (_, few), (table, many) = run(10), run(60)
    np.testing.assert_allclose(table.z, plane(35, 35 + np.arange(60) / 20))
    assert many < 1.5 * few


@pytest.mark.parametrize(("kept", "at_once"), [(10**6, 1 << 16), (0, 1000)])
def test_a_series_cuts_its_zones_once_if_there_is_room(monkeypatch, kept, at_once):
    monkeypatch.setattr(zonal, "_MOST_KEPT", kept)
    monkeypatch.setattr(zonal, "_AT_ONCE", at_once)
    cuts, pieces = [], Edges.pieces
    monkeypatch.setattr(Edges, "pieces", lambda *given: cuts.append(1) or pieces(*given))
    first, days = survey(), pd.date_range("2020-01-01", periods=40)
    series = pd.concat(first.assign(z=first.z + k, day=day) for k, day in enumerate(days))
    zones = layer({"within": shapely.box(10, 10, 50, 30), "across": shapely.box(60, 0, 101, 50)})
    table = means(series, zones, time="day", method="linear")
    for name, middle in (("1", (30, 20)), ("2", (80, 25))):
        own = table[table.iloc[:, 0].astype(str) == name]
        np.testing.assert_allclose(own.z, plane(*middle) + np.arange(40), atol=1e-7)
    np.testing.assert_allclose(sorted(set(table.covered)), [40 / 41, 1])
    assert len(cuts) == (3 if kept else 7)
