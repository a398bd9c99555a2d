"""Every front end offers each declared option, and names it in its own way."""

import inspect

import pytest
from click.testing import CliRunner
from rasters import RAIN

import geotri
from geotri.cli import main
from geotri.options import keywords
from geotri.options.commands import COMMANDS, GROUPS
from geotri.options.declaration import declared
from geotri.options.dialogs import listed_methods
from geotri.options.grid import GridOptions
from geotri.options.reading import ReadOptions
from geotri.options.surface import ModelOptions, SurfaceOptions
from geotri.options.validation import SchemeOptions

TAKERS = [
    *((each.function, each.groups) for each in COMMANDS.values()),
    ("Surface", [SurfaceOptions]),
    ("Job", [SurfaceOptions, GridOptions]),
    ("cross_validate", [ModelOptions, SchemeOptions]),
    ("read_points", [ReadOptions]),
]


@pytest.mark.parametrize(("name", "groups"), TAKERS, ids=[name for name, _ in TAKERS])
def test_python_takes_and_documents_each_option(name, groups):
    function = getattr(geotri, name)
    found = inspect.signature(function).parameters
    for option in declared(*groups):
        own = "crs" if (name, option.name) == ("read_points", "src_crs") else option.name
        assert found[own].default == option.default, own
        assert own in function.__doc__


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_command_is_its_function(command):
    found = inspect.signature(getattr(geotri, command.function)).parameters.values()
    by_place = [each for each in found if each.kind is each.POSITIONAL_OR_KEYWORD]
    in_memory = ("point output", "line output", "polygon output", "table output")
    assert [(each.name, each.default is each.empty) for each in by_place] == [
        (each.name, each.required and each.kind not in in_memory) for each in command.arguments
    ]
    typed = getattr(keywords, f"{command.name.title()}Keywords".replace("Info", "Read"))
    assert typed.__optional_keys__ == {each.name for each in command.options}


def test_a_dialog_keeps_each_method_at_the_place_that_saved_models_hold():
    listed = listed_methods(["new", *sorted(geotri.methods.METHODS)])
    assert [listed[k] for k in (0, 3, 13, 15)] == ["goodman-said", "linear", "auto", "kriging"]
    assert sorted(listed) == sorted(["new", *geotri.methods.METHODS])


@pytest.mark.parametrize("command", GROUPS)
def test_the_command_line_takes_each_option(command):
    offered = {each.name: each.opts for each in main.get_command(None, command).params}
    for option in declared(*GROUPS[command]):
        assert offered[option.name] == [option.flag]


def test_each_front_end_has_its_own_spelling(tmp_path):
    with pytest.raises(geotri.InputError, match=r"^`max_edge` must be a number above 0"):
        geotri.rasterize(RAIN, tmp_path / "o.tif", max_edge=-1)
    with pytest.raises(geotri.InputError, match=r"below `lower=900`"):
        geotri.rasterize(RAIN, tmp_path / "o.tif", field="annual", lower=900)
    with pytest.raises(geotri.InputError, match=r"but `src_crs='EPSG:32616'` is projected"):
        geotri.read_points(RAIN, field="annual", crs=32616)
    arguments = ["grid", str(RAIN), str(tmp_path / "o.tif"), "--field", "annual"]
    assert "--max-edge must be" in CliRunner().invoke(main, [*arguments, "--max-edge=-1"]).output
    assert "below --lower 900." in CliRunner().invoke(main, [*arguments, "--lower=900"]).output


def test_an_unknown_keyword_is_refused(tmp_path):
    with pytest.raises(TypeError, match="'max_egde'"):
        geotri.export_mesh(RAIN, tmp_path / "o.gpkg", max_egde=1)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_no_command_offers_an_option_without_the_one_that_it_needs(command):
    names = {each.name for each in command.options}
    assert [
        each.name for each in command.options if each.needs and names.isdisjoint(each.needs)
    ] == []
