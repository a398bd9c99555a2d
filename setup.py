"""Compile every .pyx file of the package for the stable ABI.

GEOTRI_SANITIZE=1 builds with bounds checks and AddressSanitizer.
"""

import os
import platform
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SANITIZE = os.environ.get("GEOTRI_SANITIZE") == "1"
MSVC = sys.platform == "win32"
X86 = platform.machine().lower() in ("x86_64", "amd64")
# Holds the memoryview code once, instead of once in each module.
SHARED_MODULE = "geotri._kernels._cyutility"
# Set here because a `# cython:` comment does not reach the inline bodies in .pxd files.
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


def compiler_flags(module: str) -> list[str]:
    """Fused multiply-add stays off: it breaks exact arithmetic, and results would vary by CPU."""
    avx2 = X86 and module.endswith("_avx2")
    if MSVC:
        return ["/O2", "/fp:precise", *["/arch:AVX2"] * avx2]
    flags = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    # What is marked inline is meant to be.
    flags += ["--param=max-inline-insns-single=1000", "--param=large-function-insns=50000"]
    flags += ["--param=max-completely-peel-times=4"]  # longer loops are meant for the vectoriser
    flags += ["-Wno-unused-function"]  # Cython writes converters that nothing calls
    debug = ["-O1", "-g", "-fsanitize=address"] if SANITIZE else ["-g0"]
    return [*flags, *debug, *["-mavx2"] * avx2]


def extension(module: str, source: str) -> Extension:
    return Extension(
        module,
        [source],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_compile_args=compiler_flags(module),
        extra_link_args=["-fsanitize=address"] * SANITIZE,
    )


def extensions() -> list[Extension]:
    """Translate the kernels to C, and return what is to be compiled."""
    folder = Path("build", "sanitized" if SANITIZE else "cython")
    (folder / "geotri/_kernels").mkdir(parents=True, exist_ok=True)
    modules = [
        extension(".".join(path.with_suffix("").parts), path.as_posix())
        for path in sorted(Path("geotri").rglob("*.pyx"))
    ]
    shared = extension(SHARED_MODULE, SHARED_MODULE.replace(".", "/") + ".c")
    return cythonize(  # type: ignore[no-untyped-call]
        [*modules, shared],
        build_dir=str(folder),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_MODULE,
    )


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        options={
            "bdist_wheel": {"py_limited_api": "cp311"},
            "build_ext": {"parallel": os.cpu_count()},
        },
    )
