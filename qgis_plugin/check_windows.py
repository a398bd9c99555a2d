"""Run the array-level tests under wine, against the Windows core in a plugin ZIP."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/qgis"
# pip judges markers by this system, and so misses that pytest needs colorama on Windows.
PACKAGES = ("numpy", "contourpy", "scipy", "shapely", "pytest", "colorama")

# The core is found as it is in QGIS: by the plugin's loader, in a copy of the bundle.
IN_WINDOWS = """
import pathlib, sys
packages, plugins, *tests = sys.argv[1:]
sys.modules["_wmi"] = None  # crashes wine 8; the platform module does without
sys.path[:0] = [packages, plugins]
from geotri_qgis import library
cache = pathlib.Path(plugins, "cache")
library.load(cache)
import pytest
from geotri import _core
from geotri._kernels import cpu
assert _core.__file__.endswith(".pyd") and cache in pathlib.Path(_core.__file__).parents
sys.path.insert(0, str(pathlib.Path(_core.__file__).parents[1]))  # for the tests' subprocesses
print("Testing", _core.__file__, "with" if cpu.has_avx2() else "without", "AVX2")
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", *tests]))
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="made by build.py --windows")
    parser.add_argument("python", type=Path, help="the folder of a 64-bit Windows Python")
    parser.add_argument(
        "tests", nargs=argparse.REMAINDER, help="for pytest; by default the core tests"
    )
    options = parser.parse_args()
    if not shutil.which("wine"):
        sys.exit("wine is missing. On Debian, install wine and wine64.")
    python = options.python.resolve()
    packages = install_packages(python)
    environment = os.environ | {
        "WINEPREFIX": os.environ.get("WINEPREFIX", str(BUILD / "wine")),
        "PYTHONSAFEPATH": "1",  # the geotri in the working folder is not the one to test
        "WINEDEBUG": "-all",
        # wine's own C runtime lacks what NumPy needs, and its debugger would wait after a crash.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
    }
    with tempfile.TemporaryDirectory() as plugins, zipfile.ZipFile(options.zip) as archive:
        archive.extractall(plugins)
        command = ["wine", str(python / "python.exe"), "-I", "-c", IN_WINDOWS, f"Z:{packages}"]
        command += [
            f"Z:{plugins}",
            *(options.tests or ["tests/geometry", "tests/model", "tests/raster", "tests/api"]),
        ]
        # Windows Python cannot start with a Unix file for one of its standard streams.
        with subprocess.Popen(
            command,
            cwd=ROOT,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdout
            shutil.copyfileobj(process.stdout, sys.stdout.buffer, 80)
    return process.returncode


def install_packages(python: Path) -> Path:
    """Fetch the Windows wheels that the tests need, once."""
    library = next(python.glob("python3??.dll"), None)
    if library is None:
        sys.exit(f"{python} is not a Windows Python.")
    version = library.stem.removeprefix("python")
    folder = BUILD / f"windows-packages-{version}"
    if not folder.is_dir():
        target = [f"--target={folder}", "--platform=win_amd64", f"--python-version={version}"]
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:"]
        subprocess.run([*pip, *target, *PACKAGES], check=True)
    return folder


if __name__ == "__main__":
    sys.exit(main())
