"""Which columns are taken for coordinates and values."""

import numpy as np
import pytest
from reader_tools import RAIN, noted, triples

from geotri import InputError, read_points
from geotri.errors import OptionError

SURVEY = (
    "1,5000.5,2000.25,100.5,TREE\n2,5010.5,2020.25,101.5,\n3,5005.5,2040.25,99.5,12 OAK, DEAD\n"
)
SURVEYED = [[2000.25, 5000.5, 100.5], [2020.25, 5010.5, 101.5], [2040.25, 5005.5, 99.5]]


@pytest.mark.parametrize(
    "x, y, crs",
    [
        ("X", "Y", None),
        ("Easting", "Northing", None),
        ("E", "N", None),
        ("UTM_E", "UTM_N", None),
        ("POINT_X", "POINT_Y", None),
        ("xcoord", "ycoord", None),
        ("x_m", "y_m", None),
        ("Rechtswert", "Hochwert", None),
        ("Y (easting)", "X (northing)", None),
        ("lon", "lat", "EPSG:4326"),
        ("LNG", "LAT", "EPSG:4326"),
        ("decimalLongitude", "decimalLatitude", "EPSG:4326"),
        ("Station longitude (°E)", "Station latitude (°N)", "EPSG:4326"),
        ("Längengrad", "Breitengrad", "EPSG:4326"),
    ],
)
def test_usual_names_of_coordinates(read_text, x, y, crs):
    points = read_text(f"id,{y},{x},x_error,z\n7,20,10,0.1,5\n")
    assert triples(points) == [[10, 20, 5]]
    assert (points.crs, points.geographic) == (crs, crs is not None)
    assert noted(points, "WGS 84") == (crs is not None)


def test_the_crs_chooses_between_two_kinds_of_coordinates(read_text):
    text = "lon,lat,easting,northing,rain\n9,48,500000,5300000,5\n"
    assert triples(read_text(text)) == [[9, 48, 5]]
    assert triples(read_text(text, crs=32632)) == [[500000, 5300000, 5]]


def test_two_equal_pairs_need_options(read_text):
    text = "start_x,start_y,end_x,end_y,z\n1,2,3,4,5\n"
    with pytest.raises(InputError, match="Choose with `x` and `y`"):
        read_text(text)
    assert triples(read_text(text, x="end_x")) == [[3, 4, 5]]


def test_columns_by_option(read_text):
    assert triples(read_text("a,b,c\n1,2,3\n", x="B", y="a")) == [[2, 1, 3]]
    assert triples(read_text("9,1,2,3\n", x="3", y="2", field="4")) == [[2, 1, 3]]


@pytest.mark.parametrize(
    "others, chosen",
    [
        ("rain,Z", "Z"),
        ("elev,z", "z"),
        ("HRMS,Elevation (m)", "Elevation (m)"),
        ("rain,value", "value"),
        ("OBJECTID,rain", "rain"),
        ("station_no,NO2", "NO2"),
        ("Unnamed: 0,P", "P"),
    ],
)
def test_default_field(read_text, others, chosen):
    points = read_text(f"x,y,{others}\n1,2,3,4\n")
    assert (points.fields, points.z.tolist()) == ((chosen,), [4])


def test_an_id_is_never_the_value(read_text):
    with pytest.raises(InputError, match="no column of values"):
        read_text("id,x,y\n1,2,3\n")


def test_several_candidates_are_listed():
    with pytest.raises(InputError, match=r"`field` one of: 'elevation_m', 'jan', .*'annual'"):
        read_points(RAIN)


def test_a_column_that_is_mostly_one_word_is_still_a_candidate(read_text):
    with pytest.raises(InputError, match="'rain', 'slope'"):
        read_text("x,y,rain,slope\n1,2,dry,4\n4,5,dry,5\n7,8,9,6\n")


def test_unknown_field_lists_the_columns():
    with pytest.raises(InputError, match=r"no column 'anual'.*'annual'"):
        read_points(RAIN, field="anual")


def test_fields_by_name_and_pattern():
    points = read_points(RAIN, field=["Annual", "ju?", "jul"])
    assert points.fields == ("annual", "jun", "jul")
    assert points.z[0].tolist() == [145, 1, 14]
    assert read_points(RAIN, field="???").z.shape == (292, 12)
    assert read_points(RAIN, field=["annual"]).z.shape == (247,)


def test_a_pattern_keeps_empty_columns_and_leaves_out_text(read_text):
    points = read_text("x,y,p_1,p_2,p_note\n1,2,3,,dry\n", field="p_*")
    assert points.fields == ("p_1", "p_2")
    assert noted(points, "'p_note'")


def test_a_name_with_brackets_is_not_a_pattern(read_text):
    text = "x,y,rain [mm],rain m\n1,2,3,4\n"
    assert read_text(text, field="rain [mm]").z.tolist() == [3]
    assert read_text(text, field="rain").z.tolist() == [3]


def test_namesakes_must_be_told_apart(read_text):
    text = "x,y,rain,rain\n1,2,3,4\n"
    with pytest.raises(InputError, match="Give one in full"):
        read_text(text, field="rain")
    assert read_text(text, field="rain (column 4)").z.tolist() == [4]


def test_years_as_names(read_text):
    assert read_text("east,north,1990,1991\n1,2,3,4\n", field=1991).z.tolist() == [4]
    assert read_text("a,b,1990,1991\n1,2,3,4\n", x="a", y="b", field="199*").z.tolist() == [[3, 4]]


@pytest.mark.parametrize("text", [SURVEY, SURVEY.replace(", ", " ").replace(",", " ")])
def test_survey_file(read_text, text):
    assert triples(read_text(text, columns="PNEZD")) == SURVEYED
    assert triples(read_text(text, columns="_,y,x,z,D")) == SURVEYED


@pytest.mark.parametrize(
    "text",
    [
        SURVEY,
        "1,5000.5,2000.5,9.5\n7,5010.5,2020.5,9.5\n",
        "1,5000.5,2000.5\n2,5010.5,2020.5\n3,5005.5,2040.5\n",
        "5000.5,2000.5,9.5,TREE\n",
        "7.1,5000.5,2000.5,9.5\n8,5010.5,2020.5,9.5\n9,5005.5,2040.5,9.5\n",
        "".join(f"{10 * n},5000.5,2000.5\n" for n in range(1, 9)),
    ],
)
def test_the_order_of_a_survey_file_is_never_guessed(read_text, text):
    with pytest.raises(InputError, match="`columns`, such as PNEZD"):
        read_text(text)


def test_decimal_commas_between_commas_are_not_taken_for_columns(read_text):
    with pytest.raises(InputError, match="decimal marks"):
        read_text("1,5000,5,2000,25,100,5,TREE\n", columns="PNEZD")


def test_columns_replace_a_header(read_text):
    points = read_text("Pkt,A,B,C,Code\n" + SURVEY, columns="pnezd")
    assert triples(points) == SURVEYED
    assert noted(points, "replaces")


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "PNNZ"},
        {"columns": "north"},
        {"x": "a", "y": "a"},
        {"where": " "},
        {"classes": "ground"},
        {"classes": "2,7"},
        {"crs": "EPSG:0"},
        {"missing": [None]},
    ],
)
def test_options_are_checked_before_the_file_is_opened(options):
    with pytest.raises(OptionError):
        read_points("absent.csv", **options)


@pytest.mark.parametrize("option", ["layer", "classes"])
def test_an_option_for_another_format_is_refused(read_text, option):
    with pytest.raises(OptionError, match=f"`{option}` does not apply"):
        read_text("x,y,z\n1,2,3\n", **{option: "2"})


@pytest.mark.parametrize(
    "lon, lat, expected",
    [
        ("0°30'W", "12:15:00 S", (-0.5, -12.25)),
        ("-0°30'", "-0:15:00", (-0.5, -0.25)),
        ("10°30'36\"E", "45º 15\u2032 18\u2033 N", (10.51, 45.255)),
        ("W 10 30.6", "N45 15 18", (-10.51, 45.255)),
        ("10d30m36sW", "45-15-18N", (-10.51, 45.255)),
        ("10 30 36", "45°15'18,0''S", (10.51, -45.255)),
        ("10.5W", "45.25°", (-10.5, 45.25)),
    ],
)
def test_angles(read_text, lon, lat, expected):
    points = read_text(f"lon;lat;z\n{lon};{lat};1\n")
    np.testing.assert_allclose([points.x[0], points.y[0]], expected, rtol=1e-14)


@pytest.mark.parametrize("lat", ["12°75'N", "-12°30'N", "12.5°30'N", "12d30m15s", "N12°S"])
def test_doubtful_angles_are_refused(read_text, lat):
    with pytest.raises(InputError, match="line 3"):
        read_text(f"lon,lat,z\n1,2,3\n1°E,{lat},1\n")


def test_a_latitude_is_not_taken_for_x(read_text):
    with pytest.raises(InputError, match="cannot be x"):
        read_text("x,y,z\n12°N,30°E,1\n")


def test_angles_are_degrees_but_name_no_crs(read_text):
    points = read_text("x,y,z\n30°E,12°N,1\n")
    assert (points.geographic, points.crs) == (True, None)


@pytest.mark.parametrize(
    "text",
    [
        "lat,ns,lon,ew,rain\n12.25,S,0.5,W,7\n",
        "lat_deg,lat_min,lon_deg,lon_min,rain\n-12,15,-0,30,7\n",
        "lat,min,sec,hem,lon,min,sec,hem,rain\n12,14,60,S,0,30,0,W,7\n",
        "Latitude (°S),Longitude (°W),rain\n12.25,0.5,7\n",
        "Latitude (°S),Longitude (°W),rain\n-12.25,-0.5,7\n",
    ],
)
def test_signs_and_minutes_outside_the_column(read_text, text):
    np.testing.assert_allclose(triples(read_text(text)), [[-0.5, -12.25, 7]])


@pytest.mark.parametrize(
    "rows, options, cause",
    [
        ("500000,4000000,1", {}, "give their CRS with `src_crs`"),
        ("40,-105,1", {}, "seem swapped"),
        ("10,45,1\n11,46,1\n10,450,1", {}, "line 4: .* Correct it"),
        ("10,45,1", {"crs": "EPSG:32632"}, "use `dst_crs`"),
    ],
)
def test_impossible_degrees(read_text, rows, options, cause):
    with pytest.raises(InputError, match=cause):
        read_text(f"lon,lat,z\n{rows}\n", **options)


def test_projected_numbers_under_the_names_of_degrees(read_text):
    points = read_text("lon,lat,z\n500000,4000000,1\n", crs="EPSG:32632")
    assert (points.crs, points.geographic) == ("EPSG:32632", False)


@pytest.mark.parametrize(
    "where, number",
    [
        ("annual > 1000", 12),
        ("station = '028468'", 1),
        ("station LIKE '02%'", 1),
        ("\"name\" IN ('TEEC NOS POS', 'AKRON 4 E') AND Annual IS NOT NULL", 2),
    ],
)
def test_where(where, number):
    points = read_points(RAIN, field="annual", where=where)
    assert len(points) == number
    assert noted(points, "by `where`")


@pytest.mark.parametrize(
    "where, cause",
    [
        ("anual > 5", "no such column"),
        ('"anual" > 5', "not a column"),
        ("annual >", "not a valid condition"),
        ("annual < 0", "no line matches"),
    ],
)
def test_where_is_never_ignored(where, cause):
    with pytest.raises(InputError, match=cause):
        read_points(RAIN, field="annual", where=where)


def test_where_leaves_out_broken_rows_and_keeps_text_as_text(read_text):
    text = 'x,y,z,"a""); DROP TABLE points; --"\n1,2,3,ok\n?x,2,oops,\');\n'
    assert read_text(text, where='"a""); DROP TABLE points; --" = \'ok\'').z.tolist() == [3]
