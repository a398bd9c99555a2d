"""Output files that lose nothing: they are checked first, written aside and renamed whole."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from geotri.errors import GeotriError, InputError, OptionError, spell
from geotri.log import announce
from geotri.options.declaration import StrPath
from geotri.read.paths import file_and_variable, plain_path

_STEM = "unfinished"
# Statistics, overviews and indexes that GDAL would go on trusting for the new file.
_APPENDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


class Output:
    """A file that is yet to be written. Making one checks that it can and may be."""

    def __init__(self, path: StrPath, overwrite: bool, inputs: Iterable[object] = ()) -> None:
        self.name, self._overwrite = os.fspath(path), overwrite
        with self._explained():
            self.path = Path(path).resolve()
            self._check_vacant([each for each in inputs if isinstance(each, str | os.PathLike)])
            if not self.path.parent.is_dir():
                raise InputError(
                    f"Cannot write {self.name}: there is no folder {self.path.parent}."
                )
            self._scratch().rmdir()

    @contextmanager
    def writing(self, suffix: str = ".partial") -> Iterator[Path]:
        """Give a path to write to. If all goes well, that file and its sidecars move into place."""
        announce(f"Writing {self.path.name}")
        with self._explained():
            folder = self._scratch()
            try:
                with plain_path(folder / f"{_STEM}{suffix}") as path:
                    yield path
                self._check_vacant([])
                self._move_in(folder / f"{_STEM}{suffix}")
            finally:
                shutil.rmtree(folder, ignore_errors=True)

    def _check_vacant(self, inputs: list[StrPath]) -> None:
        files = (file_and_variable(Path(each))[0] for each in inputs)
        read = [part for each in files for part in _read_with(each) if part.exists()]
        for path in filter(Path.exists, _with_parts(self.path)):
            name = self.name if path == self.path else f"{path.name}, a part of {self.name},"
            if any(map(path.samefile, read)):
                raise InputError(f"{name} is an input. Choose another name for the output.")
            if not path.is_file():
                raise InputError(f"{name} is a folder or a device. Name a file for the output.")
            if not self._overwrite:
                has_layers = path.suffix.lower() in (".gpkg", ".sqlite")
                layers = ", with all its layers" if has_layers else ""
                raise InputError(
                    f"{name} exists. Add {spell('overwrite', True)} to replace it{layers}."
                )

    def _scratch(self) -> Path:
        # GDAL would take a folder with .xlsx or .zip in its name for the archive itself.
        prefix = f".{self.path.name[:40].replace('.', '_')}."
        return Path(tempfile.mkdtemp(prefix=prefix, suffix=".partial", dir=self.path.parent))

    def _move_in(self, main: Path) -> None:
        stale = [Path(f"{self.path}{end}") for end in _APPENDED] + _with_parts(self.path)[1:]
        if self.path.exists():
            with main.open("rb+") as file:  # the old file goes only once the new one is on disk
                os.fsync(file.fileno())
            shutil.copymode(self.path, main)
            if self.path.suffix.lower().startswith(".tif"):
                stale.append(self.path.with_suffix(".tfw"))
        main.replace(self.path)
        for path in stale:
            path.unlink(missing_ok=True)
        for sidecar in main.parent.iterdir():
            if sidecar.name.startswith(main.name):
                sidecar.replace(f"{self.path}{sidecar.name.removeprefix(main.name)}")
            else:
                sidecar.replace(self.path.with_suffix(sidecar.name.removeprefix(_STEM)))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno is None:
                raise
            raise self.failure(os.strerror(error.errno)) from error

    def failure(self, cause: object) -> GeotriError:
        return InputError(f"Cannot write {self.name}: {str(cause).rstrip('.')}.")


def raise_if_full(folder: Path) -> None:
    """Let the system name the cause, if a file in `folder` cannot grow: GDAL hides it."""
    for path in folder.iterdir():
        size = path.stat().st_size
        with path.open("ab", buffering=0) as file:
            try:
                for _ in range(2):  # a write that is cut short fails only the next time
                    file.write(bytes(8192))
            finally:
                file.truncate(size)


def require_geotiff_name(name: str) -> None:
    if Path(name).suffix.lower() not in (".tif", ".tiff"):
        raise OptionError(f"{name}: the output is a GeoTIFF, so name a .tif file.")


def _with_parts(path: Path) -> list[Path]:
    suffixes = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [path, *map(path.with_suffix, suffixes)]


def _read_with(path: Path) -> list[Path]:
    """A text file may have its CRS beside it."""
    return [*_with_parts(path), path.parent / f"{path.stem}.prj"]
