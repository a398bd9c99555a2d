"""Windows reads and writes text in a code page, unless each call names the encoding."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = ("geotri", "qgis_plugin", "release", "docs", "benchmarks", "tests")


def depends_on_the_code_page(call: ast.Call, *, is_ascii: bool) -> bool:
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    if any(each.arg in ("encoding", None) for each in call.keywords):
        return False
    if name == "read_text":
        return not call.args
    if name == "write_text":
        is_clicks = ast.unparse(call.func) == "formatter.write_text"
        if len(call.args) != 1 or is_clicks:
            return False
        is_plain = isinstance(call.args[0], ast.Constant) and ast.unparse(call).isascii()
        return not (is_ascii or is_plain)
    if name != "open":
        return False
    if isinstance(call.func, ast.Name):
        modes = call.args[1:2]
    else:  # a path's, not a library's, which would be given a file first
        modes = call.args[:1]
        if not modes:
            return False
    mode = getattr(modes[0], "value", None) if modes else "r"
    return isinstance(mode, str) and set(mode) <= set("rwaxt+")


def unsafe_calls(path: Path) -> list[ast.Call]:
    tree = ast.parse(path.read_text(encoding="utf-8"))
    calls = (each for each in ast.walk(tree) if isinstance(each, ast.Call))
    is_ascii = path.is_relative_to(ROOT / "tests") and ast.unparse(tree).isascii()  # as its tables
    return [each for each in calls if depends_on_the_code_page(each, is_ascii=is_ascii)]


def test_every_text_file_is_opened_with_an_encoding():
    paths = [ROOT / "setup.py", *(each for name in FOLDERS for each in (ROOT / name).rglob("*.py"))]
    assert not [f"{path}:{call.lineno}" for path in paths for call in unsafe_calls(path)]
