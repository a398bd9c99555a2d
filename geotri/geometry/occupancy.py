"""The squares of a lattice that hold points, which show the rim and the voids of a large set.

The points pass by in chunks, and neither their order nor the chunks change anything.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Bounds, Flags, Floats, Offsets
from geotri.threads import in_parallel

Chunk = tuple[Floats, Floats, Floats]  # x, y and z

_SIDE = 3.5  # in spacings; among evenly scattered points, a square is then all but never empty
_LEAST_SHARE = 1 / 16  # of the box, that the points are taken to cover
_RESOLUTION = 2.0**-40  # of the coordinates' size
_SHORE = 2  # squares


@dataclass(frozen=True, eq=False)
class Occupancy:
    """Squares of this `side`, by column and row, with a border of empty ones."""

    origin: Floats
    side: float
    is_held: Flags

    @classmethod
    def of(cls, chunks: Callable[[], Iterable[Chunk]], box: Bounds, count: int) -> "Occupancy":
        """Lay squares a few spacings wide over `count` points, whose bounds are `box`."""
        width, height = box[2] - box[0], box[3] - box[1]
        spacing = max(math.sqrt(width * height / count), max(width, height) / count)
        rough = cls._marked(chunks(), box, _SIDE * spacing)
        if (share := rough.is_held[1:-1, 1:-1].mean()) > 1 / 2:
            return rough
        return cls._marked(chunks(), box, rough.side * math.sqrt(max(share, _LEAST_SHARE)))

    @classmethod
    def _marked(cls, chunks: Iterable[Chunk], box: Bounds, side: float) -> "Occupancy":
        side, origin = max(side, _RESOLUTION * max(map(abs, box))), np.array(box[:2])
        shape = ((box[2:] - origin) / side).astype(int) + 3
        lattice = cls(origin, side, np.zeros(shape, bool))
        for squares in in_parallel(lambda chunk: lattice._squares(*chunk[:2]), chunks):
            lattice.is_held.ravel()[squares] = True
        return lattice

    def places(self) -> Floats:
        """Return the middles of the empty squares, which join in fours away from the points."""
        found, held, size = [], self.is_held, 1
        is_clear = ~held
        while is_clear.any():
            even = np.pad(held, [(0, length % 2) for length in held.shape])
            held = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2]
            is_joined = ~_widened(held, 1)
            columns, rows = is_clear.shape
            is_left = is_clear & ~is_joined.repeat(2, 0).repeat(2, 1)[:columns, :rows]
            found.append((np.argwhere(is_left) + 0.5) * size - 1)
            is_clear, size = is_joined, 2 * size
        return self.origin + self.side * np.concatenate(found)

    def shore(self, chunks: Iterable[Chunk]) -> Chunk:
        """Return points near the empty squares: one from each quarter of a square."""
        is_near = _widened(~self.is_held, _SHORE).ravel()

        def near(chunk: Chunk) -> Chunk:
            x, y, z = chunk
            kept = np.flatnonzero(is_near[self._squares(x, y)])
            return self._thinned(x[kept], y[kept], z[kept])

        return self._thinned(*map(np.concatenate, zip(*in_parallel(near, chunks), strict=True)))

    def _thinned(self, x: Floats, y: Floats, z: Floats) -> Chunk:
        order = np.lexsort((y, x))
        kept = order[np.unique(self._squares(x[order], y[order], 2), return_index=True)[1]]
        return x[kept], y[kept], z[kept]

    def _squares(self, x: Floats, y: Floats, parts: int = 1) -> Offsets:
        """Return the number of each point's square, with each side cut into `parts`."""
        side, rows = self.side / parts, self.is_held.shape[1] * parts
        column = ((x - self.origin[0]) / side).astype(np.intp) + parts
        return column * rows + ((y - self.origin[1]) / side).astype(np.intp) + parts


def _widened(flags: Flags, reach: int) -> Flags:
    for _ in range(reach):
        padded = np.pad(flags, 1)
        padded = padded[:-2] | padded[1:-1] | padded[2:]
        flags = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
    return flags
