"""Compile geotri's core for other systems, with the C compiler of the `ziglang` package.

The stable ABI is the same on all of them. So the headers of this Python serve, with a
configuration that states only the sizes of the target's types.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/cross"
_ZIG = [sys.executable, "-m", "ziglang"]
_CONFIGURATION = """
#pragma once
#define SIZEOF_INT 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define HAVE_ERRNO_H 1
#define HAVE_STDDEF_H 1
#define HAVE_SYS_TYPES_H 1
#ifdef _WIN32
#define MS_WINDOWS
#define MS_WIN64
#define NT_THREADS
#define HAVE_DECLSPEC_DLL
#define Py_ENABLE_SHARED 1
#define SIZEOF_LONG 4
#define SIZEOF_WCHAR_T 2
#define HAVE_PY_SSIZE_T 1
typedef long long Py_ssize_t;
#define PY_SSIZE_T_MAX __LONG_LONG_MAX__
#else
#define HAVE_PTHREAD_H 1
#define HAVE_SSIZE_T 1
#define HAVE_UNISTD_H 1
#define SIZEOF_LONG 8
#define SIZEOF_WCHAR_T 4
#endif
"""


class Target(NamedTuple):
    """A system: its name in the plugin, its name for zig, and the tag of its wheel."""

    name: str
    triple: str
    tag: str

    @property
    def suffix(self) -> str:
        return ".pyd" if "windows" in self.triple else ".abi3.so"


TARGETS = (
    Target("linux-x86_64", "x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    Target("linux-arm64", "aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    Target("windows-x86_64", "x86_64-windows-gnu", "win_amd64"),
    Target("darwin-arm64", "aarch64-macos.11.0", "macosx_11_0_arm64"),
    Target("darwin-x86_64", "x86_64-macos.11.0", "macosx_11_0_x86_64"),
)


def compile_core(target: Target) -> dict[str, bytes]:
    """Return the compiled modules by their paths in the package. zig caches what is unchanged."""
    with chdir(ROOT):
        setup = runpy.run_path("setup.py")
        modules = setup["extensions"]()
    if not setup["has_x86"](target.tag):
        modules = [each for each in modules if not each.name.endswith(("_avx2", "_avx512"))]
    headers = _headers()

    def build(module: Any) -> tuple[str, bytes]:
        name = module.name.replace(".", "/") + target.suffix
        path = BUILD / target.name / name
        path.parent.mkdir(parents=True, exist_ok=True)
        flags = setup["compiler_flags"](module.name, "clang", target.tag)
        flags += [f"-D{key}={value}" for key, value in module.define_macros]
        flags += ["-fwrapv", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-w", f"-I{headers}"]
        compiler, compiled = [*_ZIG, "cc", "-target", target.triple], path.with_suffix(".o")
        _run(*compiler, *flags, "-c", *module.sources, "-o", compiled)
        _run(*compiler, "-shared", "-s", compiled, *_python_link(target, compiled), "-o", path)
        return name, path.read_bytes()

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(pool.map(build, modules))


def _headers() -> Path:
    folder = BUILD / "include"
    shutil.copytree(sysconfig.get_path("include"), folder, dirs_exist_ok=True)
    (folder / "pyconfig.h").write_text(_CONFIGURATION, encoding="utf-8")
    return folder


def _python_link(target: Target, compiled: Path) -> list[object]:
    """Return the arguments that leave Python's own symbols to be found when a module loads."""
    if "macos" in target.triple:
        return ["-Wl,-undefined,dynamic_lookup", f"-Wl,-install_name,{compiled.stem}.so"]
    if "windows" not in target.triple:
        return []
    symbols = sorted(set(re.findall(rb"(?:__imp_|\0)(_?Py[A-Z_]\w+)", compiled.read_bytes())))
    listing, library = compiled.with_suffix(".def"), compiled.with_suffix(".python3.a")
    listing.write_bytes(b"\n".join([b"LIBRARY python3.dll", b"EXPORTS", *symbols]))
    _run(*_ZIG, "dlltool", "-m", "i386:x86-64", "-d", listing, "-l", library)
    return [library]


def _run(*command: object) -> None:
    words = list(map(str, command))
    if subprocess.run(words, cwd=ROOT, check=False).returncode:
        sys.exit(f"This failed: {' '.join(words)}")
