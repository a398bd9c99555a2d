"""Output files that lose nothing: they are checked first, written aside and renamed whole."""

import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path

from geotri.errors import GeotriError, InputError, OptionError, spell
from geotri.log import announce
from geotri.options.declaration import StrPath
from geotri.read.paths import file_and_variable, plain_path
from geotri.write.geopackage import OldPackage
from geotri.write.transaction import Draft, transaction

_STEM = "unfinished"
# Statistics, overviews and indexes that GDAL would go on trusting for the new file.
_APPENDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_TRUSTED = {".tif": ".tfw", ".tiff": ".tfw", ".gml": ".gfs"}  # likewise, in place of the suffix
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


class Output:
    """A file that is yet to be written. Making one checks that it can and may be.

    Attributes:
        draft: Where the file lies once it is written, until the job's transaction ends.
    """

    draft: Path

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
    def writing(self, suffix: str = ".partial", stem: str = _STEM) -> Iterator[Path]:
        """Give a path to write to. That file and its sidecars move into place when the job is done.

        For a GeoPackage that exists, the path holds a copy, in which to replace one layer.
        """
        announce(f"Writing {self.path.name}")
        with transaction() as job, self._explained():
            draft = job.drafts.get(self.path)
            if draft and suffix.lower() != ".gpkg":
                raise InputError(f"{self.name} is named for two outputs. Give each its own name.")
            draft = draft or self._begin(f"{stem}{suffix}", job.tidying)
            self.draft = draft.path
            with plain_path(draft.path) as path:
                yield path
            job.drafts[self.path] = draft

    def _begin(self, name: str, tidying: ExitStack) -> Draft:
        path = self._scratch() / name
        tidying.callback(shutil.rmtree, path.parent, ignore_errors=True)
        if path.suffix.lower() == ".gpkg" and self._overwrite and self.path.is_file():
            old = OldPackage(self.path)
            with ExitStack() as held:
                if held.enter_context(closing(old)).copy_to(path):
                    tidying.push(held.pop_all())
                    return Draft(path, partial(self._merge, old, path), is_final=True)
        return Draft(path, partial(self._move_in, path))

    def _check_vacant(self, inputs: list[StrPath]) -> None:
        files = (file_and_variable(Path(each))[0] for each in inputs)
        # Unlike Path.exists, this takes what is too long for a name, such as a CRS's WKT.
        read = list(filter(os.path.exists, chain(*map(_read_with, files))))
        for path in filter(Path.exists, _with_parts(self.path)):
            name = self.name if path == self.path else f"{path.name}, a part of {self.name},"
            if any(map(path.samefile, read)):
                raise InputError(f"{name} is an input. Choose another name for the output.")
            if not path.is_file():
                raise InputError(f"{name} is a folder or a device. Name a file for the output.")
            if not self._overwrite:
                what = {".gpkg": f"its layer {path.stem!r}", ".sqlite": "it, with all its layers"}
                raise InputError(
                    f"{name} exists. Add {spell('overwrite', True)} to replace "
                    f"{what.get(path.suffix.lower(), 'it')}."
                )

    def _scratch(self) -> Path:
        # GDAL would take a folder with .xlsx or .zip in its name for the archive itself.
        prefix = f".{self.path.name[:40].replace('.', '_')}."
        folder = self.path.with_name(f"{prefix}{secrets.token_hex(4)}.partial")
        folder.mkdir()  # on Windows, a file from `mkdtemp` would stay closed to all but its owner
        return folder

    def _merge(self, old: OldPackage, copy: Path, _undoing: ExitStack) -> None:
        with self._explained():
            old.take(copy)

    def _move_in(self, main: Path, undoing: ExitStack) -> None:
        with self._explained():
            self._check_vacant([])
            places = {part: self._place_of(part, main) for part in main.parent.iterdir()}
            stale = [Path(f"{self.path}{end}") for end in _APPENDED] + _with_parts(self.path)
            if self.path.exists():
                for part in places:  # the old files go only once the new ones are on disk
                    with part.open("rb+") as file:
                        os.fsync(file.fileno())
                shutil.copymode(self.path, main)
                if cache := _TRUSTED.get(self.path.suffix.lower()):
                    stale.append(self.path.with_suffix(cache))
            for number, path in enumerate(filter(Path.is_file, {*stale, *places.values()})):
                kept = main.with_name(f"old-{number}-{path.name[-100:]}")
                _set_aside(path, kept, undoing, stays=path in places.values())
            for part, place in places.items():
                _move(part, place, undoing)

    def _place_of(self, part: Path, main: Path) -> Path:
        if part.name.startswith(main.name):
            return Path(f"{self.path}{part.name.removeprefix(main.name)}")
        return self.path.with_suffix(part.name.removeprefix(main.stem))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno is None:
                raise
            raise self.failure(os.strerror(error.errno)) from error
        except sqlite3.Error as error:
            raise self.failure(error) from error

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


def _move(source: Path, target: Path, undoing: ExitStack) -> None:
    source.replace(target)
    undoing.callback(target.replace, source)


def _set_aside(path: Path, kept: Path, undoing: ExitStack, *, stays: bool) -> None:
    """Keep an old file until the job is done. If it `stays`, its name is never without a file."""
    if stays:
        with suppress(OSError):  # not every file system has links
            kept.hardlink_to(path)
    if not kept.exists():
        path.replace(kept)
    undoing.callback(_put_back, kept, path)


def _put_back(kept: Path, path: Path) -> None:
    if not (path.exists() and path.samefile(kept)):  # or it never left
        kept.replace(path)


def require_geotiff_name(name: str) -> None:
    if Path(name).suffix.lower() not in (".tif", ".tiff"):
        raise OptionError(f"{name}: the output is a GeoTIFF, so name a .tif file.")


def _with_parts(path: Path) -> list[Path]:
    suffixes = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [path, *map(path.with_suffix, suffixes)]


def _read_with(path: Path) -> list[Path]:
    """A text file may have its CRS beside it."""
    return [*_with_parts(path), path.parent / f"{path.stem}.prj"]
