"""Test a core of a plugin ZIP on this machine: natively, under qemu-user, or under wine.

The core is found as it is in QGIS, by the plugin's loader. The last line is a digest of a raster by
the default method, which must be the same for every core. The macOS cores cannot be run here, so
`macos` checks their architecture, signature and unresolved symbols.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from cross import BUILD, ROOT

_TESTS = [
    "tests/geometry",
    "tests/methods",
    "tests/products/raster",
    "tests/surface/test_griddata.py",
    "tests/surface/test_surface.py",
]
# pip judges markers by this system, and so misses that pytest needs colorama on Windows.
_PACKAGES = (
    "numpy",
    "click",
    "colorama",
    "contourpy",
    "pykrige",
    "pyproj",
    "pytest",
    "scipy",
    "shapely",
)
_PLATFORMS = {"windows": "win_amd64", "arm": "manylinux_2_28_aarch64"}
_INSIDE = """
import hashlib, pathlib, sys
packages, plugins, *tests = sys.argv[1:]
sys.modules["_wmi"] = None  # crashes wine 8; the platform module does without
sys.path[:0] = [packages, plugins]
from geotri_qgis import library
cache = pathlib.Path(plugins, "cache")
library.load(cache)
import geotri, numpy, pytest
from geotri import _core
from geotri._kernels import cpu
assert cache in pathlib.Path(_core.__file__).parents
sys.path.insert(0, str(pathlib.Path(_core.__file__).parents[1]))  # for the tests' subprocesses
status = pytest.main(["-q", "-p", "no:cacheprovider", *tests])
points = numpy.loadtxt("sample_data/jacksboro_elevation.csv", delimiter=",", skiprows=1)
grid = geotri.Grid.from_bounds((731000, 4036000, 762000, 4070000), res=50)
cells = numpy.nan_to_num(geotri.Surface(*points.T).rasterize(grid, dtype="float64"))
print(library.system(), "with" if cpu.has_avx2() else "without", "AVX2:", end=" ")
print(hashlib.sha256(cells.tobytes()).hexdigest()[:16])
sys.exit(status)
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="made by release/build_all.py")
    parser.add_argument("system", choices=["linux", "arm", "windows", "macos"])
    parser.add_argument("--python", type=Path, help="the folder of a Python for Arm or Windows")
    options, tests = parser.parse_known_args()
    if (options.system in _PLATFORMS) != (options.python is not None):
        parser.error("--python is needed for arm and windows, and only for them")
    with tempfile.TemporaryDirectory() as plugins, zipfile.ZipFile(options.zip) as archive:
        archive.extractall(plugins)
        if options.system == "macos":
            return check_macos(Path(plugins, "geotri_qgis/bundle/cores"))
        return run_tests(options.system, options.python, plugins, tests or _TESTS)


def run_tests(system: str, python: Path | None, plugins: str, tests: list[str]) -> int:
    environment = os.environ | {"PYTHONSAFEPATH": "1"}  # the geotri here is not the one to test
    command, folders = [sys.executable], [plugins, plugins]
    if python:
        folders[0] = str(install_packages(python := python.resolve(), _PLATFORMS[system]))
    if python and system == "arm":
        command = ["qemu-aarch64", str(python / "bin/python3")]
        environment.setdefault("QEMU_LD_PREFIX", "/usr/aarch64-linux-gnu")
    elif python:
        command, folders = ["wine", str(python / "python.exe")], [f"Z:{each}" for each in folders]
        environment.setdefault("WINEPREFIX", str(BUILD / "wine"))
        environment["WINEDEBUG"] = "-all"
        # wine's own C runtime lacks what NumPy needs, and its debugger would wait after a crash.
        environment["WINEDLLOVERRIDES"] = "ucrtbase=n,b;winedbg.exe=d"
    # Windows Python cannot start with a Unix file for one of its standard streams.
    with subprocess.Popen(
        [*command, "-I", "-c", _INSIDE, *folders, *tests],
        cwd=ROOT,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout
        shutil.copyfileobj(process.stdout, sys.stdout.buffer, 80)
    return process.returncode


def install_packages(python: Path, platform: str) -> Path:
    """Fetch the wheels that the tests need for another system's Python, once."""
    library = next(python.glob("python3??.dll"), None) or next(python.glob("lib/python3.??"), None)
    if library is None:
        sys.exit(f"There is no Python 3 in {python}.")
    version = re.sub(r"\D", "", library.name)
    folder = BUILD / f"packages-{platform}-{version}"
    if not folder.is_dir():
        target = [f"--target={folder}", f"--platform={platform}", f"--python-version={version}"]
        target += [f"--platform={platform.replace('2_28', '2_17')}"]
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:"]
        subprocess.run([*pip, *target, *_PACKAGES], check=True)
    return folder


def check_macos(cores: Path) -> int:
    """Each module must be for its processor, and leave only Python's own symbols unresolved."""

    def output(*command: object) -> str:
        return subprocess.check_output(list(map(str, command)), text=True)

    faults, paths = [], sorted(cores.glob("darwin-*/**/*.so"))
    for path in paths:
        machine = path.relative_to(cores).parts[0].removeprefix("darwin-")
        headers = output("llvm-objdump", "--macho", "--private-headers", path)
        if not re.search(rf"MH_MAGIC_64 +{machine.upper()}\b", headers):
            faults.append(f"{path} is not for {machine}.")
        if machine == "arm64" and "LC_CODE_SIGNATURE" not in headers:  # Intel Macs need none
            faults.append(f"{path} is not signed.")
        for line in output("llvm-nm", "-m", "--undefined-only", path).splitlines():
            if "from libSystem" not in line and not re.search(r" __?Py\w+", line):
                faults.append(f"{path} needs {line.strip()}.")
    print(*faults, f"Checked {len(paths)} modules.", sep="\n")
    return 1 if faults or not paths else 0


if __name__ == "__main__":
    sys.exit(main())
