"""Breaklines and contours, as segments with heights."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bytes, Flags, Floats, Offsets, ranks_within
from geotri.errors import spell
from geotri.geometry.mesh.triangulation import HARD, SOFT
from geotri.geometry.shapes import as_lines

_MAX_PARTS = 10_000


@dataclass(frozen=True, eq=False)
class Lines:
    """The segments of lines. `ends` has shape (k, 2, 3), with NaN for an unknown height."""

    ends: Floats
    kind: Bytes
    is_draped: Flags
    is_contour: Flags

    @classmethod
    def of(cls, hard: Any, soft: Any) -> "Lines":
        first, second = (
            as_lines(hard, spell("breaklines")),
            as_lines(soft, spell("soft_breaklines")),
        )
        return cls._from(first.xyz, first.starts, HARD) + cls._from(second.xyz, second.starts, SOFT)

    @classmethod
    def through(cls, xyz: Floats, contour: NDArray[Any]) -> tuple["Lines", Flags]:
        """Join successive points of one line. Also tell which points are on no segment.

        The lines are contours if all are level, and else the hard strings of a design.
        """
        joined = (contour[1:] == contour[:-1]) & (contour[1:] >= 0)
        lines = cls._from(xyz, np.flatnonzero(joined), SOFT)
        run = np.cumsum(np.append(0, ~joined))[: len(xyz)]
        alone = ~np.isin(run, run[1:][joined & (xyz[1:, :2] != xyz[:-1, :2]).any(axis=1)])
        if not are_level(xyz[:, 2], contour):
            return replace(lines, kind=np.full_like(lines.kind, HARD)), alone
        return replace(lines, is_contour=~lines.is_contour), alone

    @classmethod
    def _from(cls, xyz: Floats, starts: Offsets, kind: int) -> "Lines":
        starts = starts[(xyz[starts, :2] != xyz[starts + 1, :2]).any(axis=1)]
        ends = np.stack([xyz[starts], xyz[starts + 1]], axis=1)
        draped = np.isnan(ends[..., 2]).any(axis=1)
        return cls(ends, np.full(len(ends), kind, np.uint8), draped, np.zeros(len(ends), bool))

    @property
    def surveyed(self) -> Floats:
        """The (n, 3) ends of the segments that have heights of their own."""
        return self.ends[~self.is_draped].reshape(-1, 3)

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends[:, 1, :2] - self.ends[:, 0, :2]).T)

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: Any) -> "Lines":
        return Lines(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __add__(self, other: "Lines") -> "Lines":
        columns = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return Lines(*map(np.concatenate, columns))

    def divided(self, longest: Floats) -> "Lines":
        """Divide each segment into equal parts no longer than its `longest`."""
        start, end = self.ends[..., :2].copy().view(np.complex128)[..., 0].T
        parts = np.ceil(np.abs(end - start) / longest).clip(1, _MAX_PARTS).astype(int)
        segment, rank = ranks_within(parts)
        # From the lower end, so that a line's direction cannot change a rounding.
        ends = np.where((end < start)[:, None, None], self.ends[:, ::-1], self.ends)[segment]
        share = ((rank[:, None] + [0, 1]) / parts[segment, None])[..., None]
        first, last = ends[:, :1], ends[:, 1:]
        ends = np.where(
            share == 0, first, np.where(share == 1, last, first + share * (last - first))
        )
        return replace(self[segment], ends=np.ascontiguousarray(ends))


def are_level(z: Floats, line: NDArray[Any]) -> bool:
    """Tell whether each line keeps one height, but for rounding. A point of no line has -1."""
    joined = (line[1:] == line[:-1]) & (line[1:] >= 0)
    rises = np.abs(np.diff(z, axis=0))[joined]
    return not (rises > 1e-6 * np.fmax.reduce(np.abs(z), axis=None, initial=0)).any()


NO_LINES = Lines.of(None, None)
