"""The installed plugin, run through qgis_process, beside the command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

ROOT = Path(__file__).parents[2]
# No check of QGIS's or the plugins' versions, and no news feed under its old or new key.
OFFLINE = r"""
[qgis]
checkVersion=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
[plugins]
automatically-check-for-updates=false
"""


def geotri(*arguments):
    subprocess.run([sys.executable, "-m", "geotri", *map(str, arguments)], cwd=ROOT, check=True)


def run(profile, algorithm, **parameters):
    settings = [
        f"--{name}={each}"
        for name, value in parameters.items()
        for each in (value if isinstance(value, list) else [value])
    ]
    result = profile.process("run", f"geotri:{algorithm}", *settings)
    assert result.returncode == 0, result.stdout
    return result.stdout


def assert_same_raster(ours, theirs, tolerance=0):
    with rasterio.open(ours) as first, rasterio.open(theirs) as second:
        assert (first.crs, first.transform) == (second.crs, second.transform)
        assert (first.dtypes, first.descriptions) == (second.dtypes, second.descriptions)
        assert (first.tags(), first.tags(1)) == (second.tags(), second.tags(1))
        assert first.compression == second.compression
        np.testing.assert_equal(first.nodata, second.nodata)
        np.testing.assert_allclose(first.read(), second.read(), rtol=0, atol=tolerance)
        assert first.read(1, masked=True).count() > 10_000


def layer_of(name, x, y, crs, path):
    table = pd.read_csv(ROOT / "sample_data" / name)
    places = geopandas.points_from_xy(table.pop(x), table.pop(y), table.get("z"))
    geopandas.GeoDataFrame(
        table.drop(columns="z", errors="ignore"), geometry=places, crs=crs
    ).to_file(path)
    return path


@pytest.fixture
def heights(tmp_path):
    return layer_of("jacksboro_elevation.csv", "x", "y", 32616, tmp_path / "heights.gpkg")


@pytest.fixture
def gauges(tmp_path):
    return layer_of("colorado_rain_1990.csv", "lon", "lat", 4326, tmp_path / "gauges.gpkg")


def test_projected_points_with_nothing_but_input_and_output(profile, heights, tmp_path):
    log = run(profile, "interpolate", INPUT=heights, OUTPUT=tmp_path / "qgis.tif")
    geotri("grid", heights, tmp_path / "cli.tif")
    assert_same_raster(tmp_path / "qgis.tif", tmp_path / "cli.tif")
    assert '"Cell size" sets them' in log
    assert "geotri_qgis" not in log  # no warning or traceback from our files


def test_geographic_points_with_several_fields_and_options(profile, gauges, tmp_path):
    method = "bezier-like:alpha=0.5"
    options = {"FIELD": ["annual", "jan"], "METHOD": method, "CELL_SIZE": 0.02, "LOWER": 0}
    run(profile, "interpolate", INPUT=gauges, OUTPUT=tmp_path / "qgis.tif", **options)
    flags = f"--field annual --field jan --method {method} --res 0.02 --lower 0".split()
    geotri("grid", gauges, tmp_path / "cli.tif", *flags)
    assert_same_raster(tmp_path / "qgis.tif", tmp_path / "cli.tif")


def test_terrain_with_a_mask_and_breaklines(profile, heights, tmp_path):
    centre = shapely.Point(746_000, 4_053_000)
    ridge = shapely.LineString([(741_000, 4_050_000, 900), (750_000, 4_057_000, 950)])
    mask, lines = tmp_path / "mask.gpkg", tmp_path / "lines.gpkg"
    geopandas.GeoSeries([centre.buffer(9000) - centre.buffer(900)], crs=32616).to_file(mask)
    geopandas.GeoSeries([ridge], crs=32616).to_file(lines)
    options = {"MASK": mask, "BREAKLINES": lines, "PRODUCT": "hillshade", "METHOD": 2}
    run(profile, "interpolate", INPUT=heights, OUTPUT=tmp_path / "qgis.tif", **options)
    flags = ["--mask", mask, "--breaklines", lines, "--product", "hillshade"]
    geotri("grid", heights, tmp_path / "cli.tif", "--method", "clough-tocher", *flags)
    assert_same_raster(tmp_path / "qgis.tif", tmp_path / "cli.tif")


def test_the_examples_in_the_docs(profile, tmp_path):
    page = (ROOT / "docs/qgis.md").read_text(encoding="utf-8")
    (example,) = [
        each for each in re.findall(r"```console\n(.*?)```", page, re.S) if " run " in each
    ]
    script = re.sub(r"(?m)^\$ ", "", example).replace("qgis_process", str(profile.qgis_process))
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    result = profile.run("sh", "-ec", script, cwd=tmp_path)
    assert result.returncode == 0, result.stdout
    source = ROOT / "sample_data/colorado_rain_1990.csv"
    geotri("grid", source, tmp_path / "cli.tif", "--field=annual", "--res=0.02", "--lower=0")
    assert_same_raster(tmp_path / "rain.tif", tmp_path / "cli.tif")
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert sorted(scores.method) == ["goodman-said", "linear"]
    assert scores.rmse.between(50, 200).all()


def on_the_desktop(profile, screen, folder):
    here = Path(__file__).parent
    (settings := folder / "offline.ini").write_text(OFFLINE, encoding="utf-8")
    command = [*screen, profile.prefix / "bin/qgis", "--nologo", "--noversioncheck"]
    command += ["--globalsettingsfile", settings, "--profiles-path", profile.home]
    return profile.run(
        *command,
        "--code",
        here / "desktop.py",
        cwd=folder,
        QT_QPA_PLATFORM="xcb",
        PYQGIS_STARTUP=str(here / "startup.py"),
        PYTHONPATH=str(profile.prefix / "share/qgis/python"),
    )


def test_the_desktop_quits_if_the_plugin_does_not_load(new_profile, archive, screen, tmp_path):
    broken = new_profile(archive)
    (broken.plugins / "geotri_qgis/provider.py").write_text("import absent", encoding="utf-8")
    assert "No module named 'absent'" in on_the_desktop(broken, screen, tmp_path).stdout


def test_the_desktop(profile, screen, tmp_path):
    """The menu opens the dialog, Run is pressed, and the result appears with its colours."""
    result = on_the_desktop(profile, screen, tmp_path)
    assert (tmp_path / "desktop.json").exists(), result.stdout
    seen = json.loads((tmp_path / "desktop.json").read_text(encoding="utf-8"))
    names = "contour interpolate landxml lidar mesh sample validate volume zonal sample_data"
    assert seen["menu"] == [f"geotri:{name}" for name in names.split()]
    assert seen["news_feeds"] == 0
    assert list(seen["samples"].values()) == [True] * 5
    assert seen["method"] == "Kriging"
    assert seen["methods"] == ["Smooth TIN (Goodman\N{EN DASH}Said)", "Kriging"]
    assert seen["cell_limit"] == 2e9
    assert seen["group"] == [
        "Contours: z",
        "Scores: annual",
        "Residuals: annual",
        "relief of z (linear)",
        "z (linear)",
        "rain, 1990-01 to 1990-12 (natural)",
        "annual (kriging, with colorado_elevation.tif)",
    ]
    assert len(set(map(tuple, seen["band_colours"]))) == 4
    np.testing.assert_allclose(np.array(seen["frame_colours"])[:, :3], seen["band_colours"], atol=3)
    assert seen["terrain"] == ["hillshade", "singlebandpseudocolor"]
    assert seen["renderer"] == "singlebandpseudocolor"
    assert seen["cell_size"] == pytest.approx(0.02)
    assert seen["ramp"] == pytest.approx(seen["range"])
    assert seen["range"][0] >= 0
    assert "by kriging:model=exponential" in seen["log"]
    assert seen["residual_classes"] == 5
    assert seen["after_unloading"] == []
    for method in ("linear", "natural"):  # the rows of a batch
        with rasterio.open(tmp_path / f"{method}.tif") as file:
            assert (file.tags()["GEOTRI_METHOD"], file.descriptions) == (method, ("jan",))


@pytest.mark.parametrize(
    ("field", "crs", "target", "product", "label"),
    [
        ("Höhe", 7415, None, "value", 7415),
        ("RL", 7415, 5555, "value", 25832),  # NAP is not DHHN92
        ("cota", 25832, 5555, "value", 5555),
        ("Wert", 7415, None, "value", 28992),  # no height
        ("Höhe", 8719, None, "slope", 2230),  # in feet
    ],
)
def test_awkward_layers_give_the_cells_and_crs_of_the_command_line(
    profile, tmp_path, field, crs, target, product, label
):
    origin = {7415: (250_000, 470_000), 25832: (400_000, 5_700_000), 8719: (6_300_000, 1_900_000)}
    offsets = np.random.default_rng(0).uniform(0, 300, (200, 2))
    z = pd.Series(np.sin(offsets[:, 0] / 50) + offsets[:, 1] / 40).mask(np.arange(200) % 9 == 0)
    places = shapely.points(offsets + origin[crs])
    places[5] = None
    table = {"Punkt Nr": range(200), "accuracy": 0.02, field: z, "remark": None}
    source, lines = tmp_path / "points.gpkg", tmp_path / "lines.gpkg"
    geopandas.GeoDataFrame(table, geometry=places, crs=crs).to_file(source)
    kerbs = shapely.linestrings(
        np.add([[(60, 60), (90, 200)], [(200, 60), (220, 200)]], origin[crs])
    )
    geopandas.GeoDataFrame({"cota": [9, None]}, geometry=kerbs, crs=crs).to_file(lines)
    options = {"BREAKLINES": lines, "PRODUCT": product} | (
        {"DST_CRS": f"EPSG:{target}"} if target else {}
    )
    run(profile, "interpolate", INPUT=source, OUTPUT=tmp_path / "qgis.tif", CELL_SIZE=2, **options)
    flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in options.items()]
    geotri("grid", source, tmp_path / "cli.tif", "--res=2", *flags)
    # QGIS and pyproj each have their own PROJ, so moved points can differ in their last bits.
    tolerance = 1e-6 if (crs, target) == (7415, 5555) else 0
    assert_same_raster(tmp_path / "qgis.tif", tmp_path / "cli.tif", tolerance)
    with rasterio.open(tmp_path / "qgis.tif") as file:
        assert (file.crs.to_epsg(), file.descriptions[0].startswith(field)) == (label, True)
