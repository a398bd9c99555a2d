"""The surface through the centres of cells, in the gaps between them, without meshing them all.

Two facts about a lattice keep the values those of the whole mesh, for a method that looks a bounded
number of rings around a triangle.

A circle through one centre that holds another also holds one of the first one's eight neighbours.
So a Delaunay edge joins neighbours, or else two cells that both touch a gap, as do the corners of
any triangle over a gap. Only cells *near a gap* matter.

A large empty circle holds a whole square of empty cells, a *void*, close to each centre on it. So
away from voids all edges are short, and a gap there is *narrow*: a mesh of its window fills it.
The cells in an empty circle are all gaps, so an edge runs only where gaps lead from end to end.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.geometry.domain import Domain
from geotri.geometry.lattice import Lattice
from geotri.geometry.occupancy import Chunk
from geotri.geometry.space import Space
from geotri.points.binning import CellValues, Room
from geotri.points.points import Points, Schema
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model

MOST_IN_ONE_MESH = 500_000  # with more cells near gaps, narrow gaps are filled window by window
_VOID = 2  # a void has this many empty cells on each side of its middle one
_LONGEST_SHORT_EDGE = 16  # in cells; where they are so oblong, windows would be mostly margin
_BYTES_PER_CELL = 200


class GapFiller:
    """The surfaces that fill the gaps among one field's cells.

    Attributes:
        surface: Is right in every gap but those that `fill_narrow` settles; if `whole`, everywhere.
    """

    def __init__(
        self,
        held: CellValues,
        lattice: Lattice,
        schema: Schema,
        model: Model,
        whole: bool,
        room: Room,
    ) -> None:
        model = model.for_size(len(held))
        self._held, self._lattice, self._model = held, lattice, model
        self._reach, self._edge, self._span = 0, 0, 0
        rows, columns, z = held.listed(*self._choice(whole))
        room(len(z) * _BYTES_PER_CELL)
        centres = Points(
            *lattice.centres(rows, columns),
            z,
            **schema._replace(fields=("z",), steps=None)._asdict(),
        )
        del rows, columns
        is_part = len(z) < len(held)
        self._added = self._added_to_all() if is_part and model.method.adds_vertices else None
        self.surface = model.fit(model.mesh(centres).with_added(self._added))

    def fill_narrow(
        self, values: Floats, top: int, left: int, x: Floats, y: Floats
    ) -> Flags | None:
        """Fill the narrow gaps of a window, whose centres are at x and y, and flag them."""
        if not (span := self._span) or not np.isnan(values).any():
            return None
        margin = span + max(self._reach, _VOID)
        shape = len(y) + 2 * margin, len(x) + 2 * margin
        around = self._held.window(top - margin, left - margin, shape)
        gaps = np.isnan(around)
        narrow = np.isnan(values) & ~_inner(_near_void(gaps, span), margin - span - _VOID)
        if narrow.any():
            linked = _linked(np.pad(narrow, margin), gaps, self._reach + 1, self._edge)
            rows, columns = np.nonzero(_inner(linked, self._reach) & _near(gaps, self._reach))
            rows, columns = rows + self._reach, columns + self._reach
            centres = self._lattice.centres(rows + top - margin, columns + left - margin)
            surface = self._local(*centres, around[rows, columns])
            rows, columns = np.nonzero(narrow)
            values[narrow] = surface.values_at(x[columns], y[rows])
        return narrow

    def _choice(self, whole: bool) -> tuple[int, Callable[[Flags], Flags] | None]:
        """Settle which cells `surface` needs, as a rule on the gaps within a margin of each."""
        needed = self._model.reach
        if whole or needed.whole or needed.sample or needed.virtual:
            return 0, None
        rings = max(needed.rings, 1)  # so that the rim has whole squares
        reach = rings + 1
        near_gaps = partial(_near, reach=reach)
        if (space := self._space()) is None:
            return 0, None
        sides = space.scale * self._lattice.columns.step, float(self._lattice.rows.step)
        edge = math.ceil((2 * _VOID + 1) * math.hypot(*sides) / min(sides))
        is_small = len(self._held) <= MOST_IN_ONE_MESH or edge > _LONGEST_SHORT_EDGE
        if is_small or not self._held.are_more(MOST_IN_ONE_MESH, reach, near_gaps):
            return reach, near_gaps
        # What decides a gap lies within `span` of it, unless the way there crosses a void.
        self._reach, self._edge, self._span = reach, edge, (span := (rings + 2) * edge)
        margin = 2 * span + _VOID
        return (
            margin,
            lambda gaps: _near_void(gaps, 2 * span) & _inner(near_gaps(gaps), margin - reach),
        )

    def _space(self) -> Space | None:
        """Return that of the mesh, or None if it has another seam than the lattice."""
        if not (space := self._lattice.space).geographic:
            return space
        x, y = self._lattice.centres(*self._held.occupied())
        space = space.around(x, y)
        return space if space.keeps_together(x) else None

    def _added_to_all(self) -> Floats:
        from geotri.methods.voids import added_vertices

        space = self._space()
        assert space is not None

        def chunks() -> Iterator[Chunk]:
            for rows, columns, z in self._held.parts():
                x, y = self._lattice.centres(rows, columns)
                yield space.x(x), y, z

        x, y = self._lattice.centres(*self._held.occupied())
        x = space.x(x)
        return added_vertices(chunks, (x.min(), y.min(), x.max(), y.max()), len(self._held))

    def _local(self, x: Floats, y: Floats, z: Floats) -> FittedSurface:
        domain = Domain.of(x, y, self.surface.domain.space)
        if (added := self._added) is not None:
            low, high = np.reshape(domain.locator.bounds, (2, 2))
            margin = self._span * max(self._lattice.columns.step, self._lattice.rows.step)
            is_near = (added[:, :2] >= low - float(margin)) & (added[:, :2] <= high + float(margin))
            added = added[is_near.all(axis=1)]
        return self._model.part(Points(x, y, z), domain, added)


def _near(flags: Flags, reach: int) -> Flags:
    """Tell whether a flag is set within `reach` rows and columns. The result lacks that margin."""
    for _ in range(2):
        covered = 1
        while step := min(covered, 2 * reach + 1 - covered):
            flags, covered = flags[:-step] | flags[step:], covered + step
        flags = flags.T
    return flags


def _linked(start: Flags, gaps: Flags, rings: int, edge: int) -> Flags:
    """Flag the held cells that so many edges, each at most `edge` long, may lead to from gaps."""
    reached = start.copy()
    inner, inner_gaps = _inner(reached, 1), _inner(gaps, 1)
    for _ in range(rings):
        for _ in range(2 * edge):  # along rows and along columns
            beside = _near(reached, 1)
            if not (entered := beside & inner_gaps & ~inner).any():
                break
            inner |= entered
        inner |= beside
    return reached & ~gaps


def _near_void(gaps: Flags, reach: int) -> Flags:
    return _near(~_near(~gaps, _VOID), reach)


def _inner(flags: Flags, margin: int) -> Flags:
    return flags[margin : flags.shape[0] - margin, margin : flags.shape[1] - margin]
