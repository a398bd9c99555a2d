"""The ground of a whole scan, found in fixed blocks, so that files and tiles make no difference.

A first pass over the points keeps the lowest of each square metre. From those of a block and its
margin comes a plane for each square metre of ground. A second pass keeps the points near a plane.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from geotri._kernels import ground as kernel
from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.errors import InputError
from geotri.geometry.space import DEGREES
from geotri.points.ground.densify import ground_planes, lowest, lowest_table
from geotri.points.source import Kept, Key
from geotri.threads import for_ranges

Block = Key  # its column and row

_SIDE, _MARGIN = 500, 50  # metres
_THICKNESS = 0.15  # of the ground, from its lowest points
_BAND = 5  # degrees of latitude that share a length for a degree of longitude
_FARTHEST = 1e12  # beyond it, floating point blurs the squares
_SLICE = 1 << 18
_TABLES_KEPT = 8


@dataclass(frozen=True)
class Scale:
    """The metres in a unit of length, which is None for degrees, and in a unit upward."""

    length: float | None
    height: float


class Scan(NamedTuple):
    """Points in their own units."""

    x: Floats
    y: Floats
    z: Floats
    scale: Scale

    def metres(self, start: int, stop: int) -> Floats:
        x, y, z = (each[start:stop] for each in self[:3])
        east = north = self.scale.length or DEGREES.ground_length
        if self.scale.length is None:
            x = x * np.cos(np.radians(_BAND * (np.floor(y / _BAND) + 0.5)))
        xyz = np.column_stack([x * east, y * north, z * self.scale.height])
        if max(xyz.max(initial=0), -xyz.min(initial=0)) > _FARTHEST:
            raise InputError(f"The ground cannot be found among points beyond {_FARTHEST:g} m.")
        return xyz


def candidates(scan: Scan) -> Iterator[tuple[Block, Floats]]:
    """Yield the lowest points of each square metre, in pieces, each with its block."""

    def of_slice(start: int, stop: int) -> list[tuple[Block, Floats]]:
        return [
            (block, own.take(lowest(own, *_corner(block), _SIDE), axis=0))
            for block, _, own in _by_block(scan.metres(start, stop))
        ]

    for pieces in for_ranges(of_slice, len(scan.x), _SLICE):
        yield from pieces


def with_neighbours(pieces: Sequence[tuple[Block, Kept]]) -> list[tuple[Block, list[Kept]]]:
    """List each block that has candidates, with those of the nine around and in it."""
    near: dict[Block, list[Kept]] = {block: [] for block, _ in pieces}
    for (column, row), piece in pieces:
        for block in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            near.get(block, []).append(piece)
    return sorted(near.items())


def planes(task: tuple[Block, list[Kept]]) -> Iterator[tuple[Block, Floats]]:
    """Yield a block with the planes of its ground, given an item of `with_neighbours`."""
    block, pieces = task
    left, bottom = _corner(block)
    xyz = np.concatenate([_within(piece(), block, _MARGIN) for piece in pieces])
    own = lowest(xyz, left - _MARGIN, bottom - _MARGIN, _SIDE + 2 * _MARGIN)
    yield block, _within(ground_planes(xyz.take(own, axis=0)), block, 0)


def on_ground(scan: Scan, ground: Mapping[Block, Kept]) -> Flags:
    """Tell which points lie near the plane of their square metre."""
    found = np.zeros(len(scan.x), bool)

    @lru_cache(_TABLES_KEPT)
    def table_of(block: Block) -> tuple[Indices, Floats]:
        known = ground[block]()
        return lowest_table(known, *_corner(block), _SIDE), known

    def mark(start: int, stop: int) -> None:
        for block, rows, own in _by_block(scan.metres(start, stop)):
            is_near = np.zeros(len(own), np.uint8)
            kernel.near_planes(own, *_corner(block), *table_of(block), _THICKNESS, is_near)
            found[start:stop][rows] = is_near.view(bool)

    for_ranges(mark, len(scan.x), _SLICE)
    return found


def _corner(block: Block) -> tuple[int, int]:
    return _SIDE * block[0], _SIDE * block[1]


def _within(points: Floats, block: Block, margin: float) -> Floats:
    (left, bottom), (x, y) = _corner(block), points.T[:2]
    inside = (left - margin <= x) & (x < left + _SIDE + margin)
    inside &= (bottom - margin <= y) & (y < bottom + _SIDE + margin)
    return points.compress(inside, axis=0)


def _by_block(xyz: Floats) -> Iterator[tuple[Block, Offsets, Floats]]:
    """Yield each block with the rows and the points that it holds."""
    if not len(xyz):
        return
    column, row = (np.floor(np.floor(each) / _SIDE) for each in xyz.T[:2])
    key = (column - column.min()) * (np.ptp(row) + 1) + (row - row.min())
    key = key.astype(np.min_scalar_type(math.ceil(key.max())))  # small integers sort quickest
    order = np.argsort(key, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
        yield (int(column[rows[0]]), int(row[rows[0]])), rows, xyz.take(rows, axis=0)
