"""The option `encoding` reaches every file of a job that states no code page of its own."""

import ezdxf
import pandas as pd
import pytest
import shapely
from reader_tools import write_layer

import geotri

POINTS = pd.DataFrame({"x": [0, 10, 0, 10], "y": [0, 0, 10, 10], "z": [0.0, 0, 0, 0]})


def shapefile(path, shape, columns, *, states_utf8):
    write_layer(path, [shape], columns, encoding="utf-8" if states_utf8 else "cp1251")
    if not states_utf8:
        path.with_suffix(".cpg").unlink()
    return path


@pytest.fixture
def table(tmp_path):
    POINTS.to_csv(tmp_path / "points.csv", index=False)
    return tmp_path / "points.csv"


@pytest.mark.parametrize("states_utf8", [False, True])
def test_the_names_of_zones(tmp_path, table, states_utf8):
    zones = tmp_path / "zones.shp"
    shapefile(zones, shapely.box(1, 1, 5, 5), {"река": ["Ока"]}, states_utf8=states_utf8)
    geotri.zonal(table, zones, tmp_path / "o.csv", zone_field="река", encoding="cp1251")
    assert pd.read_csv(tmp_path / "o.csv")["река"].tolist() == ["Ока"]


def test_the_heights_of_breaklines_beside_points_that_need_no_encoding(tmp_path):
    line = shapely.LineString([(2, 5), (8, 5)])
    lines = shapefile(tmp_path / "a.shp", line, {"высота": [0.5]}, states_utf8=False)
    options = {"breaklines": lines, "breakline_field": "высота", "encoding": "cp1251"}
    geotri.sample(POINTS, pd.DataFrame({"x": [5], "y": [5]}), tmp_path / "o.csv", **options)
    assert pd.read_csv(tmp_path / "o.csv")["z"].tolist() == pytest.approx([0.5])


@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_the_layer_of_a_mask(tmp_path, table, version):
    drawing = ezdxf.new(version)
    corners = [(0, 0), (4, 0), (4, 4), (0, 4)]
    drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "граница"})
    drawing.saveas(tmp_path / "a.dxf", encoding="cp1251" if version == "R2000" else None)
    options = {"mask": tmp_path / "a.dxf", "mask_layer": "граница", "encoding": "cp1251"}
    report = geotri.rasterize(table, tmp_path / "o.tif", res=1, src_crs=32616, **options)
    assert report.bands[0].filled == 16


def test_the_places_to_sample(tmp_path):
    (tmp_path / "at.csv").write_text("x,y,name\n5,5,Łódź\n", "iso8859-2")
    geotri.sample(POINTS, tmp_path / "at.csv", tmp_path / "o.csv", encoding="iso8859-2")
    assert pd.read_csv(tmp_path / "o.csv")["name"].tolist() == ["Łódź"]
