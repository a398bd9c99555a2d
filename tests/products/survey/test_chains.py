"""Breaklines as chains of point ids."""

from pathlib import Path

import pytest

import geotri

# Without the ridge from 1 to 03, the short diagonal would make a valley.
POINTS = "1,0,0,6,TOP\n2,10,50,0,TOE\n03,0,100,6,TOP\nA4,-10,50,0,TOE\n"
RIDGE, VALLEY = 4000, 2000


def fill(chains, points=POINTS, encoding="utf-8", **options):
    Path("site.txt").write_text(points)
    Path("site.brk").write_bytes(chains.encode(encoding))
    options = {"columns": "PNEZD", "breaklines": "site.brk"} | options
    return geotri.volume("site.txt", level=0, **options).fill


@pytest.mark.parametrize(
    "chains",
    [
        "1-3",
        "# ridge\r\n\r\n 001 - 3 \r\n",
        "1,3,,\n",
        '"1";"3"',
        "1\t3 // top",
        "2-1-3-a4\r",
        "\ufeff1-3",
    ],
)
def test_a_chain_becomes_an_edge(chains):
    assert fill(chains) == pytest.approx(RIDGE)


def test_wide_text_and_the_other_diagonal():
    assert fill("1-3\r\n", encoding="utf-16") == pytest.approx(RIDGE)
    assert fill("2-A4") == pytest.approx(VALLEY)


def test_ids_are_found_by_name_in_several_files():
    Path("a.csv").write_text("x,y,z,point\n0,0,6,1\n50,10,0,2\n")
    Path("b.csv").write_text("id,x,y,z\n3,100,0,6\n4,50,-10,0\n")
    Path("site.brk").write_text("1-3")
    assert geotri.volume(["a.csv", "b.csv"], level=0, breaklines="site.brk").fill == pytest.approx(
        RIDGE
    )


@pytest.mark.parametrize(
    ("chains", "options", "message"),
    [
        ("1-3\n3-9", {}, "line 2: no point in use has the id '9'"),
        ("1-3", {"missing": 6}, "no point in use has the id '1'"),
        ("1-3", {"points": POINTS + "3,5,5,5,X\n"}, "2 different points have the id '3'"),
        ("Kerbs\n1-3", {}, "line 1: 'Kerbs' is not a chain"),
        ("# none", {}, "holds no chains"),
        ("1-3", {"columns": None, "points": "x,y,z\n0,0,1\n9,0,1\n0,9,1"}, "need a column of ids"),
        ("1-3", {"breakline_field": "z"}, "has no use"),
    ],
)
def test_refusals(chains, options, message):
    with pytest.raises(geotri.InputError, match=message):
        fill(chains, **options)
