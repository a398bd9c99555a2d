"""The parameters follow from the library's declarations, with no edit to the plugin."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from geotri_qgis.algorithms import Algorithm
from qgis import processing
from qgis.core import QgsApplication
from tools import EAST, NORTH, interpolate, memory_layer, on_plane, wkt

import geotri
from geotri.options.commands import COMMANDS
from geotri.options.declaration import Options, option, pick
from geotri.options.dialogs import ALGORITHMS


@pytest.mark.parametrize("command", [each for each in COMMANDS.values() if each.algorithm])
def test_every_declared_option_is_offered(command):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"geotri:{command.algorithm}")
    offered = {each.name() for each in algorithm.parameterDefinitions()}
    wanted = {each.parameter for each in command.options if each.in_qgis}
    assert len(wanted) > 5
    assert wanted - offered == set()


@pytest.fixture
def received(monkeypatch):
    """Declare an option, run with a value for it, and return what the command was given."""
    grid, rasterize = COMMANDS["grid"], geotri.rasterize

    def received(kind, value, read=lambda given: given, **details):
        found = []

        @dataclass(frozen=True, kw_only=True, eq=False)
        class Novel(Options):
            novel: object = option(kind, "Novel", "As {lower}.", **details)

        def command(**keywords):
            found.append(read(pick(Novel, keywords).novel))
            keywords.pop("novel", None)
            return rasterize(**keywords)

        with monkeypatch.context() as patch:
            patch.setitem(ALGORITHMS, "interpolate", replace(grid, groups=(*grid.groups, Novel)))
            patch.setattr(geotri, "rasterize", command)
            algorithm = Algorithm("interpolate").create()
            assert algorithm.parameterDefinition("NOVEL").help().startswith('As "Lower bound".')
            given = {"INPUT": on_plane(), "NOVEL": value, "OUTPUT": "TEMPORARY_OUTPUT"}
            processing.run(algorithm, given)
        return found[0]

    return received


@pytest.mark.parametrize(
    ("kind", "details", "value", "expected"),
    [
        ("flag", {}, True, True),
        ("flag", {}, None, False),
        ("integer", {}, 3, 3),
        ("integer", {"metavar": "W H"}, "3 4", (3, 4)),
        ("number", {"default": 2.5}, None, 2.5),
        ("number", {"repeats": True}, "1 2.5", [1, 2.5]),
        ("length", {}, 0, 0.0),
        ("number or word", {}, "auto", "auto"),
        ("text", {}, "two words", "two words"),
        ("text", {"choices": ("a", "b"), "default": "b"}, None, "b"),
        ("text", {"choices": ("a", "b")}, "not set", None),
        ("text", {"choices": ("a", "b")}, 1, "a"),
        ("text", {"choices": ("a", "b"), "repeats": True, "parse": list}, [1, "a"], ["b", "a"]),
        ("field", {}, "value", "value"),
        ("field", {"repeats": True}, ["value"], ["value"]),
        ("crs", {}, "EPSG:4326", "EPSG:4326"),
        ("extent", {}, "1,3,2,4", (1, 2, 3, 4)),
    ],
)
def test_a_new_option_reaches_the_command(received, kind, details, value, expected):
    found = received(kind, value, **details)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize("repeats", [False, True])
def test_a_new_layer_reaches_the_command(received, repeats):
    def one(kind, layer):
        is_list = repeats and kind == "raster"  # QGIS takes one vector layer for each option
        found = received(kind, [layer, layer] if is_list else layer, repeats=repeats)
        return found[1] if is_list else found

    ring = np.array([(0, 0), (50, 0), (0, 50), (0, 0)])
    area = memory_layer("Polygon", [(wkt("Polygon", ring),)])
    for kind in ("lines", "polygons"):
        np.testing.assert_array_equal(one(kind, area).paths.xyz[:, :2] - (EAST, NORTH), ring)
    assert received("points", on_plane(), geotri.read_points).z.tolist() == [5, 105, 405, 305]
    path = interpolate(on_plane()).dataset.GetDescription()
    assert one("raster", path).name == path
