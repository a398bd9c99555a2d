"""What cannot be done is refused by name, with the way to mend it."""

import re
import sys
from unittest.mock import Mock

import layouts
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from reader_tools import write_layer
from tiles import scenes

import geotri
from geotri.cli import main
from geotri.points import memory
from geotri.tiles.cluster import Workers


@pytest.fixture
def source(tmp_path):
    return scenes.write_scene(tmp_path / "points.parquet", *layouts.uniform(1000))


@pytest.fixture
def run(client, tmp_path):
    def run(source, **options):
        options = {"scheduler": client, "src_crs": layouts.UTM, "res": 1} | options
        return geotri.rasterize(source, tmp_path / "dem.tif", **options)

    return run


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rbf"}, "^rbf needs all the points at once.*goodman-said.*linear.*natural"),
        ({"method": "goodman-said:gradients=quadratic"}, "gradients=quadratic needs all"),
        ({"breaklines": shapely.LineString([(0, 0), (1, 1)])}, "^`breaklines` needs all"),
        ({"soft_breaklines": "unread.gpkg"}, "^`soft_breaklines` needs all"),
        ({"tile_points": 5}, "`tile_points` must be from 100"),
        ({"tile_points": "many"}, "`tile_points` must be"),
        ({"work_dir": "no/such/place"}, "there is no folder no/such/place"),
        ({"scheduler": 8786}, "an address or a Dask Client"),
        ({"scheduler": "127.0.0.1"}, "such as tcp://HOST:8786"),
        ({"scheduler": "ftp://127.0.0.1:1"}, "such as tcp://HOST:8786"),
        ({"method": "triangle-blend"}, "triangle-blend needs all the points"),
        ({"scheduler": None, "tile_points": 500}, "need `tiled=True`"),
    ],
)
def test_options(run, source, tmp_path, options, message):
    with pytest.raises(geotri.InputError, match=message):
        run(source, **options)
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "min-curvature"},
        {"trim": 5},
        {"product": "error"},
        {"flatten": shapely.box(0, 0, 1, 1)},
    ],
    ids=lambda options: "-".join(options),
)
def test_the_refusal_comes_before_workers_and_points(run, tmp_path, monkeypatch, options):
    monkeypatch.setattr("geotri.tiles.run.start_local", None)
    (unreadable := tmp_path / "points.las").write_text("no lidar")
    with pytest.raises(geotri.InputError, match="needs all the points at once"):
        run(unreadable, scheduler=None, tiled=True, **options)


def test_contours(run, tmp_path):
    lines = ["LINESTRING Z (0 0 1, 5 1 1, 9 0 1)", "LINESTRING Z (0 5 2, 5 6 2, 9 5 2)"]
    write_layer(tmp_path / "lines.gpkg", lines, crs=layouts.UTM)
    with pytest.raises(geotri.InputError, match=r"lines\.gpkg.* holds contours"):
        run(tmp_path / "lines.gpkg")


def test_a_missing_extra(run, source, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(geotri.GeotriError, match=r"pip install .*\[cluster\]"):
        run(source)


def test_an_unreadable_input_is_named(run, source, tmp_path):
    cut = scenes.write_lidar(tmp_path / "cut.las", *layouts.uniform(1000))
    cut.write_bytes(cut.read_bytes()[:-500])
    with pytest.raises(geotri.InputError, match=r"cut\.las.*cut short"):
        run([source, cut])


def test_a_value_out_of_bounds_is_named_by_its_row(run, tmp_path):
    source = scenes.write_scene(tmp_path / "p.parquet", *layouts.uniform(4), [1.0, 2, -3, 4])
    with pytest.raises(geotri.InputError, match=r"p\.parquet, row 3: 'z' is -3, below `lower=0`"):
        run(source, lower=0)


def test_duplicates_are_counted_over_all_files(run, source, tmp_path):
    again = scenes.write_scene(tmp_path / "again.parquet", *layouts.uniform(1000)[:, :700])
    with pytest.raises(geotri.InputError, match="Found 700 duplicate points") as error:
        run([source, again], duplicates="error", tile_points=200)
    assert re.search(r"again.parquet, row (\d+), .*points.parquet, row \1\.", str(error.value))


@pytest.mark.parametrize("options", [{}, {"time": "day"}], ids=["frame", "series"])
def test_duplicates_that_are_not_in_a_file(run, options):
    place = {"x": [0.0, 9, 0, 9], "y": [0.0, 0, 9, 0]}
    frame = pd.DataFrame({**place, "z": [1.5, 2, 3, 4], "day": "2020-01-31"})
    messages = []
    for route in ({}, {"scheduler": None}):
        with pytest.raises(geotri.InputError, match="duplicates") as error:
            run(frame, field="z", duplicates="error", **options, **route)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0, 1], [0, 1], "At least 3 points"),
        ([0, 1, 1], [0, 1, 1], "but there are 2"),
        (range(300), range(300), "All 300 points lie on one line"),
    ],
)
def test_points_that_span_no_area(run, tmp_path, x, y, message):
    source = scenes.write_scene(tmp_path / "p.parquet", np.array(x, float), np.array(y, float))
    with pytest.raises(geotri.InputError, match=message):
        run(source, tile_points=100)


def test_no_input_has_ground(run, tmp_path):
    files = [scenes.write_lidar(tmp_path / f"{n}.las", *layouts.uniform(50), 5) for n in "ab"]
    with pytest.raises(geotri.InputError, match=r"None of the 2 inputs gives points.*a\.las"):
        run(files)


def test_a_warning_on_a_worker_reaches_the_caller(run, tmp_path):
    rows = [f"well,{x},{y},{x}" for x, y in zip(*layouts.uniform(50), strict=True)]
    (table := tmp_path / "marked.csv").write_text("\n".join(["name,x,y,z", "#Pump,1,2,3", *rows]))
    with pytest.warns(geotri.GeotriWarning, match=r"marked\.csv: took") as heard:
        run(table)
    assert len(heard) == 1


@pytest.fixture
def room_for_400_points(monkeypatch):
    monkeypatch.setattr(memory, "FEWEST_CHECKED", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 400 * memory.MESH_PER_POINT)


@pytest.mark.parametrize("suffix", [".las", ".laz", ".parquet", ".csv", ".csv.gz"])
def test_too_many_points_for_one_piece(source, tmp_path, room_for_400_points, suffix):
    path = source.with_suffix(suffix)
    if suffix.startswith(".la"):
        scenes.write_lidar(path, *layouts.uniform(1000))
    elif suffix != ".parquet":
        pd.read_parquet(source).to_csv(path, index=False)
    result = CliRunner().invoke(main, ["grid", str(path), str(tmp_path / "dem.tif")])
    assert result.exit_code == 1
    first_batch = "992" if "csv" in suffix else "1,000"  # the last lines of text come apart
    assert re.search(rf"The first {first_batch} points need .* Add --tiled", result.output)


def test_points_that_are_filtered_out_need_no_room(tmp_path, room_for_400_points):
    classes = np.where(np.arange(1000) < 600, 5, 2)
    path = scenes.write_lidar(tmp_path / "forest.las", *layouts.uniform(1000), classes)
    assert geotri.rasterize(path, tmp_path / "dem.tif", res=1).bands[0].points == 400


def test_a_task_that_fails_as_a_wait_runs_out_gives_its_own_error():
    error = geotri.InputError("The task's own.")
    future = Mock(status="error")
    future.exception.side_effect = [TimeoutError(), error, error]
    future.result.side_effect = error
    with pytest.raises(geotri.InputError, match="The task's own"):
        Workers._result(Mock(), future, lambda: None)


def test_points_around_the_globe_can_only_be_counted(run):
    lon, lat = np.random.default_rng(0).uniform([[-180], [-60]], [[180], [60]], (2, 500))
    world = pd.DataFrame({"lon": lon, "lat": lat, "z": lat})
    with pytest.raises(geotri.InputError, match="around the globe needs all the points at once"):
        run(world, src_crs=4326)
    assert run(world, src_crs=4326, res=30, product="count").bands[0].filled == 48
