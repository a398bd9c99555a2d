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
    text = path.read_text(encoding="utf-8")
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


def plain(folder, *entities):
    """Write entities as small programs do, with padding and no header, tables or markers."""
    words = ["0 SECTION 2 ENTITIES", *entities, "0 ENDSEC 0 EOF"]
    (folder / "a.dxf").write_text(" \n".join(" ".join(words).split()))
    return folder / "a.dxf"


PEAK = [(10 * i, 10 * j, 90 if i == j == 1 else 50) for i in range(3) for j in range(3)]
QUADS = [(k, k + 3, k + 4, k + 1) for k in (0, 1, 3, 4)]


def add_peak(space, kind):
    quads = [[PEAK[k] for k in quad] for quad in QUADS]
    if kind == "polyface":
        space.add_polyface().append_faces(quads)
    elif kind == "polymesh":
        mesh = space.add_polymesh((3, 3))
        for k, corner in enumerate(PEAK):
            mesh.set_mesh_vertex(divmod(k, 3), corner)
    elif kind == "mesh":
        with space.add_mesh().edit_data() as mesh:
            mesh.vertices, mesh.faces = PEAK, QUADS
    else:
        for quad in quads:
            space.add_3dface(quad)


@pytest.mark.parametrize("kind", ["polyface", "polymesh", "mesh", "faces"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_meshes_are_tins_even_with_a_border_and_a_benchmark(kind, form, tmp_path):
    drawing = ezdxf.new()
    add_peak(space := drawing.modelspace(), kind)
    space.add_polyline3d([PEAK[k] for k in (0, 2, 8, 6)], close=True)
    space.add_point(PEAK[0])
    drawing.saveas(tmp_path / "a.dxf", fmt=form)
    result = geotri.volume(tmp_path / "a.dxf", level=50)
    assert (result.fill, result.area) == pytest.approx((6 * 50 * 40 / 3, 400))  # six facets rise
    assert noted(result, "2 features beside the TIN")


def test_a_mesh_in_a_block_is_unpacked(drawing, tmp_path):
    add_peak(block := drawing.blocks.new("TIN"), "polyface")
    block.add_point((5, 5, 70))
    drawing.modelspace().add_blockref("TIN", (500, 0, 1))
    points = read_points(saved(drawing, tmp_path))
    assert (points.x.min(), points.z.max(), len(points)) == (500, 91, 24)


def test_a_concave_face_is_split_inside(tmp_path):
    path = plain(tmp_path, "0 3DFACE 10 0 20 0 30 1 11 2 21 1 31 1 12 4 22 0 32 1 13 2 23 3 33 1")
    assert geotri.volume(path, level=0).area == pytest.approx(4)


@pytest.mark.parametrize("bulge", [0, 1])
@pytest.mark.parametrize(("header", "own"), [(22, 0), (22, 22), (0, 22)])
def test_the_elevation_of_a_polyline(header, own, bulge, tmp_path):
    vertices = [f"0 VERTEX 10 {x} 20 {y} 30 {own} 42 {bulge}" for x, y in SQUARE]
    path = plain(tmp_path, f"0 POLYLINE 66 1 10 0 20 0 30 {header} 70 1", *vertices, "0 SEQEND")
    assert set(read_points(path).z) == {22}


def test_a_mirrored_arc_is_in_world_coordinates(drawing, tmp_path):
    drawing.modelspace().add_arc((10, 0, -7), 5, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})
    points = read_points(saved(drawing, tmp_path))
    np.testing.assert_allclose(np.hypot(points.x + 10, points.y), 5, rtol=1e-3)
    assert set(points.z) == {7} and points.x.max() == pytest.approx(-10)


def test_a_line_without_heights_counts_once(tmp_path):
    contours = [f"0 LWPOLYLINE 8 C 90 2 38 {z} 10 {z} 20 0 10 {z} 20 9" for z in (5, 30, 55)]
    road = "0 LWPOLYLINE 8 ROAD 90 3 10 6 20 1 10 7 20 2 10 8 20 1"
    path = plain(tmp_path, *contours, road)
    assert (points := read_points(path)).z.tolist() == [5, 5, 30, 30, 55, 55]
    assert noted(points, "3 points of 1 feature with no value")
    assert not noted(read_points(path, layer="C"), "no value")


def test_a_point_without_a_height_is_not_at_zero(tmp_path):
    spots = [f"0 POINT 10 {x} 20 {y} 30 {z - 99}" for x, y, z in SPOTS]
    assert read_points(plain(tmp_path, *spots, "0 POINT 10 5 20 5")).z.tolist() == [1, 11, 6, 16]


def test_what_is_not_read_is_named_and_counted(tmp_path):
    others = ["0 ACAD_PROXY_ENTITY 8 TOPO", *["0 AECC_COGO_POINT 100 AcDbEntity 8 TOPO"] * 2]
    with pytest.raises(InputError, match=r"2 AECC_COGO_POINT, 1 ACAD_PROXY_ENTITY\). Explode"):
        read_points(plain(tmp_path, *others))
    path = plain(tmp_path, *others, *(f"0 POINT 8 A 10 {x} 20 {y} 30 {z}" for x, y, z in SPOTS))
    with pytest.warns(GeotriWarning, match="left out 3 objects"):
        assert triples(read_points(path)) == SPOTS
    assert triples(read_points(path, layer="A")) == SPOTS


def test_a_hatch_with_an_island_masks(tmp_path):
    drawing = ezdxf.new()
    add_spots(space := drawing.modelspace())
    hatch = space.add_hatch()
    for ring in (SQUARE, [(30, 30), (50, 30), (50, 50), (30, 50)]):
        hatch.paths.add_polyline_path(ring)
    path = saved(drawing, tmp_path)
    assert np.isfinite(cells(path, tmp_path, mask=path)).sum() == 12
