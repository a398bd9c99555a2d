"""What Windows does otherwise, as far as another system can do it too."""

import subprocess
import sys
from pathlib import Path

import pytest
from rasters import ENVIRONMENT, PROGRAM

TABLE = "x,y,rain_jan,rain_wysokość\n0,0,1,1\n10,0,2,2\n0,10,3,3\n"
AS_ON_WINDOWS = """
import os, types, click.core
from geotri.__main__ import run
click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
run()
"""


@pytest.fixture(autouse=True)
def _table(_in_scratch_folder):
    Path("rain_1990.csv").write_text(TABLE, encoding="utf-8")


def test_a_wildcard_for_fields_is_not_taken_for_files():
    job = ["grid", "rain_*.csv", "out.tif", "--field", "rain_*", "--src-crs", "32633"]
    command = [sys.executable, "-c", AS_ON_WINDOWS, *job, "--method", "linear"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True)
    assert done.returncode == 0 and done.stderr.count(b"3 points by linear") == 2, done.stderr


@pytest.mark.parametrize(
    ("page", "job", "text"),
    [
        ("cp1251", "volume rain_1990.csv --level 0 --src-crs 32633 --field rain_jan", "m³"),
        ("cp1252", "info rain_1990.csv", "wysokość"),
    ],
)
def test_redirected_output_is_utf8_under_any_code_page(page, job, text):
    environment = {**ENVIRONMENT, "PYTHONIOENCODING": page}
    done = subprocess.run([*PROGRAM, *job.split()], env=environment, capture_output=True)
    assert done.returncode == 0 and text in done.stdout.decode(), done.stderr
