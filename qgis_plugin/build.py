"""Pack the QGIS plugin, with geotri and its compiled core, into dist/geotri_qgis-VERSION.zip."""

from __future__ import annotations

import argparse
import hashlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, suppress
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import PackageNotFoundError
from importlib.metadata import version as installed
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from setuptools import Extension

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin/geotri_qgis"
BUILD = ROOT / "build/qgis"
MINGW = "x86_64-w64-mingw32-gcc"
_MINGW_FLAGS = (
    "-shared",
    "-s",
    "-static-libgcc",
    "-fwrapv",  # as CPython's own flags have it in a native build
    "-DMS_WIN64=",  # older headers define it only for Microsoft's compiler
    "-DNDEBUG",
    # On Windows, gcc spills AVX registers to a stack that it has not aligned (GCC bug 54412).
    "-Wa,-muse-unaligned-vector-move",
)

Files = dict[str, bytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cores = parser.add_mutually_exclusive_group()
    cores.add_argument(
        "--windows",
        type=Path,
        metavar="PYTHON",
        help="also cross-compile the Windows core with mingw-w64, against the 64-bit Windows "
        "Python (3.11 or newer) in this folder",
    )
    cores.add_argument(
        "--no-binaries",
        action="store_true",
        help="leave geotri out, for a plugin that uses an installed one",
    )
    parser.add_argument("--output", type=Path, metavar="ZIP", help="write this file instead")
    options = parser.parse_args()

    version = runpy.run_path(str(ROOT / "geotri/version.py"))["VERSION"]
    files = plugin_files(version)
    if not options.no_binaries:
        files |= bundle_files(options.windows and options.windows.resolve())
    edition = "-no-binaries" if options.no_binaries else ""
    output = options.output or ROOT / f"dist/geotri_qgis-{version}{edition}.zip"
    write_zip(output, files)
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB)")


def plugin_files(version: str) -> Files:
    files = _read(PLUGIN, "**/*.py", "icon.svg", "metadata.txt") | _read(ROOT, "LICENSE")
    files["metadata.txt"] = files["metadata.txt"].replace(b"{version}", version.encode())
    return files


def bundle_files(windows_python: Path | None) -> Files:
    """The library. Its cores lie side by side, since each system looks only for its own suffix."""
    require_build_tools()
    with chdir(ROOT):
        modules = runpy.run_path("setup.py")["extensions"]()
    files = _read(ROOT, "geotri/**/*.py")
    if windows_python:
        files |= windows_core(modules, windows_python)
    files |= native_core(modules)
    digest = hashlib.sha256(b"".join(name.encode() + files[name] for name in sorted(files)))
    files["digest.txt"] = digest.hexdigest()[:16].encode()
    return {f"bundle/{name}": content for name, content in files.items()}


def require_build_tools() -> None:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]
    for name, least in (need.split(">=") for need in needs):
        with suppress(PackageNotFoundError):
            found, wanted = ([*map(int, re.findall(r"\d+", v))] for v in (installed(name), least))
            if found >= wanted:
                continue
        sys.exit(f"Building needs {name} {least}. Run: {shlex.join(['pip', 'install', *needs])}")


def native_core(modules: list[Extension]) -> Files:
    """Take the build in the source tree if it is up to date, or else compile one aside."""
    suffix = ".abi3.so" if ".abi3.so" in EXTENSION_SUFFIXES else ".pyd"
    names = [_file_name(module, suffix) for module in modules]
    if all(_is_fresh(ROOT / _file_name(module, suffix), module) for module in modules):
        files = _read(ROOT, *names)
        if not any(b"__asan_" in content for content in files.values()):
            return files
    folder = BUILD / "native"
    command = ["setup.py", "-q", "build_ext", f"--build-lib={folder}", f"--build-temp={folder}"]
    _run([sys.executable, *command])
    return _read(folder, *names)


def windows_core(modules: list[Extension], python: Path) -> Files:
    if not (python / "include/Python.h").is_file() or not (python / "python3.dll").is_file():
        sys.exit(f"{python} is not a Windows Python: it needs include/Python.h and python3.dll.")
    if not shutil.which(MINGW):
        sys.exit(f"{MINGW} is missing. On Debian, install gcc-mingw-w64-x86-64-win32.")
    folder = BUILD / "windows"

    def compile_one(module: Extension) -> None:
        target = folder / _file_name(module, ".pyd")
        target.parent.mkdir(parents=True, exist_ok=True)
        macros = [f"-D{name}={value}" for name, value in module.define_macros]
        flags = [*_MINGW_FLAGS, *module.extra_compile_args, *macros, f"-I{python / 'include'}"]
        _run([MINGW, *flags, *module.sources, str(python / "python3.dll"), "-o", str(target)])

    stale = [each for each in modules if not _is_fresh(folder / _file_name(each, ".pyd"), each)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_one, stale))
    return _read(folder, *(_file_name(module, ".pyd") for module in modules))


def write_zip(path: Path, files: Files) -> None:
    """The same files give the same bytes, since no times are stored."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{PLUGIN.name}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)


def _file_name(module: Extension, suffix: str) -> str:
    return module.name.replace(".", "/") + suffix


def _is_fresh(binary: Path, module: Extension) -> bool:
    """Cython has just rewritten each C file whose .pyx or .pxd files changed."""
    return binary.is_file() and all(
        binary.stat().st_mtime >= int((ROOT / source).stat().st_mtime) for source in module.sources
    )


def _read(folder: Path, *patterns: str) -> Files:
    paths = (path for pattern in patterns for path in folder.glob(pattern))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _run(command: list[str]) -> None:
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        sys.exit(f"This failed: {' '.join(command)}")


if __name__ == "__main__":
    os.environ.pop("GEOTRI_SANITIZE", None)  # QGIS cannot load a sanitized core
    main()
