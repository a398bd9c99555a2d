"""Compile every .pyx file of the package for the stable ABI.

GEOTRI_SANITIZE=1 builds with bounds checks and AddressSanitizer.
"""

import os
import re
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = os.environ.get("GEOTRI_SANITIZE") == "1"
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
_NO_CONTRACTION = Path("build", "no_contraction.h")
_VECTOR_UNITS = {"avx2": ["-mavx2"], "avx512": ["-mavx512f", "-mprefer-vector-width=512"]}
_TUNING = {
    "gcc": [
        "--param=max-inline-insns-single=1000",  # what is marked inline is meant to be
        "--param=large-function-insns=50000",
        "--param=max-completely-peel-times=4",  # longer loops are meant for the vectoriser
    ],
    "clang": ["-mllvm", "-inlinehint-threshold=3000"],
}


def compiler_flags(module: str, compiler: str, target: str) -> list[str]:
    """Return the flags of a module for "gcc", "clang" or "msvc", and a platform's tag.

    Fused multiply-add stays off: it breaks exact arithmetic, and results would vary by processor.
    """
    unit = module.rpartition("_")[2] if has_x86(target) else ""
    if compiler == "msvc":  # before Visual Studio 2022, /fp:precise alone allows contraction
        flags = ["/O2", "/fp:precise", f"/FI{_NO_CONTRACTION.absolute()}"]
        return [*flags, f"/arch:{unit.upper()}"] if unit in _VECTOR_UNITS else flags
    flags = [
        "-O3",
        "-ffp-contract=off",
        "-fno-math-errno",
        "-fno-trapping-math",
        *_TUNING[compiler],
    ]
    flags += ["-Wno-unused-function"]  # Cython writes converters that nothing calls
    flags += ["-O1", "-g", "-fsanitize=address"] if SANITIZE else ["-g0"]
    for flag in _VECTOR_UNITS.get(unit, []):
        flags += ["-Xarch_x86_64", flag] if re.search("universal|arm64", target) else [flag]
    return flags


def has_x86(target: str) -> bool:
    return re.search("x86_64|amd64|universal", target) is not None


def extension(module: str, source: str) -> Extension:
    return Extension(
        module,
        [source],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_link_args=["-fsanitize=address"] if SANITIZE else [],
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


class BuildKernels(build_ext):
    """The build step, with flags that follow the compiler and the target, and not this machine."""

    def build_extensions(self) -> None:
        target = os.environ.get("ARCHFLAGS") or self.plat_name or sysconfig.get_platform()
        compiler = _family(self.compiler)
        _NO_CONTRACTION.write_text("#pragma fp_contract(off)\n", encoding="utf-8")
        for each in self.extensions:
            each.extra_compile_args = compiler_flags(each.name, compiler, target)
        super().build_extensions()


def _family(compiler: Any) -> str:
    if compiler.compiler_type == "msvc":
        return "msvc"
    ask = [*compiler.compiler_so, "-dM", "-E", "-x", "c", os.devnull]
    macros = subprocess.run(ask, capture_output=True, check=False).stdout
    return "clang" if b"__clang__" in macros else "gcc"


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={
            "bdist_wheel": {"py_limited_api": "cp311"},
            "build_ext": {"parallel": os.cpu_count()},
        },
    )
