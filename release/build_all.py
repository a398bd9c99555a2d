"""Build the wheels for every system, and one QGIS plugin with all their cores, into dist/."""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from cross import ROOT, TARGETS, Target, compile_core
from setuptools import build_meta

_WHEEL = "Wheel-Version: 1.0\nGenerator: geotri\nRoot-Is-Purelib: false\nTag: cp311-abi3-{}\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Further options, such as --email, go to qgis_plugin/build.py."
    )
    names = [each.name for each in TARGETS]
    parser.add_argument("--only", action="append", choices=names, help="build for this system")
    options, for_plugin = parser.parse_known_args()
    (ROOT / "dist").mkdir(exist_ok=True)
    wheels = [write_wheel(each) for each in TARGETS if each.name in (options.only or names)]
    plugin = [sys.executable, ROOT / "qgis_plugin/build.py", *for_plugin, "--wheels", *wheels]
    sys.exit(subprocess.run(list(map(str, plugin)), check=False).returncode)


def write_wheel(target: Target) -> Path:
    """Pack the package with the core for one system, and the metadata that setuptools makes."""
    version = runpy.run_path(str(ROOT / "geotri/version.py"))["VERSION"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in compile_core(target).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        for pattern in ("*.py", "*.pyi", "py.typed"):
            for path in (ROOT / "geotri").rglob(pattern):
                (folder / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, folder / path.relative_to(ROOT))
        with chdir(ROOT):
            info = build_meta.prepare_metadata_for_build_wheel(scratch, {"--global-option": "-q"})
        shutil.rmtree(folder / "geotri.egg-info", ignore_errors=True)
        (folder / info / "WHEEL").write_text(_WHEEL.format(target.tag), encoding="utf-8")
        pack = [sys.executable, "-m", "wheel", "pack", folder, "--dest-dir", ROOT / "dist"]
        subprocess.run(list(map(str, pack)), check=True)
    return ROOT / f"dist/geotri-{version}-cp311-abi3-{target.tag}.whl"


if __name__ == "__main__":
    os.environ.pop("GEOTRI_SANITIZE", None)
    main()
