"""A quicker start for a process that geotri has to itself."""

import importlib
import sys
from types import ModuleType

# pyogrio imports these wherever they are installed, though only its data frames need them.
_UNNEEDED = ("pandas", "geopandas", "pyproj")
_own_process = False


def claim_process() -> None:
    """Declare that nothing else in this process will want data frames from pyogrio."""
    global _own_process
    _own_process = True


def load_pyogrio() -> ModuleType:
    """Import pyogrio; in a claimed process, without the libraries that take most of that time."""
    hidden = [name for name in _UNNEEDED if _own_process and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return importlib.import_module("pyogrio")
    finally:
        for name in hidden:
            del sys.modules[name]
