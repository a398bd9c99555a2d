"""A damaged drawing or LandXML file gives points or an InputError."""

import io
import random
import re

import ezdxf
import pytest

from geotri import InputError, read_points

WORDS = ["", "0", "1", "-1", "7", "64", "128", "99999999", "1e308", "nan", "inf", "x", "é"]
WORDS += ["EOF", "SEQEND", "VERTEX", "INSERT", "B"]
LANDXML = """<LandXML><Units><Metric linearUnit="meter"/></Units><CgPoints>
<CgPoint name="1">0 0 1</CgPoint><CgPoint name="2">0 9 2</CgPoint><CgPoint name="3">9 0 3</CgPoint>
</CgPoints><PlanFeatures><PlanFeature name="a"><CoordGeom><Line><Start pntRef="1"/>
<End pntRef="2"/></Line><Curve rot="cw"><Start pntRef="2"/><Center>0 0</Center><End>9 0 3</End>
</Curve><Chain>1 3</Chain><IrregularLine><PntList3D>1 1 1 2 2 2</PntList3D></IrregularLine>
</CoordGeom></PlanFeature></PlanFeatures>{}</LandXML>"""
TIN = """<Surface name="s"><Contour elev="2"><PntList2D>0 1 2 3</PntList2D></Contour><Pnts>
<P id="1">0 0 1</P><P id="2">0 9 2</P><P id="3">9 0 3</P></Pnts><F>1 2 3</F></Surface>"""


def drawing():
    made, corners = ezdxf.new("R2000"), [(0, 0, 1), (9, 0, 2), (9, 9, 3), (0, 9, 4)]
    space = made.modelspace()
    made.blocks.new("B").add_3dface(corners)
    space.add_blockref("B", (0, 0, 1)).add_attrib("Z", "3")
    space.add_polyface().append_face(corners)
    space.add_polymesh((2, 2))
    space.add_lwpolyline([(0, 0, 0, 0, 1), (5, 5)], dxfattribs={"elevation": 2})
    space.add_polyline2d([(1, 1), (2, 3)])
    space.add_spline(corners)
    space.add_circle((4, 4, 2), 1)
    space.add_hatch().paths.add_polyline_path(corners)
    space.add_point((1, 1, 2))
    space.add_mtext("2")
    with space.add_mesh().edit_data() as mesh:
        mesh.add_face([*corners, (-1, 4, 2)])
    made.write(stream := io.StringIO())
    text = stream.getvalue()
    sections = re.findall(r"  0\nSECTION\n  2\n(?:BLOCKS|ENTITIES)\n.*?ENDSEC\n", text, re.S)
    return "".join(sections) + "0\nEOF\n"


def outcomes(folder, seeds):
    """Change a few numbers and names of each sample, or drop or repeat a stretch of it."""
    samples = [("a.dxf", drawing()), *(("a.xml", LANDXML.format(each)) for each in ("", TIN))]
    for seed in seeds:
        rng, (name, text) = random.Random(seed), samples[seed % 3]
        pieces = re.split(r"(\n)" if name == "a.dxf" else r"(?<=[\s\">])(\d+)", text)
        values = range(2, len(pieces), 4) if name == "a.dxf" else range(1, len(pieces), 2)
        for place in rng.sample(values, rng.randint(1, 3)):
            pieces[place] = rng.choice(WORDS)
        if rng.random() < 0.4:
            start, length = 4 * rng.randrange(len(pieces) // 4), 4 * rng.randint(1, 6)
            pieces[start : start + length] *= rng.choice([0, 2])
        (folder / name).write_text("".join(pieces), "utf-8")
        try:
            yield len(read_points(folder / name))
        except InputError:
            yield 0


@pytest.mark.filterwarnings("ignore::geotri.GeotriWarning")
def test_damage_gives_points_or_an_input_error(tmp_path):
    found = list(outcomes(tmp_path, range(150)))
    assert all(0 in found[kind::3] and any(found[kind::3]) for kind in range(3))
