"""A quicker start, and plainer messages, for a process that geotri has to itself."""

import atexit
import ctypes
import gc
import importlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType

# pyogrio imports these wherever they are installed, though only its data frames need them.
_UNNEEDED = ("pandas", "geopandas", "pyproj", "shapely")
# For glibc's mallopt: M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX. One heap holds the blocks
# and batches. Larger arrays stay out of it, as the holes that they leave would raise the peak.
_MALLOC_SETTINGS = {-1: 32 << 20, -3: 6 << 20, -8: 1}
_own_process = False


def claim_process() -> None:
    """Declare that this process runs one command of geotri's, and nothing else."""
    global _own_process
    _own_process = True
    # Idle BLAS threads spin at start-up, on cores that geotri's own threads could use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    atexit.register(gc.freeze)  # the last collection would walk through every library
    os.environ["PROJ_NETWORK"] = "OFF"  # for GDAL's own copy of PROJ too
    _reuse_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows redirects in a code page that may lack ³
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    with suppress(AttributeError, OSError):  # our messages get a channel apart from libraries'
        channel, encoding = os.dup(sys.stderr.fileno()), sys.stderr.encoding
        sys.stderr = os.fdopen(channel, "w", 1, encoding, "backslashreplace", closefd=False)


def _reuse_memory() -> None:
    """Let all threads and libraries share what is freed: fresh pages take long to clear."""
    with suppress(AttributeError, OSError, ValueError):
        if os.confstr("CS_GNU_LIBC_VERSION"):
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
            for setting, value in _MALLOC_SETTINGS.items():
                ctypes.CDLL(None).mallopt(setting, value)


@contextmanager
def libraries_held_back() -> Iterator[None]:
    """In a claimed process, drop what C libraries print if an error follows, which says it all."""
    with ExitStack() as stack:
        held = None
        with suppress(OSError):
            if _own_process and sys.stderr is not None and sys.stderr.fileno() != 2:
                held = stack.enter_context(tempfile.TemporaryFile())
                os.dup2(held.fileno(), 2)
                stack.callback(os.dup2, sys.stderr.fileno(), 2)
        yield
        if held:
            held.seek(0)
            sys.stderr.write(held.read().decode(errors="replace"))


def load_pyogrio() -> ModuleType:
    """Import pyogrio; in a claimed process, without the libraries that take most of that time."""
    hidden = [name for name in _UNNEEDED if _own_process and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return importlib.import_module("pyogrio")
    finally:
        for name in hidden:
            del sys.modules[name]
