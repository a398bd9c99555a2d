"""The work folder, from which an interrupted run resumes.

A file's name holds a digest of all that its content depends on, and it appears only when whole.
So a file that exists can be trusted, and only names of that form are ever deleted.
"""

import json
import mmap
import os
import re
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal, TypeVar, cast

import locket
import numpy as np
from dask.base import tokenize

from geotri.errors import GeotriError, spell
from geotri.geometry.bins import Bins
from geotri.version import VERSION

Step = Literal["aside", "input", "shard", "tile"]
Record = TypeVar("Record")

_OURS = re.compile(r"(?P<key>(?P<step>aside|input|shard|tile)-[0-9a-f]{32})[-.][-.\w]+")
_LOCK = "geotri.lock"


def key_for(step: Step, *causes: object) -> str:
    """Name the results of a step, given all that decides them."""
    return f"{step}-{tokenize(VERSION, *causes)}"


@dataclass
class Scratch:
    """The work folder of a tiled run, which one run holds at a time."""

    folder: Path
    found_outdated: bool = False

    @classmethod
    @contextmanager
    def claim(cls, folder: Path) -> Iterator["Scratch"]:
        """Hold the folder for one run, and remove it if that ends well."""
        lock = locket.lock_file(str(folder / _LOCK), timeout=0)
        try:
            with _explained(folder):
                folder.mkdir(exist_ok=True)
                lock.acquire()
        except locket.LockError:
            raise GeotriError(f"Another run is using the work folder {folder}.") from None
        scratch = cls(folder)
        try:
            yield scratch
            for path, _ in scratch._files():
                path.unlink(missing_ok=True)
        except BaseException as error:
            if scratch._files():
                error.add_note(f"Kept the work so far in {folder}. Run again to resume from it.")
            raise
        finally:
            lock.release()
            with suppress(OSError):
                (folder / _LOCK).unlink()
                folder.rmdir()

    def keep_only(self, step: Step, keys: Collection[str]) -> None:
        """Delete what a step left for other inputs, other options or another version."""
        for path, name in self._files():
            if name["step"] == step and name["key"] not in keys:
                path.unlink(missing_ok=True)
                self.found_outdated = True

    def _files(self) -> list[tuple[Path, re.Match[str]]]:
        paths = self.folder.glob("*-*")
        return [(path, name) for path in paths if (name := _OURS.fullmatch(path.name))]


def remembered(path: Path, compute: Callable[[], Record]) -> Record:
    """Return the record at `path`, as JSON gives it back. Compute it unless a run has."""
    with suppress(FileNotFoundError, ValueError):
        return cast(Record, json.loads(path.read_bytes()))
    text = json.dumps(compute())
    with replacing(path) as file:
        file.write(text.encode())
    return cast(Record, json.loads(text))


def save_bins(bins: Bins, path: Path) -> None:
    with replacing(path) as file:
        for part in bins.numbers():
            file.write(part.data)


def open_bins(path: Path) -> Bins:
    """Map the file, so that only the parts in use take memory."""
    try:
        with path.open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return Bins.from_numbers(np.frombuffer(mapped))
    except (FileNotFoundError, ValueError):
        raise GeotriError(
            f"The work file {path} is missing or damaged. Delete its folder, and run again."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    # A worker that was given up for lost may still be writing the same file.
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    with _explained(path.parent):
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise GeotriError(
            f"Cannot write to the work folder {folder}: {cause}. {spell('work_dir')} chooses "
            "another place."
        ) from None
