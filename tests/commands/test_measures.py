"""Units of height, the ground's true scale, and the outputs that would lose what they mean."""

import json
from itertools import pairwise
from pathlib import Path

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import geotri
from geotri import InputError
from geotri.points.units import unit_in

GEOD = pyproj.Geod(ellps="WGS84")
X, Y = np.array([[0, 100, 100, 0, 40], [0, 0, 100, 100, 55.0]])
UTM = {"src_crs": 32633}
FLAT = {"method": "linear"}


def site(**columns):
    return pd.DataFrame({"x": X + 500_000, "y": Y + 5_400_000, **columns})


def on_ground(crs, lon, lat):
    """A square of 100 true metres, whose ground rises by 1 in 4 to the north-east."""
    azimuths, lengths = np.degrees(np.arctan2(X, Y)), np.hypot(X, Y)
    east, north, _ = GEOD.fwd(np.full(5, lon), np.full(5, lat), azimuths, lengths)
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(east, north)
    return pd.DataFrame({"x": x, "y": y, "z": 10 + 0.15 * X + 0.2 * Y})


def band(points, **options):
    return geotri.rasterize(
        points, "o.tif", overwrite=True, dimensions=(9, 9), **FLAT | options
    ).bands[0]


def ground(name, cells, crs=32633, unit=None):
    transform = rasterio.Affine(10, 0, 499_500, 0, -10, 5_400_500)
    with rasterio.open(name, "w", "GTiff", 100, 100, 1, crs, transform, "float64") as file:
        file.write(np.broadcast_to(cells, (100, 100)), 1)
        file.units = [unit]
    return name


DISTORTED = [
    ("EPSG:3857", 10, 60),
    ("EPSG:3031", 0, -90),
    ("EPSG:6933", 179.9, 55),  # equal in area, but not in shape
    ("ESRI:54008", 100, 50),  # sheared
    ("+proj=merc +datum=WGS84 +units=us-ft", -70, 45),
    ("EPSG:32633", 35, 10),  # far from its zone
]


@pytest.mark.parametrize(("crs", "lon", "lat"), DISTORTED)
def test_slopes_and_volumes_are_those_of_the_ground(crs, lon, lat):
    points, options = on_ground(crs, lon, lat), {"src_crs": crs, "units": "m"}
    slope = band(points, product="slope", **options)
    assert [slope.minimum, slope.maximum] == pytest.approx([14.036] * 2, abs=0.01)
    assert slope.unit == "degree"
    metres = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    volume = geotri.volume(points, level=0, **options)
    assert volume.area * metres**2 == pytest.approx(1e4, rel=1e-3)
    assert volume.fill * metres**3 == pytest.approx(27.5e4, rel=1e-3)


def test_a_job_on_its_own_finds_the_true_slope():
    table = on_ground(3857, 10, 60)
    points = geotri.Points.from_columns(table.x, table.y, {"z": table.z}, crs=3857)
    cells = geotri.Job(product="slope", res=20, **FLAT).raster(points).as_array()
    assert np.nanmedian(cells) == pytest.approx(14.036, abs=0.01)


def test_a_scale_that_varies_weights_zones():
    x, y = np.array([[0, 1e6, 1e6, 0], [0, 0, 9e6, 9e6]])
    points = pd.DataFrame({"x": x, "y": y, "v": y})
    geotri.zonal(points, [shapely.box(0, 0, 1e6, 9e6)], "o.csv", src_crs=3857, **FLAT)
    rows = np.linspace(0, 9e6, 501)
    to_degrees = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform
    areas = [
        GEOD.polygon_area_perimeter(*to_degrees([0, 1e3, 1e3, 0], [a, a, b, b]))[0]
        for a, b in pairwise(rows)
    ]
    expected = np.average((rows[1:] + rows[:-1]) / 2, weights=areas)
    assert pd.read_csv("o.csv").v[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Elevation (ft NAVD88)", "ft"),
        ("elev_ft_msl", "ft"),
        ("Z [US survey foot]", "usft"),
        ("height in feet", "ft"),
        ("rain_in", "in"),
        ("temp (°C)", "°C"),
        ("flow_in", ""),
        ("density (kg/m)", ""),
        ("m", ""),
    ],
)
def test_the_unit_in_a_name(name, unit):
    assert unit_in(name) == unit


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Elevation (ft)": X}, {}),
        ({"z": [f"{each:g} ft" for each in X]}, {}),
        ({"z": X}, {"units": "feet"}),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(columns, options):
    points, options = site(**columns), UTM | options
    assert band(points, product="slope", **options).maximum == pytest.approx(16.951, abs=1e-3)
    assert geotri.volume(points, level=0, **options).fill == pytest.approx(0.3048 * 50e4)
    band(points, **options)
    with rasterio.open("o.tif") as file:
        assert file.units[0] in ("ft", "feet")
    assert geotri.volume("o.tif", level=0).fill == pytest.approx(0.3048 * 50e4, rel=0.01)


def test_heights_keep_their_unit_on_another_map():
    assert band(site(z=X), src_crs=2264, dst_crs=32617).unit == "usft"


def test_tiles_find_the_true_slope():
    slope = band(on_ground(3857, 10, 60), src_crs=3857, product="slope", tiled=True)
    assert slope.maximum == pytest.approx(14.036, abs=0.01)


def test_cells_that_contradict_their_name_are_refused():
    with pytest.raises(InputError, match="mixes m and ft"):
        band(site(z_m=[f"{each:g} ft" for each in X]), **UTM)


@pytest.mark.parametrize(
    ("name", "sign", "is_cut"),
    [("depth", 1, True), ("Depth (m)", -1, True), ("snow_depth", 1, False)],
)
def test_dredging_is_cut(name, sign, is_cut):
    before, after = (site(**{name: sign * (each + X / 100)}) for each in (5, 7))
    assert geotri.volume(before, after, **UTM).net == pytest.approx(-2e4 if is_cut else 2e4)
    assert band(after, product="aspect", **UTM).maximum == pytest.approx(90 if is_cut else 270)


def test_the_ground_is_brought_to_the_unit_of_the_points():
    points, feet = site(z=30.0), ground("feet.tif", 10 / 0.3048, unit="ft")
    assert band(points, above=feet, **UTM).maximum == pytest.approx(20)
    with pytest.raises(InputError, match=r"different units.*`units`"):  # as if in feet, too
        band(points + [0, 0, 10], above=feet, **UTM)
    assert band(points, above=feet, units="m", **UTM).maximum == pytest.approx(20)
    assert band(points + [0, 0, 10], above=feet, accept="units", **UTM).maximum == pytest.approx(
        7.1916, abs=1e-3
    )


def test_lines_and_check_points_are_brought_to_the_unit_of_the_points():
    line = shapely.LineString([(500_020, 5_400_020), (500_080, 5_400_020)])
    lines = geopandas.GeoDataFrame({"z_ft": [100]}, geometry=[line], crs=32633)
    points = site(z_m=25 + X / 50)
    geotri.sample(points, site()[:1] + [50, 20], "o.csv", breaklines=lines, **UTM)
    assert pd.read_csv("o.csv").z_m[0] == pytest.approx(30.48)
    check = site(z_ft=(25 + X / 50) / 0.3048)
    found = geotri.validate(points, check=check, methods=["linear"], **UTM)
    assert found.validation.scores[0].rmse == pytest.approx(0, abs=1e-9)


def test_a_raster_without_a_crs_is_in_that_of_the_points():
    ramp = ground("ramp.tif", np.arange(100) * 10.0 + 5, crs=None)
    heights = band(site(z=X + 503), above=ramp, dst_crs=23033, **UTM)
    assert [heights.minimum, heights.maximum] == pytest.approx([3, 3], abs=0.01)


@pytest.mark.filterwarnings("ignore:The points have no CRS")
def test_degrees_without_a_crs_give_no_slope_and_no_volume():
    points = pd.DataFrame({"x": 8 + X / 1e3, "y": 47 + Y / 1e3, "z": 400 + X})
    with pytest.raises(InputError, match="look like degrees"):
        band(points, product="slope")
    with pytest.raises(InputError, match="look like degrees"):
        geotri.volume(points, level=0)
    local = pd.DataFrame({"x": X / 2, "y": Y / 2, "z": 400 + X / 2})
    assert geotri.volume(local, level=400).fill == pytest.approx(62_500)


def test_landxml_needs_a_unit_and_gives_a_surface_to_each_side():
    with pytest.raises(InputError, match="must name a unit"):
        geotri.export_mesh(site(z=1.0), "EG.xml")
    for name, z in (("EG", 1.0), ("FG", 3.0)):
        geotri.export_mesh(site(z=z), f"{name}.xml", units="ft")
    first, second = (Path(f"{name}.xml").read_text(encoding="utf-8") for name in ("EG", "FG"))
    Path("a.xml").write_text(
        first.split("</Surfaces>")[0] + second.split("<Surfaces>")[1], encoding="utf-8"
    )
    for options in ({"layer": "EG", "after_layer": "FG"}, {"layer": ["EG", "FG"]}):
        volume = geotri.volume("a.xml", "a.xml", **options)
        assert (volume.fill, volume.cut, volume.unit) == (pytest.approx(2e4), 0, "ft³")
    assert geotri.volume("a.xml", layer="FG", after_layer="EG").cut == pytest.approx(2e4)
    for options in ({"layer": "EG"}, {"layer": "EG", "after_layer": "EG"}, {}):
        with pytest.raises(InputError, match="after_layer"):
            geotri.volume("a.xml", "a.xml", **options)


RELIEF = np.array([0, 1, 3, 2, 1.5])


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (100 + RELIEF, 850 + RELIEF, "100 to 103 m in the first .* 850 to 853 .* another datum"),
        (850 + RELIEF, 100 + RELIEF, "another datum"),
        (20 + RELIEF, (20 + RELIEF) / 0.3048, "in feet, and the other in metres"),
    ],
)
def test_surveys_far_apart_in_height_are_refused(before, after, cause):
    with pytest.raises(InputError, match=f"{cause}.*accept='datum'"):
        geotri.volume(site(z=before), site(z=after), **UTM)
    net = geotri.volume(site(z=before), site(z=after), accept="datum", **UTM).net
    assert net == pytest.approx(1e4 * (after - before).mean(), rel=0.02)


@pytest.mark.parametrize(
    ("width", "before", "after", "depth"),
    [
        pytest.param(3, 0.44, 1.44, 1, id="a pad"),
        pytest.param(100, 400.0, [399, 399, 399, 399, 99.0], -101, id="a deep pit"),
        pytest.param(50, 60.0, 100.0, 40, id="soil on rock"),
        pytest.param(3000, -400 + RELIEF, -100 + RELIEF, 300, id="strata"),
    ],
)
def test_ordinary_gaps_between_surveys_are_measured(width, before, after, depth):
    places = {"x": 500_000 + X * width / 100, "y": 5_400_000 + Y * width / 100}
    volume = geotri.volume(site(z=before, **places), site(z=after, **places), **UTM)
    assert volume.net == pytest.approx(depth * width**2)


def road(turn):
    angle, radius = np.meshgrid(np.linspace(0, turn, 120), [490, 500, 510])
    x, y = (radius * each(angle) for each in (np.cos, np.sin))
    return pd.DataFrame({"x": x.ravel() + 500_000, "y": y.ravel() + 5_400_000, "z": 1.0})


@pytest.mark.parametrize(("turn", "option"), [(3, "trim"), (6.25, "max_edge")])
def test_a_corridor_is_refused_with_a_length_that_fits(turn, option):
    with pytest.raises(InputError, match=f"`{option}=") as refusal:
        geotri.volume(road(turn), level=0, **UTM)
    length = float(str(refusal.value).split(f"{option}=")[1].split("`")[0])
    trimmed = geotri.volume(road(turn), level=0, **UTM, **{option: length})
    assert trimmed.fill == pytest.approx(turn * 500 * 20, rel=0.03)
    assert geotri.volume(road(turn), level=0, accept="outline", **UTM).fill > 5 * trimmed.fill


def test_tracks_and_a_detailed_part_are_no_corridor():
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(0, 100, 200), [0, 50, 100]))
    dense, sparse = np.random.default_rng(0).random((2, 900)), np.mgrid[:101:20, :101:20]
    for east, north in ((x, y), np.hstack([45 + 5 * dense, sparse.reshape(2, -1)])):
        points = pd.DataFrame({"x": east + 500_000, "y": north + 5_400_000, "z": 1.0})
        assert geotri.volume(points, level=0, **UTM).fill == pytest.approx(1e4)


def means(points, zones, **options):
    geotri.zonal(points, zones, "o.csv", overwrite=True, **FLAT | options)
    return pd.read_csv("o.csv")


def test_cells_follow_the_covered_part_and_the_points_nearby():
    x, y = (each.ravel() for each in np.mgrid[:101:5, :101:5])
    points = pd.DataFrame({"x": x + 5e5, "y": y + 5e6, "z": abs(x - 50)})
    wide, own = shapely.box(0, 4e6, 1e6, 6e6), shapely.box(5e5, 5e6, 5e5 + 100, 5e6 + 70)
    assert means(points, [wide], min_cover=0, **UTM).z[0] == pytest.approx(25, rel=1e-3)
    far = pd.concat([points, points + [1e5, 1e5, 0]])
    third = shapely.box(5e5 + 30, 5e6, 5e5 + 100, 5e6 + 70)
    assert list(means(far, [own, third], **UTM).z) == pytest.approx([25, 1450 / 70], rel=1e-3)


def test_a_zone_that_is_mostly_uncovered_or_off_the_map_has_no_mean():
    boxes = [shapely.box(5e5, 54e5, 5e5 + side, 54e5 + 100) for side in (105, 200)]
    near = geopandas.GeoSeries(boxes, crs=32633).to_crs(4326)
    zones = geopandas.GeoSeries([*near, shapely.box(100, 0, 110, 5)], crs=4326)
    with pytest.warns(geotri.GeotriWarning):
        table = means(site(z=X), zones, **UTM)
    assert list(table.z) == pytest.approx([50, np.nan, np.nan], nan_ok=True, abs=1e-3)
    assert list(table.covered) == pytest.approx([1 / 1.05, 0.5, 0], abs=1e-4)


def test_a_zone_in_two_parts_across_180():
    points = pd.DataFrame({"lon": [176, 176, -176, -176], "lat": [-5, 5] * 2, "v": [0, 0, 8, 8]})
    zone = shapely.MultiPolygon([shapely.box(177, -1, 180, 1), shapely.box(-180, -1, -179, 1)])
    assert list(means(points, [zone]).iloc[0]) == pytest.approx([1, 3, 1])


def test_the_inner_level_polygon_wins():
    yard, pad = (
        shapely.force_3d(shapely.box(a, a, 100 - a, 100 - a), z) for a, z in ((20, 5), (45, 9))
    )
    for order in ([yard, pad], [pad, yard]):
        assert list(geotri.Surface(X, Y, X / 10, flatten=order)([50, 30], [50, 30])) == [9, 5]


def test_what_would_be_empty_is_refused():
    degrees = pd.DataFrame({"lon": X / 100, "lat": Y / 100, "z": X})
    with pytest.raises(InputError, match="is in degrees"):
        geotri.rasterize(degrees, "o.tif", res=30, extrapolate=True)
    with pytest.raises(InputError, match="No cell centre"):
        geotri.rasterize(site(z=X), "o.tif", res=1000, **UTM)
    with pytest.raises(InputError, match="None of the places"):
        geotri.sample(site(z=X), site() + 1000, "o.csv", **UTM)
    assert not list(Path().iterdir())


def test_a_frame_on_the_layer_of_the_mask_is_refused():
    drawing = ezdxf.new()
    for a, b in ((20, 60), (-10, 110)):
        corners = np.array([(a, a), (b, a), (b, b), (a, b)]) + (500_000, 5_400_000)
        drawing.modelspace().add_lwpolyline(corners.tolist(), close=True)
    drawing.saveas("a.dxf")
    with pytest.raises(InputError, match="frame"):
        band(site(z=X), mask="a.dxf", **UTM)


def test_geojson_is_refused_a_crs_that_it_cannot_name():
    with pytest.raises(InputError, match="only a CRS with an EPSG code"):
        geotri.export_mesh(site(z=X), "a.geojson", src_crs="+proj=aea +lat_1=20 +lat_2=61")
    assert not list(Path().iterdir())
    geotri.export_mesh(site(z=X), "a.geojson", src_crs="EPSG:32633+5773")
    assert geopandas.read_file("a.geojson").crs.to_2d().to_epsg() == 32633


def test_invalid_features_are_refused():
    features = [
        {"type": kind, "geometry": {"type": "Point", "coordinates": [k, k * k, 1]}}
        for k, kind in enumerate(["Feature"] * 3 + ["Feat"] * 2)
    ]
    Path("a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8"
    )
    with pytest.raises(InputError, match="only 3 of its 5"):
        geotri.read_points("a.geojson")


@pytest.mark.parametrize(("base", "dtype"), [(979_000, "float64"), (20, "float32")])
def test_cells_are_as_wide_as_the_values_need(base, dtype):
    band(site(g=base + X / 1000), **UTM)
    with rasterio.open("o.tif") as file:
        assert file.dtypes[0] == dtype
        assert file.read(1)[4] - base == pytest.approx((np.arange(9) + 0.5) / 90, abs=1e-5)
