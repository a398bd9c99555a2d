"""The work folder: what is used again, what is done again, and what is left alone."""

import re

import layouts
import numpy as np
import pytest
from tiles import scenes
from tiles.waiting import wait_until

import geotri
from geotri.options.reading import ReadOptions
from geotri.read.inputs import Input
from geotri.tiles.scratch import Scratch


class Interrupted(Exception):
    pass


def stop_late(done, total):
    if done > 0.6 * total:
        raise Interrupted


@pytest.fixture
def job(client, tmp_path):
    x, y = layouts.lake()
    (folder := tmp_path / "inputs").mkdir()
    for name, part in (("west", x < 50), ("east", x >= 50)):
        scenes.write_scene(folder / f"{name}.parquet", x[part], y[part])

    def run(output="dem.tif", tiled=True, **options):
        tiling = {"scheduler": client, "tile_points": 1500} if tiled else {}
        options = {"res": 0.2, "method": "goodman-said", "src_crs": layouts.UTM} | tiling | options
        return geotri.rasterize(folder, tmp_path / output, **options)

    return run


@pytest.fixture
def work(job, client, tmp_path):
    """The folder of a run that was stopped among its tiles."""
    with pytest.raises(Interrupted) as stop:
        job(progress=stop_late)
    assert "dem.tif.work" in stop.value.__notes__[0]
    assert not (tmp_path / "dem.tif").exists()
    wait_until(lambda: not client.futures)  # although `stop` keeps the run's frames alive
    return tmp_path / "dem.tif.work"


def finish(job, tmp_path, **options):
    """Run to the end, check the raster, and return the notes and the files that were kept."""
    work, kept = tmp_path / "dem.tif.work", set()

    def stamps():
        whole = (path for end in ("bins", "npz") for path in work.glob(f"*.{end}"))
        return {(path.name, path.stat().st_mtime_ns) for path in whole}

    def watch(done, total):
        if done == total:
            kept.update(name.partition("-")[0] for name, _ in before & stamps())

    before = stamps()
    report = job(progress=watch, **options)
    job("whole.tif", tiled=False, **options)
    scenes.assert_same_rasters(tmp_path / "dem.tif", tmp_path / "whole.tif")
    return " ".join(report.notes), kept


def test_a_run_resumes_from_its_finished_tiles(job, work, tmp_path):
    finished = len(list(work.glob("tile-*.npz")))
    notes, kept = finish(job, tmp_path)
    assert int(re.search(r"(\d+) of them in an earlier run", notes)[1]) >= finished > 0
    assert kept == {"input", "shard", "tile"}
    assert "Discarded" not in notes
    assert not work.exists()


@pytest.mark.parametrize(
    ("options", "still_good"),
    [
        ({"method": "bezier-like:alpha=0.5"}, {"input", "shard"}),
        ({"res": 0.25}, {"input", "shard"}),
        ({"max_edge": 5}, {"input", "shard"}),
        ({"duplicates": "max"}, {"input"}),
        ({"where": "z > 40"}, set()),
        ({"lower": 27}, set()),
    ],
    ids=lambda each: "+".join(sorted(each)),
)
def test_changed_options_are_noticed(job, work, tmp_path, options, still_good):
    notes, kept = finish(job, tmp_path, **options)
    assert kept == still_good
    assert "Discarded earlier work" in notes


def test_a_changed_input_is_read_again_and_the_other_is_not(job, work, tmp_path):
    x, y = layouts.lake()
    scenes.write_scene(tmp_path / "inputs/west.parquet", x[x < 50], y[x < 50], y[x < 50])
    assert finish(job, tmp_path)[1] == {"input"}


@pytest.mark.parametrize(
    ("option", "unchanged"), [("above", set()), ("covariates", {"input", "shard"})]
)
def test_a_changed_raster_is_noticed(job, tmp_path, option, unchanged):
    def write_ground(level):
        x, y = np.array([[-9.0, 109, -9, 109], [-9, -9, 109, 109]])
        corners = scenes.write_scene(tmp_path / "corners.parquet", x, y, np.full(4, level))
        geotri.rasterize(corners, ground, res=2, src_crs=layouts.UTM, overwrite=True)

    ground = tmp_path / "ground.tif"
    for level, still_good in ((None, {"input", "shard", "tile"}), (2.0, unchanged)):
        write_ground(1.0)
        with pytest.raises(Interrupted):
            job(progress=stop_late, overwrite=True, **{option: ground})
        if level:
            write_ground(level)
        assert finish(job, tmp_path, overwrite=True, **{option: ground})[1] == still_good


def test_another_version_starts_afresh(job, work, tmp_path, monkeypatch):
    monkeypatch.setattr("geotri.tiles.scratch.VERSION", "0")
    assert finish(job, tmp_path)[1] == set()


def test_damaged_tiles_and_records_are_made_again(job, work, tmp_path):
    for path in [*work.glob("tile-*.npz"), *work.glob("*.json")]:
        path.write_bytes(path.read_bytes()[:100])
    finish(job, tmp_path)


@pytest.mark.parametrize(("name", "part"), [("a.tab", "a.dat"), ("a.tab", "a.map")])
def test_a_changed_part_of_an_input_is_noticed(tmp_path, name, part):
    source = Input(tmp_path / name, "vector", ReadOptions())
    (tmp_path / part).write_text("old")
    before = source.fingerprint
    (tmp_path / part).write_text("newer")
    assert source.fingerprint != before


def test_other_files_in_the_folder_are_left_alone(job, work, tmp_path):
    (work / "tile-notes.txt").write_text("mine")
    finish(job, tmp_path, res=0.5)
    assert [path.name for path in work.iterdir()] == ["tile-notes.txt"]


def test_two_runs_cannot_share_a_folder(job, tmp_path):
    with (
        Scratch.claim(tmp_path / "dem.tif.work"),
        pytest.raises(geotri.GeotriError, match="Another"),
    ):
        job()


def test_the_folder_can_be_elsewhere_and_progress_only_rises(job, tmp_path):
    (elsewhere := tmp_path / "scratch").mkdir()
    shares, folders = [], set()

    def watch(done, total):
        shares.append(done / total)
        folders.update(tmp_path.rglob("*.work"))

    job(work_dir=elsewhere, progress=watch)
    assert folders == {elsewhere / "dem.tif.work"}
    assert list(elsewhere.iterdir()) == []
    assert (shares[0], shares[-1]) == (0, 1)
    assert (np.diff(shares) >= 0).all()
