"""An imported TIN keeps its faces and its outline, through every format and command."""

from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from clouds import UTM, square_with
from rasters import cells

import geotri

IN_FEET = '<Imperial areaUnit="squareFoot" linearUnit="USSurveyFoot" volumeUnit="cubicYard"/>'
# Northing first. The edge from 10 to 30 is not Delaunay's, and the last face is hidden.
SURFACE = """<Surface name="{name}">
  <SourceData><DataPoints><PntList3D>0 0 0 1 1 1</PntList3D></DataPoints></SourceData>
  <Definition surfType="TIN">
    <Pnts>
      <P id="10">5000 1000 0</P> <P id="20">5010 1050 10</P> <P id="30">5000 1100 0</P>
      <P id="40">4990 1050 20</P> <P id="50">5050
        1050 10</P>
    </Pnts>
    <Faces><F n="0 0 2">10 30 20</F><F>10 40 30</F><F i="0">50 20 10</F>
      <F i="1">20 30 50</F></Faces>
  </Definition>
</Surface>"""


def landxml(*names, units=IN_FEET, prolog="", change=("", ""), encoding="utf-8"):
    surfaces = "".join(SURFACE.format(name=name) for name in names or ["EG"])
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?>{prolog}'
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">'
        f"<Units>{units}</Units><Surfaces>{surfaces}</Surfaces></LandXML>"
    )
    Path("design.xml").write_text(text.replace(*change), encoding=encoding)
    return "design.xml"


def as_set(facets):
    return {frozenset(map(tuple, face)) for face in np.reshape(facets, (-1, 3, 3)).tolist()}


def faces_of(path):
    shapes = geopandas.read_file(path).geometry
    return as_set(shapely.get_coordinates(shapes, include_z=True).reshape(-1, 4, 3)[:, :3])


@pytest.fixture
def tin(survey):
    """A mesh with a breakline, a hole and a ragged rim."""
    x, y = 100 * square_with(200)
    line = np.array([(5, 5, 1), (95, 80, 2)]) + (*UTM, 0)
    options = {"breaklines": [line], "max_edge": 70, "src_crs": 32616}
    mask = shapely.box(*UTM, *np.add(UTM, 100)) - shapely.Point(np.add(UTM, 60)).buffer(9, 2)
    geotri.export_mesh(survey(x, y, np.sin(x) + y / 7), "tin.gpkg", mask=mask, **options)
    return "tin.gpkg"


@pytest.mark.parametrize("suffix", ["xml", "dxf", "shp", "fgb", "parquet"])
def test_a_round_trip_keeps_every_face_and_height(tin, suffix):
    geotri.export_mesh(tin, f"out.{suffix}")
    geotri.export_mesh(f"out.{suffix}", "back.gpkg", src_crs=32616)
    assert faces_of("back.gpkg") == faces_of(tin)


def test_other_programs_read_what_is_written(tin):
    geotri.export_mesh(tin, "out.dxf")
    drawing = ezdxf.readfile("out.dxf")
    audit = drawing.audit()
    assert not audit.has_errors and not audit.has_fixes
    faces = [[each[k].xyz for k in range(3)] for each in drawing.modelspace().query("3DFACE")]
    assert as_set(faces) == faces_of(tin)
    geotri.export_mesh(tin, "out.xml")
    root = ElementTree.parse("out.xml").getroot()
    points = {
        p.get("id"): np.array(p.text.split(), float)[[1, 0, 2]] for p in root.iterfind(".//{*}P")
    }
    faces = [[points[k] for k in face.text.split()] for face in root.iterfind(".//{*}F")]
    assert as_set(faces) == faces_of(tin)
    assert root.find(".//{*}Metric").get("linearUnit") == "meter"
    assert root.find("{*}CoordinateSystem").get("epsgCode") == "32616"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_landxml_in_feet_with_an_invisible_face(encoding):
    points = geotri.read_points(landxml("Gelände", encoding=encoding))
    assert points.fields == ("z (usft)",) and "Left out 1 invisible face." in points.notes
    surface = geotri.Surface.from_points(points)
    np.testing.assert_allclose(surface([1050, 1040, 1060], [5000, 5020, 5020]), [0, 8, np.nan])
    result = geotri.volume("design.xml", level=0)
    assert (result.fill, result.area, result.unit) == (pytest.approx(35000 / 3), 2000, "usft³")
    geotri.export_mesh("design.xml", "out.xml")
    assert 'linearUnit="USSurveyFoot"' in Path("out.xml").read_text(encoding="utf-8")


def test_every_command_keeps_the_faces_and_the_outline(survey):
    options = {"src_crs": 2263}
    geotri.rasterize(landxml(), "tin.tif", res=20, bounds=(1020, 4990, 1080, 5030), **options)
    np.testing.assert_allclose(cells("tin.tif"), [[6, 10, np.nan], [0, 0, 0]], atol=1e-6)
    geotri.contour("design.xml", "lines.gpkg", levels=[15], **options)
    assert geopandas.read_file("lines.gpkg").length.tolist() == [pytest.approx(25)]
    Path("at.csv").write_text("x,y,z\n1050,5000,1\n1040,5020,9\n1030,5000,1\n")
    assert geotri.validate("design.xml", check="at.csv").validation.scores[0].rmse == pytest.approx(
        1
    )
    assert geotri.export_mesh("design.xml", "short.gpkg", max_edge=90, **options).rows == 1


def test_one_of_several_surfaces_is_chosen():
    with pytest.raises(geotri.InputError, match=r"several surfaces.*'EG', 'FG'"):
        geotri.read_points(landxml("EG", "FG"))
    assert len(geotri.read_points("design.xml", layer="fg")) == 9


def test_faces_from_cad_may_be_quadrilaterals_or_meet_in_a_tee():
    drawing = ezdxf.new()
    for corners in (
        [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)],
        [(2, 0, 0), (3, 1, 3), (2, 1, 0)],
        [(2, 1, 0), (3, 1, 3), (2, 2, 0)],
    ):
        drawing.modelspace().add_3dface(corners)
    drawing.saveas("faces.dxf")
    result = geotri.volume("faces.dxf", level=-1)
    assert (result.fill, result.area) == pytest.approx((6, 5))


def test_a_line_beside_faces_is_refused_and_a_layer_chooses(tin):
    geotri.export_mesh(tin, "out.dxf")
    drawing = ezdxf.readfile("out.dxf")
    drawing.modelspace().add_polyline3d([(0, 0, 5), (9, 0, 5), (0, 9, 5)])
    drawing.saveas("both.dxf")
    with pytest.raises(geotri.InputError, match="For the TIN, give `layer` 'TIN'"):
        geotri.read_points("both.dxf")
    assert len(geotri.read_points("both.dxf", layer="TIN")) == 3 * len(faces_of(tin))


def test_points_after_many_faces_are_still_taken_as_points():
    face = shapely.Polygon([(0, 0, 1), (1, 0, 1), (0, 1, 1)])
    shapes = [face] * 1200 + list(shapely.points([(0, 0, 5), (9, 0, 5), (0, 9, 5)]))
    geopandas.GeoSeries(shapes, crs=32616).to_file("mixed.gpkg")
    points = geotri.read_points("mixed.gpkg")
    assert points.z.tolist() == [5, 5, 5] and points.faces is None


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ({"prolog": '<!DOCTYPE LandXML [<!ENTITY z "20">]>'}, "entities, such as 'z', are never"),
        ({"prolog": '<!DOCTYPE LandXML [<!ENTITY z SYSTEM "z.txt">]>'}, "never expanded"),
        ({"prolog": '<!DOCTYPE LandXML SYSTEM "a.dtd">', "change": (" 20<", " &z;<")}, "never"),
        ({"change": ("10 40 30", "10 41 30")}, "line 9: a face names the point '41'"),
        ({"change": ('id="40"', 'id="30"')}, "two points have the id '30'"),
        ({"change": ("1050 20", "1050")}, "line 6: a point needs a northing"),
        ({"change": ("</LandXML>", "")}, "may be damaged"),
        ({"units": '<Metric linearUnit="ell"/>'}, "the unit 'ell'"),
        ({"change": ("</Units>", '</Units><CoordinateSystem epsgCode="32616"/>')}, "in usft, but"),
    ],
)
def test_unusable_landxml_is_refused(file, message):
    with pytest.raises(geotri.InputError, match=message):
        geotri.read_points(landxml(**file))


def test_what_would_change_the_faces_is_refused(survey, tin):
    line = [np.array([(1000, 5000, 0), (1050, 5010, 0)])]
    for options in ({"method": "natural"}, {"breaklines": line}, {"extrapolate": True}):
        with pytest.raises(geotri.InputError, match="keeps its own flat faces"):
            geotri.rasterize(landxml(), "a.tif", src_crs=2263, **options)
    report = geotri.rasterize("design.xml", "flat.tif", src_crs=2263, method="goodman-said")
    assert "Kept the TIN's 3 faces flat: no `method` smooths a TIN." in report.notes
    for options in ({"per_cell": "mean"}, {"product": "error"}):
        with pytest.raises(geotri.InputError, match="TIN"):
            geotri.rasterize(tin, "a.tif", **options)
    with pytest.raises(geotri.InputError, match="none can be withheld"):
        geotri.validate("design.xml")
    with pytest.raises(geotri.InputError, match="cannot be joined"):
        geotri.rasterize(["design.xml", survey([0], [0], [1])], "a.tif", src_crs=2263)


def test_the_hull_is_a_closed_polyline_in_a_drawing():
    geotri.export_mesh(landxml(), "hull.dxf", hull=True)
    (line,) = ezdxf.readfile("hull.dxf").modelspace()
    corners = {(1000, 5000), (1050, 4990), (1100, 5000), (1050, 5050)}
    assert line.is_closed and {each.xyz[:2] for each in line.points()} == corners


def test_landxml_keeps_to_its_schema():
    table = {"x": [7e5, 700100, 7e5], "y": [66e5, 66e5, 6600100], "z (cm)": [100, 200, 300]}
    geotri.export_mesh(pd.DataFrame(table), "out.xml", src_crs="IGNF:LAMB93")
    root = ElementTree.parse("out.xml").getroot()
    assert "elevationUnit" not in root.find("{*}Units/{*}Metric").attrib  # it has no centimetres
    assert root.find("{*}CoordinateSystem").attrib == {"name": "IGNF:LAMB93"}
    points = geotri.read_points("out.xml")
    assert (sorted(points.z), points.fields, points.crs) == ([1, 2, 3], ("z (m)",), "IGNF:LAMB93")


def test_a_roof_among_contours_is_left_out():
    drawing = ezdxf.new()
    for level in (10, 20, 30):
        drawing.modelspace().add_polyline3d([(0, level, level), (50, level, level)])
    drawing.modelspace().add_3dface([(5, 12, 19), (9, 12, 19), (5, 16, 19)])
    drawing.saveas("roof.dxf")
    with pytest.warns(geotri.GeotriWarning, match="read the lines"):
        assert set(geotri.read_points("roof.dxf").z) == {10, 20, 30}


def test_two_surfaces_in_one_tin_are_refused():
    x, y, faces = [0, 9, 0] * 2, [0, 0, 9] * 2, [0, 0, 0, 1, 1, 1]
    with pytest.raises(geotri.InputError, match=r"overlap.*`accept='repeats'`"):
        geotri.Surface(x, y, [1, 2, 3, 3, 4, 5], faces=faces)
    assert geotri.Surface(x, y, [1, 2, 3, 3, 4, 5], faces=faces, accept="repeats")(0, 0) == 2
    assert geotri.Surface(x, y, [1, 2, 3, 1.002, 2, 3], faces=faces)(0, 0) == pytest.approx(1.001)
