"""Method texts, their errors, and `geotri methods`."""

import numpy as np
import pytest
from click.testing import CliRunner

from geotri import InputError, methods
from geotri.cli.methods import command


@pytest.mark.parametrize(
    "text",
    [
        *methods.METHODS,
        "shepard:power=1.5:neighbors=all",
        "modified-shepard:radius=250",
        "rbf:kernel=power:beta=0.5:smoothing=1e-05:local=false",
    ],
)
def test_a_method_prints_as_the_text_that_names_it(text):
    assert str(methods.parse(text)) == text
    assert type(methods.parse(text)).__name__ in methods.__all__


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("guess", "'guess'. Choose from goodman-said, .*natural"),
        ("nearest:k=1", "has no options"),
        ("shepard:radius=3", "options are power, neighbors"),
        ("shepard:neighbors=0", r"a whole number from 1 up or all"),
        ("shepard:power=0", "above 0"),
        ("modified-shepard:radius=nan", "above 0"),
        ("barycentric-shepard:weight=sine", "power, log or exp"),
        ("triangular-shepard:local=maybe", "true or false"),
        ("goodman-said:gradients=best", "edges, quadratic or triangles"),
        ("rbf:kernel=cubic", "thin-plate, linear, gaussian, multiquadric or power"),
        ("rbf:kernel=power:beta=4", "at most 3"),
        ("kriging:model=gaussian", "power, exponential or spherical"),
        ("kriging:model=spherical:exponent=1", "needs model=power"),
        ("kriging:anisotropy=1:angle=30", "needs an anisotropy above 1"),
        ("kriging:nugget=5", "at most 0.99"),
        ("rbf:beta=1", "needs kernel=power"),
        ("rbf:shape=1", "needs kernel=gaussian"),
    ],
)
def test_a_wrong_text_gets_the_valid_choices(text, message):
    with pytest.raises(InputError, match=message):
        methods.parse(text)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("voronoi", "nearest"),
        ("krige", "kriging"),
        ("Ordinary Kriging", "kriging"),
        ("natural_neighbours", "natural"),
        ("goodman_said", "goodman-said"),
        ("shepherd", "shepard"),
        ("krigging", "kriging"),
    ],
)
def test_another_name_is_answered_with_the_method_that_is_meant(name, meant):
    with pytest.raises(InputError, match=f"Did you mean {meant}\\?"):
        methods.parse(name)


def test_the_usual_names_of_other_programs_are_accepted():
    parsed = map(methods.parse, ["IDW:power=3", "thiessen", "tin", "spline"])
    assert list(map(str, parsed)) == ["shepard:power=3", "nearest", "linear", "rbf"]


def test_the_command_lists_every_method_and_option():
    sections = CliRunner().invoke(command).output.split("\n\n")
    for section, method in zip(sections, methods.METHODS.values(), strict=True):
        assert section.startswith(f"{method.name}:")
        assert all(f"\n    {each.name}" in section for each in method.options())


def test_the_command_shows_one_method_with_its_defaults():
    output = CliRunner().invoke(command, ["shepard"]).output
    assert "neighbors=12" in output
    assert "rbf" not in output


def test_values_are_brought_to_their_types():
    method = methods.Shepard(power="3", neighbors=np.float32(4))
    assert repr(method) == "Shepard(power=3.0, neighbors=4)"
    assert methods.Rbf(kernel="Linear", local=np.True_) == methods.parse(
        "rbf:kernel=linear:local=TRUE"
    )


@pytest.mark.parametrize("value", [None, True, np.inf, 2.5, [3], "many"], ids=repr)
def test_a_value_of_another_kind_is_refused(value):
    with pytest.raises(InputError, match="Option neighbors of shepard must be a whole number"):
        methods.Shepard(neighbors=value)
