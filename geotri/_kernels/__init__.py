"""Compiled loops. They take buffers, release the GIL and trust their callers' shapes."""

import importlib
import os
from pathlib import Path
from types import ModuleType

try:
    from geotri._kernels import cpu
except ImportError as error:
    raise ImportError(
        f"The copy of geotri in {Path(__file__).parents[1]} is not compiled for this computer. "
        'In a clone, run: pip install -e ".[all]"'
    ) from error


def load(name: str) -> ModuleType:
    """Import the AVX2 copy of a kernel if this processor runs it, else the baseline.

    GEOTRI_BASELINE=1 forces the baseline. Both give the same bits.
    """
    avx2 = cpu.has_avx2() and os.environ.get("GEOTRI_BASELINE", "") in ("", "0")
    return importlib.import_module(f"{__name__}.{name}{'_avx2' if avx2 else ''}")
