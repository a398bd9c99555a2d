"""Imports point one way: front ends, files, the job, the model, the kernels."""

import ast
import subprocess
import sys

import pytest
from clouds import ROOT
from rasters import ENVIRONMENT

import geotri

KERNELS, MODEL, JOB, FILES, FRONT = range(5)
LAYERS = {
    **dict.fromkeys(["_core", "_kernels"], KERNELS),
    **dict.fromkeys(["job", "bands"], JOB),
    **dict.fromkeys(["io", "tiles"], FILES),
    **dict.fromkeys(["cli", "__main__"], FRONT),
}
# Conveniences on the model that hand over to the file layer, or return another library's type.
HANDOVERS = {
    ("grid", "geotri.io.write.geotiff"),
    ("grid", "geotri.io.crs"),
    ("grid", "affine"),
    ("mesh", "shapely"),
    ("points", "geotri.io.crs"),
    ("surface", "geotri.io.write.dataarray"),
}


def imports(path):
    """Yield what a file imports when it runs, and whether that is only inside a function."""

    def visit(node, deferred):
        if isinstance(node, ast.Import):
            yield from ((alias.name, deferred) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = [f"geotri.{alias.name}" for alias in node.names]
            yield from (
                (n, deferred)
                for n in (
                    names if node.module == "geotri" else ["." * node.level + (node.module or "")]
                )
            )
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            for child in ast.iter_child_nodes(node):
                yield from visit(child, deferred or isinstance(node, ast.FunctionDef))

    return visit(ast.parse(path.read_text()), False)


def loaded_by(code):
    script = f"import sys\nbefore = set(sys.modules)\n{code}\nprint(*set(sys.modules) - before)"
    output = subprocess.check_output([sys.executable, "-c", script], env=ENVIRONMENT, text=True)
    names = {name.partition(".")[0] for name in output.splitlines()[-1].split()}
    return {
        name for name in names - sys.stdlib_module_names if not name.startswith(("_", "cython"))
    }


@pytest.mark.parametrize(
    "path", sorted((ROOT / "geotri").rglob("*.py")), ids=lambda p: str(p.relative_to(ROOT))
)
def test_no_module_imports_from_above(path):
    part = path.relative_to(ROOT / "geotri").parts[0].removesuffix(".py")
    layer = LAYERS.get(part, MODEL)
    for name, deferred in imports(path):
        package, *inner = name.split(".")
        if deferred and (part, name) in HANDOVERS:
            continue
        if package == "geotri" and inner:
            assert LAYERS.get(inner[0], MODEL) <= layer, name
        elif layer < FILES:
            assert package in {"numpy", *sys.stdlib_module_names}, name


def test_the_front_ends_use_only_public_names():
    public = {"geotri", *(f"geotri.{name}" for name in geotri.__all__)}
    own = ("geotri.cli", "geotri.errors", "geotri.version")
    for folder, allowed in (("geotri/cli", own), ("qgis_plugin", ())):
        for path in (ROOT / folder).rglob("*.py"):
            used = {name for name, _ in imports(path) if name.partition(".")[0] == "geotri"}
            assert {name for name in used - public if not name.startswith(allowed)} == set(), path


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
