"""Text in any dialect reads as the clean file does, or is refused with the cause."""

import gzip

import numpy as np
import pytest
from reader_tools import noted, triples

from geotri import InputError, read_points
from geotri.read.drivers.text import table as text_table

CLEAN = [[1000.5, 2000.25, 3.0], [1010.0, 2020.5, -4.5], [1030.5, 2005.0, 1200.0]]
BODY = "1000.5,2000.25,3\n1010,2020.5,-4.5\n1030.5,2005,1200\n"
PLAIN = "x,y,z\n" + BODY
SPACED = BODY.replace(",", " ")
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
GROUPED = "x;y;z\n1'000,5;2'000,25;3\n1'010;2'020,5;-4,5\n1'030,5;2'005;1'200\n"
NAMED = "x,y,z,name\n1000.5,2000.25,3,{}\n1010,2020.5,-4.5,b\n1030.5,2005,1200,c\n"

DIALECTS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "comma and space": PLAIN.replace(",", ", "),
    "runs of spaces": "  " + PLAIN.replace(",", "   ").replace("\n", "  \n  "),
    "tabs that align": "x\ty\tz\n1000.5\t2000.25\t3\n1010\t\t2020.5\t-4.5\n1030.5\t2005\t\t1200\n",
    "tabs and spaces": PLAIN.replace(",", " \t"),
    "decimal commas": EUROPEAN,
    "decimal commas between spaces": EUROPEAN.replace(";", " "),
    "decimal commas between tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas in quotes": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands by commas": 'x,y,z\n"1,000.5","2,000.25",3\n"1,010","2,020.5",-4.5\n'
    '"1,030.5","2,005","1,200"\n',
    "thousands by points": "x;y;z\n1.000,5;2.000,25;3\n1.010;2.020,5;-4,5\n1.030,5;2.005;1.200\n",
    "thousands by spaces": GROUPED.replace("'", " "),
    "thousands by hard spaces": GROUPED.replace("'", "\u00a0").replace(";", " "),
    "thousands by apostrophes": GROUPED.replace(",", "."),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "latin-1": EUROPEAN.replace("z", "Höhe").encode("latin-1"),
    "windows line ends": PLAIN.replace("\n", "\r\n") + "\x1a",
    "doubled carriage returns": PLAIN.replace("\n", "\r\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN[:-1],
    "title rows": "Survey of 2020, by J. Doe\nOrigin,100,200\n\n" + PLAIN,
    "title that names x and y": "Values of x, y and z\n" + PLAIN,
    "title between spaces": "Survey of the north field\n" + SPACED,
    "comments": "# made in 2020\n" + PLAIN.replace("\n1010", "\n#5,6,7\n// checked\n1010"),
    "header as a comment": "# made today\n# x y z\n" + SPACED,
    "comment of three words": "# made by hand\n" + SPACED,
    "blank rows": "\n" + PLAIN.replace("\n", "\n\n,,\n"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "row of units": "x,y,z\nm,m,m\n" + BODY,
    "units in the header": "Easting (m),Northing [m],Elevation (m)\n" + BODY,
    "units between spaces": "Easting (m) Northing (m) Height (m)\n" + SPACED,
    "units in cells": "x,y,z\n1000.5,2000.25,3 mm\n1010,2020.5,-4.5mm\n1030.5,2005,1200 mm\n",
    "no header": BODY,
    "no header between spaces": SPACED,
    "count of points first": "3\n" + SPACED,
    "xyz with colours": SPACED.replace("\n", " 10 20 30\n"),
    "closing separators": PLAIN.replace("\n", ",\n"),
    "closing separators in the data": "x,y,z\n" + BODY.replace("\n", ",\n"),
    "footer": PLAIN + "\nSource: the survey of 2020\n",
    "totals": "n,x,y,z\na,1000.5,2000.25,3\nb,1010,2020.5,-4.5\nc,1030.5,2005,1200\nTotal,1,2,3\n",
    "repeated header": PLAIN.replace("\n1010", "\nx,y,z\n1010"),
    "row names from R": '"x" "y" "z"\n"1" 1000.5 2000.25 3\n"2" 1010 2020.5 -4.5\n'
    '"3" 1030.5 2005 1200\n',
    "separator in quotes": NAMED.format('"a, ""b"""'),
    "line break in quotes": NAMED.format('"a\n\nb"'),
    "other separators in a text": "x,y,z,n\n" + BODY.replace("\n", ",a;1;2\n"),
    "comments after the cells": "x y z\n" + SPACED.replace("\n", " # first\n", 1),
    "inch mark": NAMED.format('12" pipe'),
    "separator in a last text": NAMED.format("oak, dead"),
    "zero byte in a text": NAMED.format("a\0b"),
    "single quotes": NAMED.format("'a,b'"),
    "typeset minus": PLAIN.replace("-", "\u2212"),
    "trailing minus": PLAIN.replace("-4.5", "4.5-"),
    "exponents": PLAIN.replace("1200", "1.2D+03").replace("1010", "+1.01E3"),
    "text formulas": PLAIN.replace("1010", '="1010"'),
    "fixed width": "name        x       y        rain  z\n"
    "Fort Hill   1000.5  2000.25  1     3\n"
    "Akron       1010    2020.5         -4.5\n"
    "Akron 4 E   1030.5  2005     2     1200\n",
    "wkt": "WKT,v\nPOINT (1000.5 2000.25),3\nPOINT (1010 2020.5),-4.5\nPOINT (1030.5 2005),1200\n",
    "wkt with z": 'shape,n\n"MULTIPOINT Z (1000.5 2000.25 3,1010 2020.5 -4.5)",a\n'
    "POINT Z (1030.5 2005 1200),b\n",
}

REFUSALS = {
    "": "it is empty",
    "x,y,z\n": "no rows of numbers",
    "a,b,c\n1,2,3\n": "Name them with `x` and `y`",
    "x,y,z\n1,2,3\n4,5,six\n": "line 3: 'six' in 'z' is not a number",
    "x,y,z\n1,2,3\n4,5,<0.5\n": "`missing='<0.5'`",
    "x,y,z\n1,2,3\n4,5,1_0\n": "'1_0'",
    "x,y,z\n1,2,3\n4,5,(6)\n": "'(6)'",
    "x,y,z\n1,2,3\n4,5..1,6\n": "line 3: '5..1' in 'y'",
    "x,y,z\n1,2,3\n4,inf,6\n": "line 3: the position (4, inf) is not finite",
    "x,y,z\n1,2,3 m\n4,5,6 ft\n": "mixes m and ft",
    "x,y,z\n1,5,2,5,3,5\n7,5,8,5,9,5\n": "line 2: it has 6 cells, but the table has 3",
    "x,y,z\n1,2,3\n4,5,6\n7;8;9\n": "line 4: it has 1 cell",
    "n,x,y,z\na,1,2,3\nb,4,4,5,6\nc,7,8,9\n": "line 3: it has 5 cells",
    'n,x,y,z\na,1,2,3\n"b,4,5,6\nc,7,8,9\n': "line 3: a quote is opened",
    'x,y,z,n\n1,2,3,"a\n4,5,6,b\n7,8,9,c"\n': "line 2: a quote is opened",
    "x y z w\n1 2 3 4\n10 20 30\n": "write NA for an empty cell",
    "x y z w n\n1 2 3 4 oak\n10 20 30 elm\n": "line 3: it has 4 cells",
    "x,y,z\n" + "1°E,2°N,3\n" * 9 + "y,x,z\n" + "4,5,6\n" * 9: "line 11: a second table",
    "x,y,z\n1,2,3\n\ny,x,z\n4,5,6\n": "line 4: a second table",
    "x\ty\tz\n1\t2\t1,234\n3\t4\t5\n": "may be 1.234 or 1234",
    "x\ty\tz\n1\t2\t640\n3\t4\t1.022\n5\t6\t875\n7\t8\t1.141\n": "may be 1.022 or 1022",
    "x;y;z\n1;2;1.234\n3;4;5\n": "may be 1.234 or 1234",
    "x;y;z\n1.5;2.5;1,234\n3.5;4.5;2,500\n": "may be 1.234 or 1234",
    "x;y;z\n1;2;1.5\n3;4;2,5\n5;6;1,234\n": "line 4: '1,234'",
    "x,y,z\n1,2,3\n4,5,6\0\0\0\0\0\0": "neither text nor",
    "ncols 3\nnrows 2\ncellsize 1\n1 2 3\n4 5 6\n": "this is a raster",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialect_reads_as_the_clean_file(read_text, name):
    assert triples(read_text(DIALECTS[name])) == CLEAN


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal_names_the_file_and_the_cause(read_text, text):
    with pytest.raises(InputError, match=r"points\.csv") as caught:
        read_text(text)
    assert REFUSALS[text] in str(caught.value)


def test_packed_text(save):
    assert triples(read_points(save(gzip.compress(PLAIN.encode()), "p.csv.gz"))) == CLEAN


def test_rows_are_the_lines_of_the_file(read_text):
    points = read_text('title\n\nx,y,z,n\n1,2,3,"a\nb"\n\n# note\n4,5,6,c\n')
    assert points.rows.tolist() == [4, 8]
    assert points.origin(1).endswith("points.csv, line 8")
    assert noted(points, "Skipped 1 line of comments (line 7)")
    assert noted(points, "Skipped 1 line of text above the data")


def test_ids_that_start_with_a_hash_are_not_comments(read_text):
    assert read_text("id,x,y,z\n#1,1,2,3\n#2,4,5,6\n").z.tolist() == [3, 6]


def test_header_over_two_rows(read_text):
    points = read_text("x,y,Rain,\n,,jan,feb\n1,2,3,4\n", field=["feb", "jan"])
    assert points.z.tolist() == [[4, 3]]


def test_each_column_may_have_its_own_decimal_mark(read_text):
    points = read_text("lon;lat;z\n8.54;47.125;1,5\n8.125;47.5;2,125\n")
    assert triples(points) == [[8.54, 47.125, 1.5], [8.125, 47.5, 2.125]]


def test_an_assumed_reading_is_noted(read_text):
    points = read_text('x,y,z\n1,2,"1,234"\n3,4,640\n')
    assert points.z.tolist() == [1234, 640]
    assert noted(points, "Read 1,234 in 'z' as 1234")


def test_short_lines_are_gaps_with_a_note(read_text):
    points = read_text("x,y,a,b\n1,2,3,4\n5,6,7\n", field=["a", "b"])
    np.testing.assert_array_equal(points.z, [[3, 4], [7, np.nan]])
    assert noted(points, "short lines")


def test_crs_comes_from_a_prj_file(save):
    import pyproj

    save(pyproj.CRS(28992).to_wkt("WKT1_ESRI"), "points.prj")
    assert read_points(save(PLAIN)).crs == "EPSG:28992"


@pytest.mark.parametrize("block", [97, 1000, 30_000])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_blocks_change_nothing(read_text, monkeypatch, block, ending):
    monkeypatch.setattr(text_table, "BLOCK_BYTES", block)
    rng = np.random.default_rng(block)
    lines, expected, numbers = ["title", "n,x,y,z"], [], []
    for index in range(300 if block < 1000 else 2500):
        odd = rng.integers(60)
        lines += {0: [""], 1: ["#a,1,2,3"], 2: ["n,x,y,z"]}.get(odd, [])
        numbers.append(len(lines) + 1)
        name = {3: '"two\nlines"', 4: '"a,b"', 5: "é"}.get(odd, "a")
        value = '"1,234.5"' if odd == 6 else "1234.5"
        lines += f"{name},{index}.25,{2 * index},{value}".split("\n")
        expected.append([index + 0.25, 2 * index, 1234.5])
    points = read_text(ending.join(lines))
    assert triples(points) == expected
    assert points.rows.tolist() == numbers


@pytest.mark.parametrize("separator, late", [(";", "2,5"), (";", "2.5"), ("\t", "2,5")])
def test_a_first_decimal_far_down_the_file(read_text, separator, late):
    rows = ["x;y;z", *["1;2;3"] * 3000, f"1;2;{late}", *["1;2;3"] * 20]
    assert read_text("\n".join(rows).replace(";", separator)).z[3000] == 2.5


@pytest.mark.parametrize(
    "row",
    [
        "1.5,2,3",
        "1,5;2;3",
        "1;2;3",
        "1.000,5;2;3",
        "  1.5   2 3 ",
        "1.5,2,3,",
        '"1.5","2","3"',
        "1.5,2,3\n",
        "1.5,2,3\n# checked",
    ],
)
def test_regular_files_stay_on_the_quick_parser(read_text, monkeypatch, row):
    slow_lines = []
    slow = text_table.TextTable._slow

    def counting(self, block, is_tail):
        slow_lines.append(block.count(b"\n"))
        return slow(self, block, is_tail)

    monkeypatch.setattr(text_table.TextTable, "_slow", counting)
    # Rows that share a place would be read once more, to see what tells them apart.
    assert len(read_text(f"{row}\r\n" * 5000 + "The end\r\n", accept="repeats")) == 5000
    assert sum(slow_lines) < 10


@pytest.mark.parametrize(
    ("separator", "mark", "decimal", "scale"),
    [
        (";", ".", "point", 1),
        (";", ".", "comma", 1000),
        ("\t", ",", "comma", 1),
        ("\t", ",", "point", 1000),
    ],
)
def test_decimal_settles_what_the_file_does_not(tmp_path, separator, mark, decimal, scale):
    rows = [("x", "y", "z"), (0, 0, 640), (9, 0, 875), (0, 9, f"1{mark}022"), (9, 9, f"1{mark}141")]
    path = tmp_path / "points.csv"
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    with pytest.raises(InputError, match="`decimal='point'` or `decimal='comma'`"):
        read_points(path)
    z = read_points(path, decimal=decimal).z
    np.testing.assert_allclose(z, [640, 875, 1.022 * scale, 1.141 * scale])


def test_a_condition_with_quotes_is_shown_as_it_was_written(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("x,y,z,kind\n1,2,3,well\n4,5,6,well\n")
    with pytest.raises(InputError, match="""matches `where="kind = 'gauge'"`"""):
        read_points(path, where="kind = 'gauge'")
