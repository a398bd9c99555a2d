"""New columns get names that no other column has."""

from geotri.points.column_names import free_names


def test_names_differ_from_those_taken_and_from_each_other():
    assert free_names(["z", "Z", "z_2", "rain"], ["Z"]) == ["z_2", "Z_3", "z_2_2", "rain"]


def test_the_names_taken_are_gone_through_only_once():
    assert free_names(["a", "b"], iter(["b"])) == ["a", "b_2"]
