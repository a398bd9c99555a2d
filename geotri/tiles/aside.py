"""The workplace of a tiled run: workers put arrays aside in the work folder for each other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geotri.arrays import Floats
from geotri.points.source import Item, Kept, Key
from geotri.tiles.scratch import key_for, remembered, replacing

if TYPE_CHECKING:
    from geotri.tiles.run import Run

_Entry = tuple[Key, int, tuple[int, ...]]  # with the array's place in the file, and its shape


@dataclass(frozen=True)
class _Saved:
    """An array in a file, which is fetched by a call."""

    path: Path
    offset: int
    shape: tuple[int, ...]

    def __call__(self) -> Floats:
        size = int(np.prod(self.shape))
        return np.fromfile(self.path, count=size, offset=self.offset).reshape(self.shape)


class Aside:
    """The `Workplace` of a run. `keys` name the files that it has used."""

    def __init__(self, run: "Run") -> None:
        self._run, self.keys = run, set[str]()

    def __call__(
        self,
        work: Callable[[Item], Iterator[tuple[Key, Floats]]],
        tasks: Sequence[Item],
        causes: Sequence[object],
    ) -> list[tuple[Key, Kept]]:
        paths = [self._run.scratch.folder / f"{key_for('aside', each)}.bin" for each in causes]
        self.keys.update(path.stem for path in paths)
        done = self._run.map(partial(_save, work), list(zip(paths, tasks, strict=True)))
        return [
            (tuple(key), _Saved(path, offset, tuple(shape)))
            for path, entries in zip(paths, done, strict=True)
            for key, offset, shape in entries
        ]


def _save(
    work: Callable[[Item], Iterator[tuple[Key, Floats]]], job: tuple[Path, Item]
) -> list[_Entry]:
    path, task = job

    def write() -> list[_Entry]:
        entries = []
        with replacing(path) as file:
            for key, array in work(task):
                entries.append((key, file.tell(), array.shape))
                file.write(array.tobytes())
        return entries

    return remembered(path.with_suffix(".json"), write)
