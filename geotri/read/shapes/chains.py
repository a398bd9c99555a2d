"""Breaklines that are written as chains of point ids, such as 12-13-14, one to a line."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeGuard

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.shapes import as_lines
from geotri.log import note, silenced
from geotri.options.declaration import StrPath
from geotri.options.reading import ReadOptions
from geotri.points.column_names import is_id, listing, loose_id
from geotri.points.points import Points
from geotri.read.decoding import encoding_of
from geotri.read.formats import Inputs
from geotri.read.inputs import Input
from geotri.read.locate import Locator
from geotri.read.shapes.layer import ShapeLayer

_SUFFIXES = (".brk", ".txt")
_SEPARATOR = re.compile(r"\s*[-\u2010-\u2015\u2212,;]\s*|\s+")
_REMARK = re.compile(r"#.*|//.*")


def holds_chains(source: object) -> TypeGuard[StrPath]:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _SUFFIXES


@dataclass(frozen=True)
class Chains:
    """The ids on each line of a file, by the line's number."""

    name: str
    ids: dict[int, list[str]]

    @classmethod
    def read(cls, path: StrPath, option: str, field: str | None, encoding: str | None) -> "Chains":
        if field is not None:
            raise OptionError(
                f"{path} has the heights of the points, so {spell('breakline_field')} has no use."
            )
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{spell(option)} {path}: cannot be read: {error.strerror}.") from None
        text = data.decode(encoding_of(data, encoding) or "utf-8", "replace")
        ids = {}
        for number, line in enumerate(text.splitlines(), start=1):
            line = _REMARK.sub("", line).replace('"', "").strip("\ufeff\x1a")
            if words := [loose_id(word) for word in _SEPARATOR.split(line) if word]:
                ids[number] = words
            if len(words) == 1:
                raise InputError(
                    f"{path}, line {number}: {line.strip()[:60]!r} is not a chain of point ids, "
                    "such as 12-13-14. Begin a remark with #."
                )
        if not ids:
            raise InputError(f"{spell(option)} {path} holds no chains of point ids.")
        return cls(str(path), ids)

    def through(self, points: Points, source: Inputs, reading: ReadOptions) -> ShapeLayer:
        """Return the lines through the points, as they were read from `source`."""
        if len(points.fields) > 1:
            raise OptionError(f"{self.name} needs points with one {spell('field')}.")
        wanted = {name for chain in self.ids.values() for name in chain}
        places: dict[str, set[tuple[float, ...]]] = {}
        columns: list[str] = []
        with silenced():
            for name, xyz in _named(points, source, reading, columns):
                if name in wanted:
                    places.setdefault(name, set()).add(tuple(xyz))
        lines = [
            np.array([self._place(places, name, line, columns) for name in chain])
            for line, chain in self.ids.items()
        ]
        size, paths = len(lines), as_lines(lines, self.name)
        note("chains", f"Joined {count(size, 'chain')} of {self.name} by {listing(columns)}.")
        return ShapeLayer(self.name, points.crs, paths, np.arange(size), np.zeros(size, bool), size)

    def _place(
        self, places: dict[str, set[tuple[float, ...]]], name: str, line: int, columns: list[str]
    ) -> tuple[float, ...]:
        found = places.get(name, set())
        if len(found) != 1:
            problem = f"{len(found)} different points have" if found else "no point in use has"
            raise InputError(
                f"{self.name}, line {line}: {problem} the id {name[:60]!r} in {listing(columns)}."
            )
        return next(iter(found))


def _named(
    points: Points, source: Inputs, reading: ReadOptions, columns: list[str]
) -> Iterator[tuple[str, Floats]]:
    """Read the inputs again for the id of each point, and add the columns of ids to `columns`."""
    from geotri.read.columns.numbers import as_cells

    origins, xyz = points.origins, np.column_stack([points.x, points.y, points.z])
    assert points.rows is not None
    for each in Input.plan(source, reading):
        table = each.open()
        if table.name not in origins.names:
            continue
        locator = Locator(table, each.options)
        others = [n for n in table.profiles if n not in (*locator.position.columns, *points.fields)]
        unnamed = [name for name in others if name == "column 1"]
        if (column := next(filter(is_id, others), None) or next(iter(unnamed), None)) is None:
            continue
        columns += [column] * (column not in columns)
        own = np.arange(len(points))
        if origins.of_point is not None:
            own = own[origins.of_point == origins.names.index(table.name)]
        point_of_row = dict(zip(points.rows[own].tolist(), own.tolist(), strict=True))
        for found in locator.locate([column], verbatim=True):
            cells = as_cells(found.batch.columns[column])
            for row, cell in zip(found.batch.rows.tolist(), cells, strict=True):
                if row in point_of_row:
                    yield loose_id(str(cell)), xyz[point_of_row[row]]
    if not columns:
        raise InputError(
            "Chains of point ids need a column of ids, named such as id or point, but the points "
            "have none."
        )
