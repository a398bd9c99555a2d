"""Dates as people write them, and totals over periods."""

from datetime import date, datetime, time, timedelta

import pytest

from geotri import InputError
from geotri.points.series.dates import parse_dates, parse_moment


def parsed(*cells, order=None):
    def refusal(place, problem):
        return InputError(f"cell {place}: {problem}")

    return parse_dates(cells, order, refusal).astype(str).tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-01-31", "2020/1/31", "2020.01.31", "31.01.2020", "31. 1. 2020", "1/31/2020"),
        *("31-01-2020", "20200131", 20200131, 20200131.0, "43861", 43861.0, "2020 1 31"),
        *("31 Jan 2020", "January 31st, 2020", "31-JAN-20", "Fri, 31 Jan 2020", "31. Januar 2020"),
        *("2020-01-31T00:00:00.000Z", "2020-01-30 24:00", "1/31/2020 12:00:00 AM", "2020年1月31日"),
        *('="2020-01-31"', date(2020, 1, 31), datetime(2020, 1, 30, 23, 59, 59, 999_000)),
    ],
)
def test_one_day(cell):
    assert parsed(cell) == ["2020-01-31"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["2020-01", "202002", "Mar 2020", "4/2020", "2020.05"],
            "2020-01 2020-02 2020-03 2020-04 2020-05",
        ),
        ([1999, "2000"], "1999 2000"),
        (["2020-01-01", "2020-02-01"], "2020-01-01 2020-02-01"),
        (["2020013106", "31.1.2020 6:30 pm"], "2020-01-31T06:00 2020-01-31T18:30"),
        (["2020-01-31T06:00:01+01:00"], "2020-01-31T05:00:01"),
        ([43861.25, 9000], "2020-01-31T06:00 1924-08-21T00:00"),
        (["1/2/2020", "13/2/2020"], "2020-02-01 2020-02-13"),
        (["1/2/2020", "1/13/2020"], "2020-01-02 2020-01-13"),
        (["1/1/1990", "1/1/1991"], "1990-01-01 1991-01-01"),
        (["01.02.2020"], "2020-02-01"),
        (["31/01/99"], "1999-01-31"),
    ],
)
def test_the_column_decides(cells, expected):
    assert parsed(*cells) == expected.split()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1/1/2020", "1/2/2020"], "cell 1: .* may be 2020-02-01 or 2020-01-02.*date_order='dmy'"),
        (["20/01/15"], "date_order='ymd'"),
        (["20.01.15", "20.01.16"], "may be 2015-01-20 or 2020-01-15.*date_order='ymd'"),
        (["13/1/2020", "14/1/2020", "1/15/2020"], "cell 2: there is no date '1/15/2020'"),
        (["2020-12", "2020"], "cell 1: .* periods of different lengths"),
        (["2021-02-29"], "there is no date"),
        *(
            ([cell], "is not a date")
            for cell in ["rain", "12", 2020.1, "2020.5", "2020-01-31 25:00"]
        ),
    ],
)
def test_refusals(cells, message):
    with pytest.raises(InputError, match=message):
        parsed(*cells)


def test_the_option_settles_the_order():
    assert parsed("1/2/2020", order="mdy") == ["2020-01-02"]
    assert parsed("20/01/15", order="ymd") == ["2020-01-15"]
    with pytest.raises(InputError, match="in the order mdy"):
        parsed("13/2/2020", order="mdy")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([("20210601", "0"), ("20210601", 23.0)], "2021-06-01T00:00 2021-06-01T23:00"),
        ([("1.6.2021", "0000 UTC"), ("1.6.2021", "0630 UTC")], "2021-06-01T00:00 2021-06-01T06:30"),
        ([(2021, 6, 1, 15), (2021, 6, 1, 100)], "2021-06-01T00:15 2021-06-01T01:00"),
        ([(2021, 6, 1, 6, 5), (2021, 6, 1, 24, 0)], "2021-06-01T06:05 2021-06-02T00:00"),
        ([(datetime(2021, 6, 1), time(6))], "2021-06-01T06:00"),
        ([(44348, timedelta(1))], "2021-06-02"),
        ([("2021-06-01", "6:30 PM")], "2021-06-01T18:30"),
        ([(2021, "Jun"), (2021, 7)], "2021-06 2021-07"),
    ],
)
def test_dates_and_hours_in_several_columns(cells, expected):
    assert parsed(*cells) == expected.split()


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("1. März 2020", "2020-03-01T00:00:00"),
        ("1.3.2020 6:30 pm", "2020-03-01T18:30:00"),
        ("20200301", "2020-03-01T00:00:00"),
        ("2020-03-01T06:00:00.25-07:00", "2020-03-01T06:00:00.250000-07:00"),
        ("2020-03-01 06:00 UTC", "2020-03-01T06:00:00+00:00"),
        ("6:30", "06:30:00"),
        *((text, None) for text in ["01/03/2020", "1.3.20", "2020-03", "2020030112", "2020-02-30"]),
    ],
)
def test_a_cell_alone_is_read_only_if_it_has_one_meaning(text, moment):
    found = parse_moment(text)
    assert (found and found.isoformat()) == moment
