"""Find a geotri that runs here: the one in the plugin's folder, or else an installed one.

This module and `provider` also load in Pythons too old for geotri, to say so.
"""

from __future__ import annotations

import configparser
import importlib
import importlib.util
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

FOLDER = Path(__file__).parent
BUNDLE = FOLDER / "bundle"


class Unusable(Exception):
    """There is no geotri to work with. The message says what to do."""


def plugin_version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def system() -> str:
    """Name this system as the folders of the cores do, such as "windows-x86_64"."""
    machine = platform.machine().lower()
    machine = {"amd64": "x86_64", "aarch64": "arm64"}.get(machine, machine)
    if sys.platform == "win32":  # on Arm too, where QGIS is emulated
        return "windows-x86_64"
    return f"{platform.system().lower()}-{machine}"


def load(cache: Path) -> None:
    """Make `import geotri` work, compiled core included. `cache` is a folder of our own."""
    if sys.version_info < (3, 11):  # noqa: UP036
        raise Unusable(
            f"geotri needs Python 3.11 or newer, but this QGIS has {platform.python_version()}. "
            "Install a newer QGIS."
        )
    if "geotri" in sys.modules:
        _require_version("Restart QGIS to finish the upgrade.")
        return
    try:
        if (BUNDLE / "cores" / system()).is_dir():
            _import(_assembled(cache))
            return
        cause = f"This edition of the plugin holds no compiled core for {system()}"
    except (ImportError, OSError) as error:
        cause = (
            f"The plugin's core does not load on {platform.system()} {platform.machine()} ({error})"
        )
    try:
        _import(None)
    except ImportError as error:
        state = "is not installed" if error.name == "geotri" else f"does not load ({error})"
        raise Unusable(
            f"{cause}, and geotri {state} in the Python of QGIS. In geotri's source folder, run "
            "'python -m pip install --no-deps .' with that Python, then restart QGIS."
        ) from error
    _require_version("Install that version, then restart QGIS.")


def _import(folder: Path | None) -> None:
    """Import geotri under its real name, which its compiled modules insist on."""
    try:
        if folder:
            spec = importlib.util.spec_from_file_location("geotri", folder / "geotri/__init__.py")
            assert spec and spec.loader
            sys.modules["geotri"] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules["geotri"])
        importlib.import_module("geotri").Job()  # names load on first use, and the core with them
    except BaseException:
        for name in [name for name in sys.modules if name.partition(".")[0] == "geotri"]:
            del sys.modules[name]
        raise


def _require_version(remedy: str) -> None:
    """The plugin uses geotri's internal modules, which any release may change."""
    found, needed = sys.modules["geotri"].__version__, plugin_version()
    if found != needed:
        raise Unusable(f"The plugin needs geotri {needed}, but {found} is loaded. {remedy}")


def _assembled(cache: Path) -> Path:
    """Copy the library with this system's core. Windows would lock the original for good."""
    copy = cache / f"{(BUNDLE / 'digest.txt').read_text(encoding='ascii')}-{system()}"
    if not copy.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache, prefix=".") as scratch:
            for old in cache.glob("[!.]*"):
                with suppress(OSError):  # another QGIS is still using it
                    old.rename(Path(scratch, old.name))
            for part in (BUNDLE / "geotri", BUNDLE / "cores" / system() / "geotri"):
                new = Path(scratch, "new/geotri")
                shutil.copytree(part, new, copy_function=shutil.copyfile, dirs_exist_ok=True)
            with suppress(OSError):  # another QGIS has just made it
                Path(scratch, "new").rename(copy)
    return copy
