"""Compiled loops. They take buffers, release the GIL and trust their callers' shapes."""

import importlib.util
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
    """Import the copy of a kernel for the widest vector unit that this processor has.

    GEOTRI_BASELINE=1 forces the baseline. All give the same bits.
    """
    module = f"{__name__}.{name}"
    if os.environ.get("GEOTRI_BASELINE", "") in ("", "0"):
        for unit, present in (("avx512", cpu.has_avx512()), ("avx2", cpu.has_avx2())):
            if present and importlib.util.find_spec(f"{module}_{unit}"):
                return importlib.import_module(f"{module}_{unit}")
    return importlib.import_module(module)
