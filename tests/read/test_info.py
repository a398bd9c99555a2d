"""`geotri info`."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from reader_tools import RAIN, write_las, write_xlsx

from geotri.cli import main
from geotri.commands.describe import describe
from geotri.geometry import spacing
from geotri.geometry.space import PLANE


def info(*arguments):
    result = CliRunner().invoke(main, ["info", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_an_ambiguous_file_is_still_described():
    report = json.loads(info(RAIN, "--json"))
    assert (report["x"], report["y"], report["crs"]) == ("lon", "lat", "EPSG:4326")
    assert (report["points"], report["bounds"]) == (292, [-109.483, 36.512, -101.02, 41.467])
    assert 15_000 < report["spacing"] < 25_000
    annual = report["columns"][-1]
    assert [annual[key] for key in ("name", "values", "gaps", "max")] == ["annual", 247, 45, 1437]
    assert "--field" in report["problem"]


def test_options_apply():
    report = json.loads(info(RAIN, "--field", "annual", "--missing", "1437", "--json"))
    assert (report["points"], report["fields"], report["problem"]) == (246, ["annual"], None)


def test_what_was_detected_is_shown(save):
    text = info(save("Titel\nx;y;Höhe\x1b\n0;0;1,5\n3;4;-9999\n0;8;2\n".encode("cp1252")))
    for part in ("cp1252", "semicolon", "line 2", "comma", "Höhe?", "8 to the", "--missing"):
        assert part in text


def test_a_survey_file_shows_its_columns(save):
    report = describe(save("1,5000.5,2000.5,9.5,A\n2,5010.5,2020.5,9.5,B\n"))
    assert [column["max"] for column in report["columns"]] == [2, 5010.5, 2020.5, 9.5, None]
    assert "`columns`" in report["problem"]


def test_sheets_are_listed(tmp_path):
    table = [["x", "y", "z"], [1, 2, 3]]
    assert "Wet, Dry" in info(write_xlsx(tmp_path / "a.xlsx", Wet=table, Dry=table))


@pytest.mark.parametrize("first", [2, 6])
def test_lidar_classes_are_counted(tmp_path, first):
    path = write_las(tmp_path / "a.laz", np.arange(12), [first, 7, 7, 9], withheld=[0, 0, 0, 1])
    report = describe(path)
    assert [(row["class"], row["points"]) for row in report["classes"]] == [(first, 1), (7, 2)]
    assert report["detected"]["withheld"] == 1
    assert "low noise" in info(path)


def test_spacing_ignores_voids_duplicates_and_size(monkeypatch):
    monkeypatch.setattr(spacing, "_KEPT", 500)
    x, y = (axis.ravel() * 2.0 for axis in np.mgrid[:30, :30])
    patch = spacing.Patch()
    for shift in (0, 0, 1e6):
        patch.add(x + shift, y)
    assert patch.spacing(PLANE) == 2
