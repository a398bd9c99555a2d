"""The docstrings of public names describe every argument, and their examples run."""

import ast
import doctest
import inspect
import re
import shutil

import numpy as np
import pytest
from clouds import ROOT

import geotri

PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (geotri, geotri.methods)
    for name in module.__all__
    if callable(thing := getattr(module, name))
}
MANUAL = (ROOT / "docs/python.md").read_text(encoding="utf-8")
NOT_MADE_BY_USERS = ("Raster", "Report", "Validation", "Points", "Method", "Option")


def with_methods(thing):
    """A public name, and those of its methods that the manual shows."""
    own = vars(thing) if inspect.isclass(thing) else ()
    shown = " ".join(line for line in MANUAL.splitlines() if thing.__name__ in line)
    members = (getattr(thing, name) for name in own if re.search(rf"[`.]{name}\b", shown))
    return [thing, *(each for each in members if inspect.isroutine(each) and callable(each))]


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>> " in PUBLIC[name].__doc__])
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for each in with_methods(PUBLIC[name]):
        names = {"geotri": geotri, "np": np}
        runner.run(doctest.DocTestParser().get_doctest(each.__doc__ or "", names, name, None, 0))
    assert runner.failures == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_described(name):
    thing = PUBLIC[name]
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        assert thing.__doc__
        return
    for each in with_methods(thing)[name.endswith(NOT_MADE_BY_USERS) :]:
        entries = re.findall(r"^([\w, ]+) : ", inspect.getdoc(each), re.MULTILINE)
        arguments = inspect.signature(each).parameters.keys() - {"self", "options"}
        arguments = {name for name in arguments if not name.startswith("_")}
        assert arguments - set(", ".join(entries).split(", ")) == set(), each


def test_every_module_and_class_has_a_first_line():
    lacking = [
        (path.name, getattr(node, "name", ""))
        for path in (ROOT / "geotri").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Module | ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert lacking == []
