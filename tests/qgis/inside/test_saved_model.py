"""A model that the plugin of 1.1.0 saved, with a value for every parameter, must run for ever."""

from pathlib import Path

import pytest
from qgis import core, processing
from tools import CORNERS, Raster, interpolate, memory_layer, on_plane, plane, points, run, wkt


@pytest.fixture
def model():
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(Path(__file__).with_name("saved_by_1.1.0.model3")))
    return model


def test_its_algorithms_still_take_all_its_parameters(model):
    steps = model.childAlgorithms().values()
    assert len({step.algorithmId() for step in steps}) == 9
    for step in steps:
        known = {each.name() for each in step.algorithm().parameterDefinitions()}
        assert step.parameterSources().keys() <= known
        assert model.validateChildAlgorithm(step.childId()) == (True, [])


def test_it_runs(model, tmp_path):
    """The step of lidar is switched off, since it needs PDAL."""
    inner = [(x, y, plane(x, y)) for x, y in [(30, 60), (55, 35), (70, 75)]]
    square = wkt("Polygon", [(20, 20), (60, 20), (60, 60), (20, 60), (20, 20)])
    level = points([(x, y, 5) for x, y in CORNERS])
    given = {
        "points": on_plane(*inner),
        "zones": memory_layer("Polygon", [(square, "yard")], "name:string"),
        "design": run("mesh", INPUT=level, OUTPUT=str(tmp_path / "design.xml"))["OUTPUT"],
    }
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    results = processing.run(model, given | outputs)
    results = {name.partition(":")[0]: results[name] for name in outputs}

    def column(output, name):
        return [each[name] for each in results[output].getFeatures()]

    assert sorted(column("scores", "method")) == ["linear", "natural", "nearest"]
    Raster.open(results["map"]).assert_is_the_plane()
    assert column("samples", "value_2") == pytest.approx(column("samples", "value"))
    assert column("means", "name") == ["yard"]
    assert column("means", "value") == pytest.approx([plane(40, 40)])
    assert column("contours", "level") == [100, 200, 300, 400]
    areas = [each.geometry().area() for each in results["mesh"].getFeatures()]
    assert sum(areas) == pytest.approx(1600)
    depths = Raster.open(results["depths"])
    assert depths.cells == pytest.approx(plane(*depths.centres) - 5, abs=1e-3)


@pytest.mark.parametrize("way", ["script", "value", "input", "expression"])
@pytest.mark.parametrize(
    ("name", "bound", "peak"), [("LOWER", 0, 50), ("LOWER", -2.5, 50), ("UPPER", 0.0, -50)]
)
def test_bounds_that_are_numbers(tmp_path, way, name, bound, peak):
    """The parameters take text now. A temperature has no bound unless it is given one."""
    places = [(x, y) for x in range(0, 101, 20) for y in range(0, 101, 20)]
    layer = points([(*at, peak if at == (40, 40) else bound) for at in places], "temp:double")
    fixed = {"METHOD": "goodman-said", "CELL_SIZE": 4}
    if way == "script":
        cells = interpolate(layer, **fixed, **{name: bound}).cells
    else:
        model = saved_model(tmp_path / "bounded.model3", fixed, name, bound, way)
        given = {"points": layer, "bound": bound, "map:map": "TEMPORARY_OUTPUT"}
        cells = Raster.open(processing.run(model, given)["map:map"]).cells
    free = interpolate(layer, **fixed).cells
    assert ((free - bound) / peak).min() < -0.001
    assert ((cells - bound) / peak).min() == 0


def saved_model(path, fixed, name, number, way):
    """Return a model of one map, which is given a number for one parameter, as read from a file."""
    model, source = core.QgsProcessingModelAlgorithm(), core.QgsProcessingModelChildParameterSource
    bound = core.QgsProcessingParameterNumber(
        "bound", type=core.QgsProcessingParameterNumber.Double
    )
    for each in (core.QgsProcessingParameterFeatureSource("points"), bound):
        model.addModelParameter(each, core.QgsProcessingModelParameter(each.name()))
    ways = {
        "value": source.fromStaticValue(float(number)),
        "input": source.fromModelParameter("bound"),
        "expression": source.fromExpression("@bound * 1"),
    }
    sources = {key: source.fromStaticValue(value) for key, value in fixed.items()}
    sources |= {"INPUT": source.fromModelParameter("points"), name: ways[way]}
    step = core.QgsProcessingModelChildAlgorithm("geotri:interpolate")
    step.setChildId("map")
    for key, each in sources.items():
        step.addParameterSources(key, [each])
    output = core.QgsProcessingModelOutput("map")
    output.setChildId("map")
    output.setChildOutputName("OUTPUT")
    step.setModelOutputs({"map": output})
    model.addChildAlgorithm(step)
    assert model.toFile(str(path))
    assert model.fromFile(str(path))
    return model
