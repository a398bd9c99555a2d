"""Layers in QGIS give the cells and the messages that their files give in the library."""

import json
import random
from itertools import combinations
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

import geotri
from geotri import log
from geotri.errors import spelled_by
from geotri.options.commands import COMMANDS
from geotri.options.dialogs import as_label

ORIGIN = np.array([500_000, 5_400_000])
OPTIONS = [
    {"method": "linear"},
    {"method": "rbf"},
    {"duplicates": "max"},
    {"lower": 101},
    {"upper": 108},
    {"max_edge": 25},
    {"trim": 15},
    {"extrapolate": True},
    {"max_distance": 8},
    {"covariates": ["hill.tif"]},
    {"transform": "log"},
    {"wet": 102},
    {"mask": "yard.fgb"},
    {"breaklines": "kerb.fgb"},
    {"soft_breaklines": "kerb.fgb"},
    {"flatten": "yard.fgb"},
    {"per_cell": "mean"},
    {"above": "hill.tif"},
    {"product": "slope"},
]
PAIRS = [a | b for a, b in combinations(OPTIONS, 2) if a.keys() != b.keys()]
JOBS = [{"breaklines": "kerb.fgb"}, *random.Random(0).sample(PAIRS, 60)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The inputs, and what QGIS made of them. The kerb has Z = 0, and its height in a field."""
    folder = tmp_path_factory.mktemp("route")
    xy = np.random.default_rng(0).uniform(0, 100, (150, 2))
    xy[1], z = xy[0], 105 + 5 * np.sin(xy[:, 0] / 15) * np.cos(xy[:, 1] / 20)
    z[2] = np.nan
    kerb = np.column_stack([ORIGIN + np.array([(20, 30), (80, 70)]), [0, 0]])
    layers = {
        "points": ({"height": z}, shapely.points(ORIGIN + xy)),
        "kerb": ({"elev": [105.0]}, [shapely.LineString(kerb)]),
        "yard": ({"elev": [104.0]}, [shapely.box(*ORIGIN + (15, 50), *ORIGIN + (35, 85))]),
    }
    for name, (columns, shapes) in layers.items():
        geopandas.GeoDataFrame(columns, geometry=shapes, crs=32633).to_file(folder / f"{name}.fgb")
    grid = geotri.Grid.from_bounds((*ORIGIN - 10, *ORIGIN + 110), res=2, crs="EPSG:32633")
    hill = geotri.Surface(*(ORIGIN - 20 + 1.4 * xy[3:]).T, xy[3:, 0] / 50, extrapolate=True)
    geotri.write_geotiff(folder / "hill.tif", hill, grid)
    names = {each.name: each.parameter for each in COMMANDS["grid"].options}
    jobs = [
        {"INPUT": "points.fgb", "OUTPUT": f"qgis{number}.tif", "CELL_SIZE": 4}
        | {names[name]: value for name, value in job.items()}
        for number, job in enumerate(JOBS)
    ]
    (folder / "jobs.json").write_text(json.dumps(jobs))
    return folder


@pytest.fixture(scope="module")
def logs(profile, folder):
    result = profile.python(Path(__file__).with_name("run_jobs.py"), cwd=folder)
    assert result.returncode == 0, result.stdout
    return json.loads((folder / "logs.json").read_text(encoding="utf-8"))


def told_by_library(output, job):
    told = {"notes": [], "warnings": [], "error": None}
    with log.silenced() as heard, spelled_by(as_label):
        try:
            geotri.rasterize("points.fgb", output, res=4, **job)
        except geotri.GeotriError as error:
            told["error"] = str(error)
    return told | {"notes": heard.notes, "warnings": heard.warnings}


def cells(path):
    with rasterio.open(path) as file:
        return file.read(), file.transform, file.crs


def test_pairs_of_options_give_the_same_cells_and_messages(folder, logs, monkeypatch):
    monkeypatch.chdir(folder)
    for number, (job, found) in enumerate(zip(JOBS, logs, strict=True)):
        expected = told_by_library(f"library{number}.tif", job)
        assert found == json.loads(json.dumps(expected).replace(".fgb", "")), job
        if not expected["error"]:
            ours, theirs = cells(f"qgis{number}.tif"), cells(f"library{number}.tif")
            np.testing.assert_array_equal(ours[0], theirs[0], str(job))
            assert ours[1:] == theirs[1:]
    assert sum(not each["error"] for each in logs) > 40
    # The kerb takes its field for its height, and digs no trench to Z = 0.
    assert np.nanmin(cells("qgis0.tif")[0]) > 95
