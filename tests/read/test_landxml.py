"""The points, figures and breaklines of a survey in LandXML."""

import numpy as np
import pandas as pd
import pytest
from reader_tools import noted, triples

import geotri
from geotri import InputError, read_points

SPOTS = [[0, 0, 1], [90, 0, 1], [0, 60, 1], [90, 60, 1], [45, 28, 1], [45, 32, 1]]
RIDGE = [[0, 30, 9], [90, 30, 9]]
POINTS = "".join(
    f'<CgPoint name="{k}" desc="{"TOP" if z > 1 else "GND"}">{y} {x} {z}</CgPoint>'
    for k, (x, y, z) in enumerate(SPOTS + RIDGE)
)
POINTS = f'<CgPoints>{POINTS}</CgPoints><CgPoints name="group"><CgPoint pntRef="1"/></CgPoints>'
LINE = '<Line><Start pntRef="6"/><End pntRef="7"/></Line>'


def figure(geometry=LINE):
    inner = f'<PlanFeature name="TOP"><CoordGeom>{geometry}</CoordGeom></PlanFeature>'
    return f"<PlanFeatures>{inner}</PlanFeatures>"


def surface(source):
    return f'<Surfaces><Surface name="EG"><SourceData>{source}</SourceData></Surface></Surfaces>'


@pytest.fixture
def landxml(tmp_path):
    def write(*parts):
        text = f'<LandXML><Units><Metric linearUnit="meter"/></Units>{"".join(parts)}</LandXML>'
        (tmp_path / "a.xml").write_text(text)
        return tmp_path / "a.xml"

    return write


def on_ridge(source, folder, **options):
    at, output = pd.DataFrame({"x": [45], "y": [30]}), folder / "o.csv"
    geotri.sample(source, at, output, method="linear", overwrite=True, **options)
    return pd.read_csv(output).iloc[0, -1]


def test_points_are_northing_first_and_have_their_unit_and_description(landxml):
    path = landxml(POINTS, "<Alignments><Alignment/><Alignment/></Alignments>")
    points = read_points(path)
    assert (triples(points), points.fields, points.contours) == (SPOTS + RIDGE, ("z (m)",), None)
    assert noted(points, "Did not read 2 Alignment elements")
    assert triples(read_points(path, where="description = 'GND'")) == SPOTS


@pytest.mark.parametrize(
    "geometry",
    [
        LINE,
        "<Line><Start>30 0 9</Start><End>30 90 9</End></Line>",
        "<IrregularLine><PntList3D>30 0 9 30 90 9</PntList3D></IrregularLine>",
        "<Chain>6 7</Chain>",
    ],
)
def test_figures_are_edges_of_the_surface(landxml, geometry, tmp_path):
    path = landxml(figure(geometry), POINTS)
    assert triples(read_points(path)) == SPOTS + RIDGE
    assert on_ridge(path, tmp_path) == 9
    assert on_ridge(path, tmp_path, layer="points") == 1
    assert on_ridge(pd.DataFrame(SPOTS, columns=[*"xyz"]), tmp_path, breaklines=path) == 9


@pytest.mark.parametrize(
    "line",
    [
        "<Breaklines><Breakline><PntList3D>30 0 9 30 90 9</PntList3D></Breakline></Breaklines>",
        '<Contours><Contour elev="9"><PntList2D>30 0 30 90</PntList2D></Contour></Contours>',
    ],
)
def test_a_surface_without_faces_gives_its_source_data(landxml, line, tmp_path):
    spots = " ".join(f"{y} {x} {z}" for x, y, z in SPOTS)
    path = landxml(surface(f"<DataPoints><PntList3D>{spots}</PntList3D></DataPoints>{line}"))
    assert triples(read_points(path)) == SPOTS + RIDGE
    assert on_ridge(path, tmp_path) == 9


@pytest.mark.parametrize(("turn", "degrees"), [("ccw", 90), ("cw", -270)])
def test_a_curve_turns_its_way_at_an_even_grade(landxml, turn, degrees):
    ends = "<Start>0 10 1</Start><Center>0 0</Center><End>10 0 4</End>"
    points = read_points(landxml(figure(f'<Curve rot="{turn}">{ends}</Curve>')))
    expected = 10 * np.exp(1j * np.radians(degrees) * (points.z - 1) / 3)
    np.testing.assert_allclose(points.x + 1j * points.y, expected, atol=1e-9)
    assert len(points) > 20


def test_pieces_that_do_not_meet_are_not_joined(landxml):
    rest = '<Line><Start pntRef="7"/><End pntRef="3"/></Line><Chain>0 1</Chain>'
    points = read_points(landxml(POINTS, figure(LINE + rest)), layer="figures")
    assert np.unique(points.contours, return_counts=True)[1].tolist() == [3, 2]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([figure()], "the figure 'TOP' names the point '6'"),
        ([POINTS.replace("0 90 1", "0 90 high")], "line 1: a CgPoint needs northings"),
        (["<Parcels><Parcel/></Parcels>"], "but only 1 Parcel element"),
        ([POINTS, surface("<DataPoints><PntList3D>0 0 0</PntList3D></DataPoints>")], "several"),
    ],
)
def test_an_unusable_survey_is_refused(landxml, parts, message):
    with pytest.raises(InputError, match=message):
        read_points(landxml(*parts))
