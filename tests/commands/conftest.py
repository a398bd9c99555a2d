import numpy as np
import pytest
from click.testing import CliRunner
from clouds import UTM, square_with

from geotri.cli import main


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Run a command line in this process, and check its exit code."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def plane():
    """A 100 m square in EPSG:32616, on which z = east + 100 north from its corner."""
    import geopandas

    east, north = 100 * square_with(60)
    points = geopandas.points_from_xy(UTM[0] + east, UTM[1] + north, east + 100 * north)
    geopandas.GeoDataFrame({"id": np.arange(64)}, geometry=points, crs=32616).to_file("plane.gpkg")
    return "plane.gpkg"
