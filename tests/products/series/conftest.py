import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from geotri.cli import main
from geotri.log import silenced
from geotri.read.open import open_points, series_options


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    def run(line, status=0):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def read():
    """Read an archive as a table with a row for each step, and a column for each point."""

    def table(source, **options):
        with silenced() as log:
            points = open_points(source, series_options(source, options)).points()
        result = pd.DataFrame(points.columns.T, points.fields, points.stations)
        result.attrs = {"said": " ".join(map(str, log.messages)), "points": lambda: points}
        return result

    return table


@pytest.fixture
def stations():
    """Thirty gauges, also in stations.csv. The first four are the corners of a square degree."""
    lon, lat = np.random.default_rng(0).random((2, 30)).round(4)
    lon[:4], lat[:4] = [0, 1, 1, 0], [0, 0, 1, 1]
    ids = [f"{k:04}" for k in range(1, 31)]
    table = pd.DataFrame({"station": ids, "lon": 10 + lon, "lat": 50 + lat}).round(4)
    table.to_csv("stations.csv", index=False)
    return table


@pytest.fixture
def readings(stations):
    """Five days with gaps, shuffled and with positions. daily.csv has them without."""
    rng = np.random.default_rng(1)
    table = stations.merge(pd.date_range("2020-01-29", periods=5).to_frame(name="day"), "cross")
    table["date"] = table.pop("day").dt.strftime("%Y-%m-%d")
    wave = np.sin(4 * table.lon + table.index % 5) * np.cos(3 * table.lat)
    table["rain"] = (5 + 8 * wave + rng.normal(size=len(table))).clip(0).round(1)
    table = table.sample(frac=0.9, random_state=2)
    table[["station", "date", "rain"]].to_csv("daily.csv", index=False)
    return table


@pytest.fixture
def joined(readings):
    """The options that read daily.csv."""
    return {"stations": "stations.csv", "id": "station", "time": "date"}
