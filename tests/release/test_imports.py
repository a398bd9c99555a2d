"""What loads when, and that packages keep to each other's plain members."""

import ast
import subprocess
import sys
from collections import defaultdict

from clouds import ROOT
from rasters import ENVIRONMENT


def loaded_by(code):
    script = f"import sys\nbefore = set(sys.modules)\n{code}\nprint(*set(sys.modules) - before)"
    output = subprocess.check_output([sys.executable, "-c", script], env=ENVIRONMENT, text=True)
    names = {name.partition(".")[0] for name in output.splitlines()[-1].split()}
    return {
        name for name in names - sys.stdlib_module_names if not name.startswith(("_", "cython"))
    }


def underscored(name):
    return name.startswith("_") and not name.startswith("__")


def test_no_package_reaches_into_the_underscored_members_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for path in [*(ROOT / "geotri").rglob("*.py"), *(ROOT / "qgis_plugin").rglob("*.py")]:
        package = path.relative_to(ROOT).parts[:2]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[package].add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                defined[package].add(getattr(node, "attr", getattr(node, "id", "")))
            elif isinstance(node, ast.Attribute):
                used[package].add(node.attr)
            elif isinstance(node, ast.keyword) and node.arg:
                used[package].add(node.arg)
            elif isinstance(node, ast.ImportFrom):
                used[package].update(alias.name for alias in node.names)
    modules = {"_core", "_kernels", "_exit"}  # the last is a public function of `os`
    of_named_tuples = {"_asdict", "_fields", "_replace"}
    foreign = {
        (package, name)
        for package, names in used.items()
        for name in names - defined[package] - modules - of_named_tuples
        if underscored(name)
    }
    assert foreign == set()


def test_the_root_holds_few_modules():
    assert len(list((ROOT / "geotri").glob("*.py"))) <= 8


def test_the_array_api_loads_numpy_alone():
    code = """
import numpy as np, geotri
x, y, z = np.random.default_rng(0).random((3, 60))
for method in geotri.methods.METHODS:
    geotri.Surface(x, y, z, method).rasterize(geotri.Grid.from_bounds((0, 0, 1, 1), res=0.1))
geotri.Mesh(x, y, edges=[[0, 1]]), geotri.BlockIndex(x, y)
geotri.cross_validate(x, y, z, ["linear"])
points = geotri.Points.from_columns(x, y, {"z": z}, crs="EPSG:32616")
square = {"type": "Polygon", "coordinates": [[(0, 0), (1, 0), (1, 1), (0, 1)]]}
list(geotri.Job(mask=square, breaklines=[(0, 0, 0), (1, 1, 1)]).raster(points).blocks())
"""
    assert loaded_by(code) == {"geotri", "numpy"}


def test_help_loads_click_alone():
    assert loaded_by("from geotri.cli import main; main(['--help'], standalone_mode=False)") == {
        "geotri",
        "click",
    }
