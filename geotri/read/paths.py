"""The names of files: those that pick a variable, and those that would mislead GDAL's bindings.

The bindings take `!` for the border of an archive, drop what follows `;`, and know only UTF-8.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MISLEADING = re.compile("[!;\t\r\n\udc80-\udcff]")
_VARIABLE = re.compile(r'NETCDF:"?(.+?)"?:([^:/\\]+)', re.IGNORECASE)


def file_and_variable(path: Path) -> tuple[Path, str | None]:
    """Split `NETCDF:FILE:NAME`, as GDAL spells one variable. Any other path names none."""
    match = _VARIABLE.fullmatch(str(path))
    return (Path(match[1]), match[2]) if match else (path, None)


def is_netcdf(path: Path) -> bool:
    """Other formats, such as BAG, are built on HDF5 too, and are left to GDAL."""
    if file_and_variable(path)[1]:
        return True
    try:
        with path.open("rb") as file:
            head = file.read(4)
    except OSError:  # its reader says why
        return False
    is_named = path.suffix.lower() in (".nc", ".nc4", ".cdf", ".netcdf", ".grd")
    return head in (b"CDF\1", b"CDF\2", b"CDF\5") or (head == b"\x89HDF" and is_named)


def stamps(files: list[Path]) -> list[tuple[int, int]]:
    """Return the sizes and times of files, which change when they do."""
    states = [each.stat() for each in files if each.is_file()]
    return [(each.st_size, each.st_mtime_ns) for each in states]


def plain_name(name: str) -> str:
    return _MISLEADING.sub("_", name)


@contextmanager
def plain_path(path: Path, *, apart: bool = False) -> Iterator[Path]:
    """Give an absolute path that leads to `path` and its sidecars, by links if need be.

    With `apart`, whatever is then created beside the file stays out of the user's folder.
    """
    path = path.absolute()  # so that no name is taken for a URL or a driver's prefix
    if not apart and (os.name == "nt" or not _MISLEADING.search(str(path))):
        yield path
        return
    folder = Path(tempfile.mkdtemp(prefix="geotri-"))
    try:
        if not apart and plain_name(path.name) == path.name:
            (folder / "folder").symlink_to(path.parent)
            yield folder / "folder" / path.name
            return
        for part in path.parent.iterdir():
            if part.name.startswith(f"{path.stem}.") or part == path:
                _link(folder / plain_name(part.name), part)
        yield folder / plain_name(path.name)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _link(name: Path, target: Path) -> None:
    try:
        name.symlink_to(target)
    except OSError:  # Windows lets few users make links
        if target.is_file():
            shutil.copyfile(target, name)
