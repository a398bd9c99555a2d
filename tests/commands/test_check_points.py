"""Check points are read as the input is."""

import pytest

import geotri


def test_a_replacement_holds_for_check_points_too(tmp_path):
    gauges, check = tmp_path / "gauges.csv", tmp_path / "check.csv"
    gauges.write_text("x,y,rain\n0,0,2\n10,0,2\n0,10,2\n10,10,2\n5,5,2\n")
    check.write_text("x,y,rain\n2,3,2\n6,4,-1\n")
    found = geotri.validate(gauges, check=check, field="rain", replace="-1=0", methods=["linear"])
    assert found.validation.scores[0].rmse == pytest.approx(2**0.5)
