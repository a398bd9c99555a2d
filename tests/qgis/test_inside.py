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
    folders = [tmp_path, profile.plugins, profile.prefix / "share/qgis/python"]
    folders.append(folders[-1] / "plugins")
    result = profile.run(
        *(profile.prefix / "bin/python3", "-m", "pytest", INSIDE / name),
        f"--basetemp={tmp_path / 'temp'}",
        cwd=tmp_path,
        PYTHONPATH=":".join(map(str, folders)),
        QGIS_PREFIX_PATH=str(profile.prefix),
    )
    print(result.stdout)
    assert result.returncode == 0
