import csv
import os
import sqlite3
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geotri
from geotri.write.atomic import Output
from geotri.write.transaction import transaction

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits, modes and names")
X, Y = np.random.default_rng(0).random((2, 1500))
POINTS = pd.DataFrame({"x": 5e5 + 1e3 * X, "y": 4e6 + 1e3 * Y, "z": X * Y})
KEYWORDS = {"src_crs": 32616, "overwrite": True}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@contextmanager
def room_for(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    "job",
    [
        lambda **more: geotri.rasterize(POINTS[:50], "old.tif", res=100, method="linear", **more),
        lambda **more: geotri.validate(POINTS[:50], residuals="old.csv", methods="linear", **more),
    ],
)
def test_a_preview_that_fails_replaces_nothing(job, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "full")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    for name in ("old.tif", "old.tif.aux.xml", "old.csv", "old.png"):
        Path(name).write_bytes(name.encode())
    before = contents()
    with pytest.raises(geotri.InputError, match=r"Cannot write old\.png"):
        job(preview="old.png", **KEYWORDS)
    assert contents() == before


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("held", ["tin.shp", "tin.dbf", "tin.prj", "tin.qix"])
def test_a_part_that_windows_holds_open_leaves_all_the_old_parts(held, has_links, monkeypatch):
    def replace(source, target):
        if held in (Path(source).name, Path(target).name):
            raise PermissionError(13, "held")
        os.replace(source, target)  # noqa: PTH105

    def refuse(*_):
        raise PermissionError(1, "no links")

    geotri.export_mesh(POINTS[:9], "tin.shp", src_crs=32617)
    Path("tin.qix").write_bytes(b"index")
    before = contents()
    monkeypatch.setattr(Path, "replace", replace)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with pytest.raises(geotri.InputError, match=r"Cannot write tin\.shp"):
        geotri.export_mesh(POINTS[:20], "tin.shp", **KEYWORDS)
    assert contents() == before


def test_an_output_that_cannot_move_takes_the_others_back():
    Path("a").write_bytes(b"old")
    with pytest.raises(geotri.InputError, match="c exists"), transaction():
        for name in "abc":
            with Output(name, overwrite=name == "a").writing() as path:
                path.write_bytes(b"new")
        Path("c").write_bytes(b"theirs")
    assert contents() == {"a": b"old", "c": b"theirs"}


@posix
@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
def test_a_geopackage_is_whole_or_not_written(share):
    geotri.export_mesh(POINTS, "a.gpkg", **KEYWORDS)
    before = contents()
    with room_for(int(share * len(before["a.gpkg"]))):
        for name in ("a.gpkg", "b.gpkg"):
            with pytest.raises(geotri.InputError, match="Cannot write"):
                geotri.export_mesh(POINTS, name, **KEYWORDS)
    assert contents() == before


def test_only_one_layer_of_a_geopackage_is_replaced():
    geotri.export_mesh(POINTS[:9], "hull.gpkg", hull=True, **KEYWORDS)
    Path("hull.gpkg").rename("site.gpkg")
    with closing(sqlite3.connect("site.gpkg")) as open_elsewhere:
        open_elsewhere.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes AS SELECT 7")
        for size in (30, 20):
            rows = geotri.export_mesh(POINTS[:size], "site.gpkg", **KEYWORDS).rows
            assert open_elsewhere.execute("SELECT count(*) FROM site").fetchall() == [(rows,)]
        assert open_elsewhere.execute("SELECT * FROM notes").fetchall() == [(7,)]
    assert pyogrio.read_info("site.gpkg", "hull")["features"] == 1


def test_what_another_program_saves_meanwhile_is_kept():
    geotri.export_mesh(POINTS[:9], "site.gpkg", **KEYWORDS)
    with closing(sqlite3.connect("site.gpkg")) as other:
        with pytest.raises(geotri.InputError, match="changed it meanwhile"), transaction():
            geotri.export_mesh(POINTS[:20], "site.gpkg", **KEYWORDS)
            other.executescript("CREATE TABLE notes AS SELECT 7")
        assert other.execute("SELECT * FROM notes").fetchall() == [(7,)]


def test_a_file_that_is_no_geopackage_is_replaced_whole():
    Path("a.gpkg").write_bytes(b"something else")
    rows = geotri.export_mesh(POINTS[:9], "a.gpkg", **KEYWORDS).rows
    assert pyogrio.read_info("a.gpkg")["features"] == rows


@posix
def test_the_scratch_folder_is_as_open_as_any_other():
    """Windows makes an owner-only ACL of the mode 0o700, and files take it with them."""
    Path("plain").mkdir()
    with Output("out", overwrite=False).writing() as path:
        assert path.parent.stat().st_mode == Path("plain").stat().st_mode
        path.touch()


def test_line_breaks_stay_inside_their_cells():
    names = ["a\r=1+1", "b\n=1+1", "c\r\n", 'd"\r']
    places = POINTS[:4].drop(columns="z").assign(name=names)
    geotri.sample(POINTS[:50], places, "out.csv", method="linear")
    with Path("out.csv").open(encoding="utf-8", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == names


@posix
def test_any_name_gives_well_formed_landxml():
    geotri.export_mesh(POINTS[:9], name := 'a\x01\t<&">\n.xml', **KEYWORDS)
    assert ElementTree.parse(name).find(".//{*}Surface").get("name") == 'a\ufffd\t<&">\n'


def test_any_name_can_be_stored_in_netcdf():
    import netCDF4

    points = POINTS[:30].rename(columns={"z": "a\x01/b\x7f"})
    geotri.rasterize(points, "a.nc", res=100, method="linear", units="m\x01<", **KEYWORDS)
    with netCDF4.Dataset("a.nc") as file:
        (field,) = file.get_variables_by_attributes(units="m\x01<")
        assert field.long_name == "a\x01/b\x7f"
