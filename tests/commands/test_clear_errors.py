"""Jobs at the edge of what is possible give a result, or an error that can be acted on."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray

import geotri

TABLE = pd.DataFrame({"x": [0, 900, 0, 900], "y": [0, 0, 900, 900], "z": [0, 9, 0, 9]})


def test_only_a_command_with_a_cell_limit_advises_raising_it():
    options = {"res": 0.001, "src_crs": 32616}
    with pytest.raises(geotri.InputError, match=r"or raise `max_cells`\.$"):
        geotri.rasterize(TABLE, "o.tif", **options)
    with pytest.raises(geotri.InputError, match=r"Try `res=0.1`\.$"):
        geotri.contour(TABLE, "o.gpkg", **options)
    with pytest.raises(geotri.InputError, match=r"Try `res=0.1`\.$"):
        geotri.volume(TABLE, level=0, diff="o.tif", **options)


def test_only_a_command_with_tiles_advises_them(monkeypatch):
    monkeypatch.setattr("geotri.points.memory.memory_limit", lambda: 100)
    monkeypatch.setattr("geotri.points.memory.FEWEST_CHECKED", 0)
    with pytest.raises(geotri.GeotriError, match="Add `tiled"):
        geotri.rasterize(TABLE, "o.tif", src_crs=32616)
    with pytest.raises(geotri.GeotriError, match=r"GB of memory\.$"):
        geotri.export_mesh(TABLE, "o.gpkg", src_crs=32616)


def test_an_array_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr("geotri.points.memory.memory_limit", lambda: 1e6)
    with pytest.raises(geotri.GeotriError, match=r"array needs 0\.0032\d GB"):
        geotri.to_xarray(TABLE, res=1, src_crs=32616)


def test_a_query_is_no_condition():
    with pytest.raises(geotri.InputError, match="not a valid condition"):
        geotri.read_points(TABLE, where="1) UNION SELECT 99 WHERE (1")


def test_griddata_of_no_columns_has_none():
    assert geotri.griddata(TABLE[["x", "y"]].to_numpy(), np.empty((4, 0)), [(5, 5)]).shape == (1, 0)


@pytest.mark.parametrize("name", ["(old) tin.gpkg", "gpkg.gpkg", "sqlite_tin.gpkg"])
def test_any_name_serves_for_a_geopackage(name):
    geotri.export_mesh(TABLE, name, src_crs=32616)
    assert len(geopandas.read_file(name)) == 2


def test_a_long_name_is_kept_beside_a_netcdf_variable():
    geotri.rasterize(TABLE.rename(columns={"z": "L" * 300}), "o.nc", res=100, src_crs=32616)
    with xarray.open_dataset("o.nc") as file:
        assert file["L" * 200].long_name == "L" * 300


@pytest.mark.parametrize("limit", [{"max_edge": 700}, {"max_distance": 50}])
def test_a_lake_stays_whole(limit):
    lake = shapely.force_3d(shapely.box(200, 200, 700, 700), 3)
    assert geotri.Surface(TABLE.x, TABLE.y, TABLE.z, flatten=[lake], **limit)(450, 450) == 3
