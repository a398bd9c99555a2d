import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rasters import ENVIRONMENT, HEIGHTS, PROGRAM, cells

import geotri

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
JOB = [*PROGRAM, "grid", str(HEIGHTS), "old.tif", "--src-crs", "EPSG:32616", "--overwrite"]
JOB += ["--method", "goodman-said"]


@pytest.fixture
def old():
    Path("old.tif").write_bytes(b"precious")
    return Path("old.tif")


def names():
    return sorted(path.name for path in Path().iterdir())


def test_an_existing_file_needs_overwrite(cli, plane, old):
    assert "--overwrite" in cli("grid", plane, old, status=1)
    assert old.read_bytes() == b"precious"
    Path("old.tif.aux.xml").write_text("statistics of the old raster")
    cli("grid", plane, old, "--overwrite", "--res", 10)
    assert cells(old).shape == (10, 10)
    assert names() == ["old.tif", plane]


def test_an_input_is_never_replaced(cli, plane):
    cli("grid", plane, "like.tif", "--res", 10)
    Path("link.tif").symlink_to(plane)
    Path("second.csv").write_text("x,y,z\n0,0,0\n")
    before = {name: Path(name).read_bytes() for name in names()}
    for output in (plane, "link.tif", "like.tif"):
        assert "is an input" in cli(
            "grid", plane, output, "--like", "like.tif", "--overwrite", status=1
        )
    assert "name a .tif file" in cli("grid", plane, "second.csv", "--overwrite", status=2)
    assert "is an input" in cli("mesh", plane, plane, "--overwrite", status=1)
    assert {name: Path(name).read_bytes() for name in names()} == before


@pytest.mark.parametrize(
    ("output", "message"),
    [("nowhere/out.tif", "no folder"), (".", "is a folder"), ("x" * 300 + ".tif", "too long")],
)
def test_the_output_is_checked_before_the_data_is_read(cli, output, message):
    Path("broken.csv").write_bytes(b"\0\1\2")
    assert message in cli("grid", "broken.csv", output, "--overwrite", status=1)


def test_cancelling_leaves_the_old_file(plane, old):
    seen = []

    def cancel(done, total):
        seen.append((done, total))
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geotri.rasterize(plane, old, res=0.1, overwrite=True, progress=cancel)
    assert seen[:2] == [(0, 10**6), (256 * 256, 10**6)]
    assert old.read_bytes() == b"precious" and names() == ["old.tif", plane]


def test_a_file_that_appears_meanwhile_is_not_replaced(plane):
    with pytest.raises(geotri.InputError, match="exists"):
        geotri.rasterize(plane, "new.tif", progress=lambda *_: Path("new.tif").write_text("theirs"))
    assert Path("new.tif").read_text(encoding="utf-8") == "theirs"


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"])
def test_a_run_that_is_killed_midway_leaves_the_old_file(old, name):
    def restore_interrupts():  # a shell's background jobs ignore them
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    command = [*JOB, "--res", "1"]
    with subprocess.Popen(
        command, env=ENVIRONMENT, stderr=subprocess.PIPE, preexec_fn=restore_interrupts
    ) as run:
        while not any(path.stat().st_size > 100_000 for path in Path().glob(".*/*")):
            assert run.poll() is None
            time.sleep(0.02)
        run.send_signal(getattr(signal, name))
        assert b"Traceback" not in run.communicate()[1]
    assert run.returncode != 0 and old.read_bytes() == b"precious"
    others = [path for path in Path().rglob("*") if path != old]
    assert all(path.suffix == ".partial" for path in others)
    assert name == "SIGKILL" or not others


@posix
def test_an_interrupt_that_a_library_swallows_still_ends_the_run(old):
    script = """
import contextlib, signal, sys
from geotri.cli import main

def swallow(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)

sys.addaudithook(swallow)
main()
"""
    command = [sys.executable, "-c", script, *JOB[JOB.index("grid") :], "--res", "100"]
    run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert run.returncode == 1 and run.stderr.endswith("Aborted!\n")
    assert list(Path().iterdir()) == [old] and old.read_bytes() == b"precious"


@posix
@pytest.mark.parametrize("options", [[], ["--cog"]])
@pytest.mark.parametrize("short_by", [1, 700, 300_000])
def test_running_out_of_space_leaves_the_old_file(old, options, short_by):
    import resource

    geotri.rasterize(
        HEIGHTS, "whole.tif", src_crs=32616, res=50, method="goodman-said", cog=bool(options)
    )
    room = Path("whole.tif").stat().st_size - short_by
    done = subprocess.run(
        [*JOB, "--res", "50", *options],
        env={**ENVIRONMENT, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1
    assert done.stderr.splitlines() == [f"Error: Cannot write old.tif: {os.strerror(27)}."]
    assert old.read_bytes() == b"precious" and names() == ["old.tif", "whole.tif"]


@pytest.mark.parametrize("part", ["out.dbf", "out.prj"])
def test_the_parts_of_a_shapefile_need_overwrite_too(cli, plane, part):
    Path(part).write_text("precious")
    assert f"{part}, a part of out.shp, exists" in cli("mesh", plane, "out.shp", status=1)
    assert Path(part).read_text(encoding="utf-8") == "precious"


def test_the_crs_beside_a_text_file_is_an_input(cli):
    Path("a.csv").write_text("x,y,z\n0,0,1\n9,0,2\n0,9,3\n")
    Path("a.prj").write_text("EPSG:32616")
    assert "is an input" in cli("mesh", "a.csv", "a.shp", "--overwrite", status=1)
    assert Path("a.prj").read_text(encoding="utf-8") == "EPSG:32616"


def test_places_named_by_a_wildcard_are_an_input(cli, plane):
    Path("at.csv").write_text("x,y\n0,0\n")
    assert "is an input" in cli("sample", plane, "a*.csv", "at.csv", "--overwrite", status=1)
