"""Every front end offers each declared option, and names it in its own way."""

import inspect
import typing

import pytest
from click.testing import CliRunner
from rasters import RAIN

import geotri
from geotri.cli import main
from geotri.options.commands import GROUPS
from geotri.options.declaration import declared
from geotri.options.grid import GridOptions
from geotri.options.reading import ReadOptions
from geotri.options.surface import ModelOptions, SurfaceOptions
from geotri.options.validation import SchemeOptions

FUNCTIONS = {"grid": "rasterize", "mesh": "export_mesh", "info": "describe"}
TAKERS = [
    *((FUNCTIONS.get(command, command), groups) for command, groups in GROUPS.items()),
    ("Surface", [SurfaceOptions]),
    ("Job", [SurfaceOptions, GridOptions]),
    ("cross_validate", [ModelOptions, SchemeOptions]),
    ("read_points", [ReadOptions]),
]


def keywords(function):
    """The typed keywords of a function, with the defaults that its signature shows."""
    found = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    for annotation in getattr(function, "__annotations__", {}).values():
        if typing.get_origin(annotation) is typing.Unpack:
            names = typing.get_args(annotation)[0].__annotations__
            found = dict.fromkeys(names, inspect.Parameter.empty) | found
    return found


@pytest.mark.parametrize(("name", "groups"), TAKERS, ids=[name for name, _ in TAKERS])
def test_python_takes_and_documents_each_option(name, groups):
    function = getattr(geotri, name)
    found = keywords(function)
    for option in declared(*groups):
        own = "crs" if (name, option.name) == ("read_points", "src_crs") else option.name
        assert found[own] in (option.default, inspect.Parameter.empty), own
        assert own in function.__doc__


def test_the_keywords_of_cross_validate_are_typed():
    (typed,) = typing.get_args(geotri.cross_validate.__annotations__["options"])
    assert set(typed.__annotations__) == {each.name for each in declared(ModelOptions)}


@pytest.mark.parametrize("command", GROUPS)
def test_the_command_line_takes_each_option(command):
    offered = {each.name: each.opts for each in main.get_command(None, command).params}
    for option in declared(*GROUPS[command]):
        assert offered[option.name] == [option.flag]


def test_each_front_end_has_its_own_spelling(tmp_path):
    with pytest.raises(geotri.InputError, match=r"^`max_edge` must be a number above 0"):
        geotri.rasterize(RAIN, tmp_path / "o.tif", max_edge=-1)
    with pytest.raises(geotri.InputError, match=r"below `lower=900`, such as"):
        geotri.rasterize(RAIN, tmp_path / "o.tif", field="annual", lower=900)
    with pytest.raises(geotri.InputError, match=r"but `crs` EPSG:32616 is projected|`crs='EPSG"):
        geotri.read_points(RAIN, field="annual", crs=32616)
    arguments = ["grid", str(RAIN), str(tmp_path / "o.tif"), "--field", "annual"]
    assert "--max-edge must be" in CliRunner().invoke(main, [*arguments, "--max-edge=-1"]).output
    assert "below --lower 900, such" in CliRunner().invoke(main, [*arguments, "--lower=900"]).output


def test_an_unknown_keyword_is_refused(tmp_path):
    with pytest.raises(TypeError, match="'max_egde'"):
        geotri.export_mesh(RAIN, tmp_path / "o.gpkg", max_egde=1)
