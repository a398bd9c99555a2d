"""Other names for files whose own would mislead GDAL's bindings.

Those take `!` for the border of an archive, drop what follows `;`, and know only UTF-8.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MISLEADING = re.compile("[!;\t\r\n\udc80-\udcff]")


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
