"""The cells of a grid, continued without end, and the cell that holds each point."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from geotri._kernels import cells
from geotri.arrays import Bounds, Extent, Floats, Rows, require_finite
from geotri.errors import InputError, spell
from geotri.geometry.grid import Grid, in_steps, meant_step
from geotri.geometry.space import PLANE, Space


@dataclass(frozen=True)
class Axis:
    """Columns (`sign` 1) or rows (-1), whose edges are the fractions that were meant.

    Cell 0 is the one that starts nearest after the origin, so aligned grids have equal axes.
    Places beyond `limits`, if there are any, count as in the first or the last cell.
    """

    sign: int
    offset: Fraction  # in cells
    step: Fraction
    limits: tuple[int, int] | None = None

    @classmethod
    def of(cls, edge: float, size: float, sign: int) -> "Axis":
        step = meant_step(size)
        return cls(sign, sign * in_steps(edge, step) % 1, step)

    def cells(self, places: Floats) -> Rows:
        found, places = np.empty(len(places), np.int64), np.ascontiguousarray(places, float)
        if not cells.index(places, self.sign, *self._edges, found):
            require_finite(places, "x" if self.sign > 0 else "y")
            raise InputError(
                f"Cells of {float(self.step):g} are too small to tell apart at these coordinates. "
                f"Use a larger {spell('res')}."
            )
        return found if self.limits is None else found.clip(*self.limits)

    def places(self, numbers: Rows, within: Fraction = Fraction(1, 2)) -> Floats:
        """Return the centres of cells, or else the places that far through them."""
        start, stride, denominator = self._terms(within)
        return self.sign * (start + numbers * stride) / denominator + 0.0

    @cached_property
    def _edges(self) -> tuple[float, float, float]:
        return self._terms(Fraction(0))

    def _terms(self, within: Fraction) -> tuple[float, float, float]:
        first = (self.offset + within) * self.step
        denominator = math.lcm(first.denominator, self.step.denominator)
        return float(first * denominator), float(self.step * denominator), float(denominator)


@dataclass(frozen=True)
class Lattice:
    """Endless cells. Each holds its west and north edges, as in GDAL.

    Its `space` has the seam on the far side of the globe.
    """

    rows: Axis
    columns: Axis
    space: Space = PLANE

    @classmethod
    def of(cls, grid: Grid, space: Space = PLANE) -> "Lattice":
        left, _, right, top = grid.bounds
        rows, columns = Axis.of(top, grid.res[1], -1), Axis.of(left, grid.res[0], 1)
        return cls(rows, columns, space.spanning(left, right))

    def closed(self, grid: Grid) -> "Lattice":
        """Return the lattice in which points on the outer edges of a grid lie inside it."""
        row, column = self.corner(grid)
        rows = replace(self.rows, limits=(row, row + grid.height - 1))
        columns = replace(self.columns, limits=(column, column + grid.width - 1))
        return replace(self, rows=rows, columns=columns)

    def cells(self, x: Floats, y: Floats) -> tuple[Rows, Rows]:
        """Return the row and the column of each point."""
        return self.rows.cells(y), self.columns.cells(self.space.wrapped(x))

    def centres(self, rows: Rows, columns: Rows) -> tuple[Floats, Floats]:
        """Return the x and y of cells."""
        return self.columns.places(columns), self.rows.places(rows)

    def snapped(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Move points to the centres of their cells. There may be more of x than of y."""
        return self.centres(*self.cells(x, y))

    def corner(self, grid: Grid) -> tuple[int, int]:
        """Return the row and the column of an aligned grid's first cell."""
        return int(self.rows.cells(grid.y[:1])[0]), int(self.columns.cells(grid.x[:1])[0])

    def around(self, extent: Bounds) -> Extent:
        """Return the outer edges of the cells that hold an extent."""
        left, bottom, right, top = extent
        both, edge = np.arange(2), Fraction(0)
        left, right = self.columns.places(self.columns.cells(np.array([left, right])) + both, edge)
        top, bottom = self.rows.places(self.rows.cells(np.array([top, bottom])) + both, edge)
        return Extent(map(float, (left, bottom, right, top)))
