"""The help of each command, its examples, shell completion and the line of progress."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from rasters import ENVIRONMENT, HEIGHTS, PROGRAM, RAIN

from geotri.cli import main
from geotri.options.commands import COMMANDS, GROUPS

BASIN = '{"type": "Polygon", "coordinates": [[[-106, 38], [-104, 38], [-104, 40], [-106, 38]]]}'


def run(*arguments, **settings):
    result = CliRunner().invoke(main, arguments, prog_name="geotri", **settings)
    assert result.exit_code == 0, result.output
    return result.output


def test_the_help_has_sections():
    sections = dict(re.findall(r"^(\w+):\n((?:  .*\n)+)", run("grid", "--help"), re.MULTILINE))
    assert list(sections) == ["Examples", "Input", "Surface", "Grid", "Output", "Running"]
    del sections["Examples"]
    for title, flag in zip(
        sections, ["--where", "--lower", "--res", "--cog", "--tiled"], strict=False
    ):
        assert f"  {flag} " in sections[title]


@pytest.mark.parametrize("command", GROUPS)
def test_the_short_help_has_the_examples_and_a_few_options(command):
    brief, whole = run(command, "-h"), run(command, "--help")
    flags = re.findall(r"^  (--[\w-]+)", brief, re.MULTILINE)
    assert brief.index("Examples:") < brief.index("Usual options:")
    assert 6 <= len(flags) <= 10 and flags[-1] == "--help"
    assert len(brief.splitlines()) < 36
    assert all(f"  {each.flag}" in whole for each in COMMANDS[command].options)


@pytest.mark.parametrize("command", GROUPS)
def test_the_examples_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(RAIN, "gauges.csv")
    rows = HEIGHTS.read_text(encoding="utf-8").splitlines(keepends=True)
    (tmp_path / "heights.csv").write_text("".join(rows[::10]))
    (tmp_path / "towns.csv").write_text("town,lon,lat\nDenver,-104.99,39.74\n")
    (tmp_path / "basins.geojson").write_text(BASIN)
    examples = run(command, "--help").partition("Examples:\n")[2].split("\n\n")[0].splitlines()
    assert examples
    for example in examples:
        run(*shlex.split(example)[1:])


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("con", "plain,contour"),
        ("grid --extr", "plain,--extrapolate"),
        ("grid --method kr", "plain,kriging"),
        ("grid --product hi", "plain,hillshade"),
        ("grid --mask ba", "file,ba"),
        ("grid ga", "file,ga"),
    ],
)
def test_completion(typed, offered):
    words = {"COMP_WORDS": f"geotri {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert run(env={"_GEOTRI_COMPLETE": "bash_complete", **words}).split() == [offered]


def test_a_repeated_option_keeps_the_last_with_a_warning(tmp_path):
    said = run("grid", str(RAIN), str(tmp_path / "o.tif"), "--field=jan", "--res=1", "--res=0.5")
    assert "Warning: --res was given more than once; the last counts." in said
    assert "cells of 0.5" in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_each_phase(tmp_path):
    code = """
import time, geotri.cli.console as console, geotri.__main__ as program
console._DELAY, console._TICK, begin = 0, 0.01, console.ProgressLine.begin
console.ProgressLine.begin = lambda self, phase: (begin(self, phase), time.sleep(0.4))
program.run()
"""
    ours, theirs = os.openpty()
    command = [PROGRAM[0], "-c", code, "mesh", RAIN, tmp_path / "o.csv", "--field=jan"]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, env=ENVIRONMENT):
        os.close(theirs)
        while b"Wrote" not in shown:
            shown += os.read(ours, 1 << 16)
    os.close(ours)
    assert re.search("Triangulating: .*Fitting linear: .*Writing o.csv: ", shown.decode())
