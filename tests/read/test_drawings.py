"""DXF drawings, as points and as masks and lines."""

import ezdxf
import numpy as np
import pytest
import rasterio
from reader_tools import noted, triples

import geotri
from geotri import GeotriWarning, InputError, read_points

SPOTS = [[0, 0, 100], [90, 0, 110], [0, 90, 105], [90, 90, 115]]
SQUARE = [(20, 20), (60, 20), (60, 60), (20, 60)]


@pytest.fixture(params=["R12", "R2010"])
def drawing(request):
    return ezdxf.new(request.param)


def saved(drawing, folder):
    drawing.saveas(folder / "a.dxf")
    return folder / "a.dxf"


def add_spots(space):
    for spot in SPOTS:
        space.add_point(spot, dxfattribs={"layer": "SPOT"})


def add_contours(space):
    for level in (100, 101, 102):
        space.add_polyline3d([(level, 0, level), (level, 9, level)], dxfattribs={"layer": "LINES"})


def cells(path, folder, **options):
    geotri.rasterize(path, folder / "o.tif", res=10, src_crs=32616, overwrite=True, **options)
    with rasterio.open(folder / "o.tif") as file:
        return file.read(1)


def test_labels_and_dimensions_are_counted_not_gridded(drawing, tmp_path):
    space = drawing.modelspace()
    add_spots(space)
    for x, y, z in SPOTS:
        space.add_text(str(z), dxfattribs={"insert": (x + 1, y + 1, 0)})
    space.add_linear_dim((0, 3), (0, 0), (3, 0)).render()
    points = read_points(saved(drawing, tmp_path))
    assert triples(points) == SPOTS
    assert noted(points, "of text or other annotation")


def test_contours_with_labels_and_a_frame(drawing, tmp_path):
    space = drawing.modelspace()
    add_contours(space)
    space.add_text("100", dxfattribs={"insert": (100, 5, 100)})
    space.add_line((0, 0), (200, 0), dxfattribs={"layer": "FRAME"})
    with pytest.warns(GeotriWarning, match="Z = 0.*'FRAME'"):
        points = read_points(saved(drawing, tmp_path))
    assert points.z.tolist() == [100, 100, 101, 101, 102, 102]
    assert len(set(points.contours)) == 3


def test_a_block_is_its_insertion_and_has_its_attributes(drawing, tmp_path):
    drawing.blocks.new("CROSS").add_line((-1, -1), (1, 1))
    for spot in SPOTS:
        drawing.modelspace().add_blockref("CROSS", spot).add_attrib("DEPTH", str(spot[2] - 100))
    path = saved(drawing, tmp_path)
    assert triples(read_points(path, field="z")) == SPOTS
    assert read_points(path, field="depth").z.tolist() == [0, 10, 5, 15]


def test_a_survey_within_a_block_is_unpacked(drawing, tmp_path):
    add_spots(drawing.blocks.new("SURVEY", base_point=(5, 5, 0)))
    turned = {"rotation": 30, "xscale": 2, "yscale": 2}
    insertion = drawing.modelspace().add_blockref("SURVEY", (1000, 2000, 1), dxfattribs=turned)
    expected = [each.dxf.location.xyz for each in insertion.virtual_entities()]
    np.testing.assert_allclose(triples(read_points(saved(drawing, tmp_path))), expected)


def test_text_alone_is_read_only_on_request(drawing, tmp_path):
    for x, y, z in SPOTS:
        drawing.modelspace().add_text(str(z), dxfattribs={"insert": (x, y)})
    path = saved(drawing, tmp_path)
    with pytest.raises(InputError, match="only text"):
        read_points(path)
    assert triples(read_points(path, field="Text")) == SPOTS


def test_the_layers_of_a_drawing(drawing, tmp_path):
    add_spots(drawing.modelspace())
    add_contours(drawing.modelspace())
    path = saved(drawing, tmp_path)
    assert triples(read_points(path, layer="spot")) == SPOTS
    assert triples(read_points(path, layer="entities")) == SPOTS
    assert len(read_points(path, where="Layer = 'LINES'")) == 6
    assert len(read_points(path, layer=["SPOT", "LINES"])) == 10
    with pytest.raises(InputError, match="one of: 'SPOT', 'LINES'"):
        read_points(path, layer="TREES")


def test_a_cut_drawing_is_refused(drawing, tmp_path):
    add_spots(drawing.modelspace())
    path = saved(drawing, tmp_path)
    text = path.read_text()
    path.write_text(text[: text.rindex("  0\nPOINT")])
    with pytest.raises(InputError, match="cut short"):
        read_points(path)


def test_closed_polylines_mask_and_flatten(drawing, tmp_path):
    space = drawing.modelspace()
    add_spots(space)
    space.add_polyline2d(SQUARE, close=True, dxfattribs={"layer": "POND"})
    path = saved(drawing, tmp_path)
    assert np.isfinite(cells(path, tmp_path, mask=path)).sum() == 16
    pond = cells(path, tmp_path, flatten=path)[3:7, 2:6]
    assert 100 < pond.min() == pond.max() < 110
    frame = [(1, 1), (89, 1), (89, 89), (1, 89)]
    space.add_polyline2d(frame, close=True, dxfattribs={"layer": "FRAME"})
    saved(drawing, tmp_path)
    assert np.isfinite(cells(path, tmp_path, mask=path, mask_layer="pond")).sum() == 16
    with pytest.raises(InputError, match=r"'POND', 'FRAME'.*`mask_layer`"):
        cells(path, tmp_path, mask=path)
    with pytest.raises(InputError, match="`mask_layer` needs `mask` to be a file"):
        cells(path, tmp_path, mask=[SQUARE], mask_layer="pond")


def test_breaklines_drawn_in_plan_are_draped(drawing, tmp_path):
    space = drawing.modelspace()
    add_spots(space)
    space.add_line((5, 45, 0), (85, 45, 0), dxfattribs={"layer": "FENCE"})
    space.add_line((5, 25, 130), (85, 25, 130), dxfattribs={"layer": "RIDGE"})
    path = saved(drawing, tmp_path)
    fence = cells(path, tmp_path, breaklines=path, breakline_layer="FENCE", method="linear")
    assert 100 < fence.min() < fence.max() < 115
    both = cells(path, tmp_path, breaklines=path, method="linear")
    assert (both.min() > 100, both.max()) == (True, 130)
