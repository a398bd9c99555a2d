"""Pack the QGIS plugin, with geotri and its compiled core, into dist/geotri_qgis-VERSION.zip."""

from __future__ import annotations

import argparse
import hashlib
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import zipfile
from contextlib import chdir, suppress
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import PackageNotFoundError
from importlib.metadata import version as installed
from pathlib import Path
from typing import TYPE_CHECKING

from manual import manual_files

if TYPE_CHECKING:
    from setuptools import Extension

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin/geotri_qgis"
BUILD = ROOT / "build/qgis"
# How a wheel's tag names what `library.system` calls them.
_SYSTEMS = {"linux": "linux", "win_": "windows", "macosx": "darwin"}
_MACHINES = {"x86_64": "x86_64", "amd64": "x86_64", "aarch64": "arm64", "arm64": "arm64"}

Files = dict[str, bytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cores = parser.add_mutually_exclusive_group()
    cores.add_argument(
        "--wheels",
        nargs="+",
        type=Path,
        metavar="WHEEL",
        help="take the cores from these wheels, instead of building one for this system",
    )
    cores.add_argument(
        "--no-binaries",
        action="store_true",
        help="leave geotri out, for a plugin that uses an installed one",
    )
    parser.add_argument("--output", type=Path, metavar="ZIP", help="write this file instead")
    parser.add_argument("--repository", metavar="URL", help="by default from the git remote")
    parser.add_argument("--tracker", metavar="URL", help="by default the repository's issues")
    parser.add_argument("--homepage", metavar="URL", help="by default the repository")
    parser.add_argument("--email", metavar="ADDRESS", help="the address of the maintainer")
    options = parser.parse_args()

    version = runpy.run_path(str(ROOT / "geotri/version.py"))["VERSION"]
    files = plugin_files(version, addresses(options))
    if not options.no_binaries:
        files |= bundle_files(options.wheels)
    edition = "-no-binaries" if options.no_binaries else ""
    output = options.output or ROOT / f"dist/geotri_qgis-{version}{edition}.zip"
    write_zip(output, files)
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB)")


def addresses(options: argparse.Namespace) -> dict[str, str]:
    """Return the addresses for the plugin's metadata. One that is not known is left out."""
    repository = options.repository or _remote_page()
    known = {
        "repository": repository,
        "tracker": options.tracker or (repository and f"{repository}/issues"),
        "homepage": options.homepage or repository,
        "email": options.email,
    }
    return {key: value for key, value in known.items() if value}


def web_page(remote: str) -> str | None:
    """Return the web page of a git remote, without any login. A local folder has none."""
    found = re.fullmatch(
        r"(?:(?:https?|ssh|git)://(?:[^/]+@)?|[^/@]+@)([\w-]+(?:\.[\w-]+)+)(?::\d+)?[:/](.+)",
        remote,
    )
    return found and f"https://{found[1]}/{found[2].strip('/').removesuffix('.git')}"


def _remote_page() -> str | None:
    with suppress(OSError):
        ask = ["git", "remote", "get-url", "origin"]
        remote = subprocess.run(ask, cwd=ROOT, capture_output=True, text=True, check=False)
        return web_page(remote.stdout.strip())
    return None


def plugin_files(version: str, addresses: dict[str, str]) -> Files:
    files = _read(PLUGIN, "**/*.py", "icon.svg", "metadata.txt", "toolbox.ini") | _read(
        ROOT, "LICENSE"
    )
    lines = "".join(f"{key}={value}\n" for key, value in addresses.items())
    metadata = files["metadata.txt"].decode().replace("{version}", version) + lines
    return files | {"metadata.txt": metadata.encode()} | manual_files(ROOT)


def bundle_files(wheels: list[Path] | None) -> Files:
    """Return the library, with the core of each system in a folder of its own."""
    cores = dict(map(core_of, wheels)) if wheels else {_this_system(): native_core()}
    files = _read(ROOT, "geotri/**/*.py")
    for system, core in cores.items():
        files |= {f"cores/{system}/{name}": content for name, content in core.items()}
    digest = hashlib.sha256(b"".join(name.encode() + files[name] for name in sorted(files)))
    files["digest.txt"] = digest.hexdigest()[:16].encode()
    return {f"bundle/{name}": content for name, content in files.items()}


def core_of(wheel: Path) -> tuple[str, Files]:
    """Return the system that a wheel is for, and its compiled modules."""
    tag = wheel.stem.rpartition("-")[2]
    parts = [name for names in (_SYSTEMS, _MACHINES) for key, name in names.items() if key in tag]
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.endswith((".so", ".pyd"))]
        return "-".join(parts), {name: archive.read(name) for name in names}


def _this_system() -> str:
    return runpy.run_path(str(PLUGIN / "library.py"))["system"]()


def require_build_tools() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    needs = project["build-system"]["requires"]
    for name, least in (need.split(">=") for need in needs):
        with suppress(PackageNotFoundError):
            found, wanted = ([*map(int, re.findall(r"\d+", v))] for v in (installed(name), least))
            if found >= wanted:
                continue
        sys.exit(f"Building needs {name} {least}. Run: {shlex.join(['pip', 'install', *needs])}")


def native_core() -> Files:
    """Take the build in the source tree if it is up to date, or else compile one aside."""
    require_build_tools()
    with chdir(ROOT):
        modules = runpy.run_path("setup.py")["extensions"]()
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
