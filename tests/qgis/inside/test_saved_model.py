"""A model that the plugin of 1.1.0 saved, with a value for every parameter, must run for ever."""

from pathlib import Path

import pytest
from qgis import processing
from qgis.core import QgsProcessingModelAlgorithm
from tools import CORNERS, Raster, memory_layer, on_plane, plane, points, run, wkt


@pytest.fixture
def model():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(Path(__file__).with_name("saved_by_1.1.0.model3")))
    return model


def test_its_algorithms_still_take_all_its_parameters(model):
    steps = model.childAlgorithms().values()
    assert len({step.algorithmId() for step in steps}) == 9
    for step in steps:
        known = {each.name() for each in step.algorithm().parameterDefinitions()}
        assert step.parameterSources().keys() <= known
        assert model.validateChildAlgorithm(step.childId())[0]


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
