"""geotri validate, from files to its table, JSON, layer and picture."""

import csv
import json
import sys
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from clouds import UTM
from matplotlib.image import imread
from methods.cases import scattered, waves
from numpy.testing import assert_allclose

from geotri import cross_validate
from geotri.cli import main

PLACES = scattered(200)
X, Y = (1000 * PLACES + UTM).T
Z = waves(*PLACES.T) + 50 * (np.arange(200) == 20)
TWO = "--method nearest --method natural"


def save(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), "%.17g", ",", header=header, comments="")


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("survey.csv", "x,y,z", X, Y, Z)


def run(arguments, code=0):
    result = CliRunner().invoke(main, ["validate", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def report(arguments):
    return json.loads(run(f"{arguments} --json").stdout)


def test_the_table_goes_to_stdout_and_notes_to_stderr():
    with Path("survey.csv").open("a", encoding="utf-8") as file:
        file.write("500000,5400000,\n")
    result = run(f"survey.csv {TWO}")
    table, blunders = result.stdout.rsplit("\n\n", 1)
    assert table == str(cross_validate(X, Y, Z, ["natural", "nearest"]))
    assert len(blunders.splitlines()) == 2
    assert blunders.splitlines()[1].startswith("survey.csv, line 22 ")
    assert "Skipped 1 line with no value" in result.stderr
    assert not run(f"survey.csv {TWO} --quiet").stderr


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("--folds loo --sample 30", {"folds": "loo", "sample": 30}),
        ("--folds 3 --blocks 150.5", {"folds": 3, "blocks": 150.5}),
        ("--blocks auto", {"blocks": "auto"}),
        ("--lower -1 --max-edge 200", {"lower": -1, "max_edge": 200}),
    ],
)
def test_json_has_the_figures_of_the_library(arguments, options):
    found = report(f"survey.csv --method rbf {arguments}")
    expected = cross_validate(X, Y, Z, "rbf", **options)
    scores = {k: v for k, v in vars(expected.scores[0]).items() if k != "residuals"}
    assert found["scores"] == [scores]
    for name in ("scheme", "scored", "outside"):
        assert found[name] == getattr(expected, name)
    (blunder,) = found["blunders"]
    assert blunder.items() >= {"source": "survey.csv", "row": 22, "x": X[20], "y": Y[20]}.items()


def test_json_has_null_for_an_undefined_r2():
    save("dry.csv", "x,y,z", X, Y, 0 * Z)
    assert report("dry.csv --method linear")["scores"][0]["r2"] is None


def test_the_residual_layer():
    run(f"survey.csv {TWO} --src-crs EPSG:32633 --residuals out.gpkg")
    layer = geopandas.read_file("out.gpkg")
    best, other = cross_validate(X, Y, Z, ["natural", "nearest"]).scores
    index = np.flatnonzero(~np.isnan(best.residuals))
    assert layer.crs == "EPSG:32633"
    assert layer["row"].tolist() == (index + 2).tolist()
    assert_allclose(layer.get_coordinates(), np.column_stack([X, Y])[index], rtol=0)
    assert_allclose(layer["predicted"] - layer["observed"], best.residuals[index], atol=1e-12)
    assert_allclose(layer["residual"], best.residuals[index])
    assert_allclose(layer[other.method], other.residuals[index])
    assert set(layer["method"]) == {best.method}
    assert layer["row"][layer["blunder"]].tolist() == [22]


def test_rows_of_several_inputs_name_their_file():
    save("a.csv", "x,y,z", X[:10], Y[:10], Z[:10])
    save("b.csv", "x,y,z", X[10:], Y[10:], Z[10:])
    run("a.csv b.csv --method linear --residuals out.csv")
    rows = csv.DictReader(Path("out.csv").read_text(encoding="utf-8").splitlines())
    (row,) = (row for row in rows if row["blunder"] == "True")
    assert (row["source"], row["row"], float(row["x"])) == ("b.csv", "12", X[20])


def test_check_points_of_the_same_kind_are_read_like_the_input():
    save("plane.csv", "a,b,c,d", X, Y, X - UTM[0], Z)
    save("check.csv", "a,b,c,d", [500_100, 500_200, 9], [5_400_500] * 3, [103, 196, 0], [0] * 3)
    found = report("plane.csv --x a --y b --field c --check check.csv --method linear")
    assert (found["scheme"], found["scored"], found["outside"]) == ("check points", 2, 1)
    assert found["scores"][0]["bias"] == pytest.approx(0.5)


@pytest.mark.parametrize("moved", ["", "--dst-crs EPSG:32632"])
def test_check_points_in_another_crs(moved):
    save("plane.csv", "x,y,z", X, Y, X - UTM[0])
    places = shapely.points([500_100, 500_200], 5_400_500)
    check = geopandas.GeoDataFrame({"h": [103, 196], "k": [0, 0]}, geometry=places, crs=32633)
    check.to_crs(4326).to_file("check.gpkg")
    options = "--src-crs EPSG:32633 --check check.gpkg --check-field h --method linear"
    run(f"plane.csv {options} {moved} --residuals out.gpkg --preview out.png")
    assert_allclose(geopandas.read_file("out.gpkg")["residual"], [-3, 4], atol=1e-3)


def test_contours_and_breaklines_keep_to_the_methods_that_follow_them():
    rings = [shapely.Point(UTM + 500).buffer(radius, 4).boundary for radius in (100, 200, 300)]
    geopandas.GeoDataFrame({"z": [3, 2, 1]}, geometry=rings, crs=32633).to_file("rings.gpkg")
    able = {"linear", "goodman-said", "bezier-like", "clough-tocher", "min-curvature", "auto"}
    found = report("rings.gpkg")
    assert found["scheme"] == "leave-one-out by whole contours"
    assert {score["method"] for score in found["scores"]} == able
    found = report("survey.csv --breaklines rings.gpkg --folds 2")
    assert {score["method"] for score in found["scores"]} == able


def test_the_preview_rings_the_blunders():
    save("clean.csv", "x,y,z", X, Y, waves(*PLACES.T))
    for name, ringed in (("survey", True), ("clean", False)):
        run(f"{name}.csv --method natural --preview {name}.png")
        magenta = np.abs(imread(f"{name}.png")[..., :3] * 255 - (208, 16, 154)).max(axis=2) < 12
        assert magenta.any() == ringed


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("--folds many", 2, "--folds must be a whole number from 2 up, or loo"),
        ("--blocks -1", 2, "--blocks must be"),
        ("--method magic", 2, "no method 'magic'"),
        ("--method rbf --breaklines lines.gpkg", 2, "rbf cannot follow breaklines"),
        ("--check survey.csv --folds 3", 2, "either --check or --folds"),
        ("--check-field z", 2, "--check-field needs --check"),
        ("--preview map.jpg", 2, "must end in .png"),
        ("--residuals out.doc", 2, "must end in one of"),
        ("--residuals survey.csv", 1, "Add --overwrite"),
        ("--check survey.csv --residuals survey.csv --overwrite", 1, "is an input"),
    ],
)
def test_mistakes_show_before_the_points_are_read(arguments, code, message):
    Path("unreadable.csv").write_text("?")
    result = run(f"unreadable.csv {arguments}", code)
    assert message in result.stderr
    assert not result.stdout


def test_faults_in_the_data_name_their_rows_and_fields():
    save("twice.csv", "x,y,u,v", *np.column_stack([X, Y, Z, Z])[[0, 1, 2, 3, 1]].T)
    assert "line 6, which is at" in run("twice.csv --field u --duplicates error", 1).stderr
    assert "one --field at a time" in run("twice.csv --field u --field v", 2).stderr


def test_a_missing_matplotlib_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert ".[plot]" in run("survey.csv --preview out.png", 1).stderr
