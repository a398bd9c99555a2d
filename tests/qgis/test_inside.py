"""Run the tests in inside/ with QGIS's own Python."""

import importlib.util
from pathlib import Path

import pytest

INSIDE = Path(__file__).with_name("inside")
# They are pure Python, so QGIS's Python can borrow them, and none of our other libraries.
PYTEST_MODULES = ("pytest", "_pytest", "iniconfig", "packaging", "pluggy", "py", "pygments")


@pytest.mark.parametrize("name", sorted(path.name for path in INSIDE.glob("test_*.py")))
def test_in_qgis(profile, tmp_path, name):
    for spec in map(importlib.util.find_spec, PYTEST_MODULES):
        source = Path((spec.submodule_search_locations or [spec.origin])[0])
        (tmp_path / source.name).symlink_to(source)
    temporary = f"--basetemp={tmp_path / 'temp'}"
    result = profile.python("-m", "pytest", INSIDE / name, temporary, cwd=tmp_path)
    print(result.stdout)
    assert result.returncode == 0
