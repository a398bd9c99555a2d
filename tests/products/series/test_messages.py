"""What a series says of itself, and of the steps that it cannot map."""

import pandas as pd
import pytest

import geotri
from geotri import GeotriWarning


def monthly(last):
    """Four gauges from 2001, each up to its `last` month."""
    corners = [(8, 47), (9, 47), (9, 48), (8, 48)]
    rows = [
        (lon, lat, str(month), 10 * lon + lat)
        for (lon, lat), end in zip(corners, last, strict=True)
        for month in pd.period_range("2001-01", end, freq="M")
    ]
    return pd.DataFrame(rows, columns=["lon", "lat", "date", "rain"])


@pytest.mark.parametrize(
    ("whole", "who"),
    [(0, "No station has"), (1, "Only 1 station has"), (2, "Only 2 stations have")],
)
def test_a_period_that_is_not_covered_says_so(whole, who, tmp_path):
    readings = monthly(["2002-12"] * whole + ["2002-03"] * (4 - whole))
    cause = f"^2002: Left empty. {who} readings that cover enough of the period.*min_cover"
    with pytest.warns(GeotriWarning, match=cause):
        geotri.rasterize(readings, tmp_path / "a.tif", time="date", period="year", res=0.25)


def test_an_average_is_summarised_by_all_of_its_years(tmp_path):
    options = {"time": "date", "period": "year", "average": True, "res": 0.25}
    report = geotri.rasterize(monthly(["2003-12"] * 4), tmp_path / "a.tif", **options)
    assert "rain: 1 step, 2001 to 2003\n" in str(report)


def test_readings_without_positions_are_advised_as_a_series(tmp_path):
    (path := tmp_path / "a.csv").write_text("Date,P1,P2X\n2001-01,3,4\n2001-02,5,6\n", "utf-8")
    advice = "in another file, give `stations` and `id`, with `time='Date'`. Otherwise"
    assert advice in geotri.describe(path)["problem"]
