"""Sums of the depth between two surfaces: exactly over flat faces, or else over fine cells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.geometry.grid import Grid, Window, windows
from geotri.geometry.mask import Mask
from geotri.geometry.overlay import overlay
from geotri.geometry.scale import TrueScale
from geotri.geometry.shapes import Paths
from geotri.log import advance
from geotri.products.volume.surveys import Side
from geotri.threads import in_parallel

# A Fibonacci lattice samples a cell evenly across an edge of any direction.
_WITHIN_CELL = (np.arange(55)[:, None] * [1, 34] % 55 + 0.5) / 55 - 0.5
_SPARSE = 1 / 4  # of a window; a mask that covers less, as a river's does, is sampled cell by cell
_SHARP = 50  # times a window's mean bend; so at most one cell in fifty is that sharp


class Sums(NamedTuple):
    """The volumes below and above the first surface, and the areas that they and both cover."""

    cut: float
    fill: float
    cut_area: float
    fill_area: float
    area: float


@dataclass(frozen=True)
class Depth:
    """The height of one surface above another, where both have one within the mask."""

    before: Side
    after: Side
    mask: Mask | None

    def at(self, x: Floats, y: Floats) -> Floats:
        return self._where(self.mask.contains(x, y) if self.mask else np.ones(len(x), bool), x, y)

    def within(self, columns: Floats, rows: Floats) -> Floats:
        covered = self.mask.covers(columns, rows) if self.mask else np.array(True)
        if covered.mean() < _SPARSE:
            return self._where(covered, *np.meshgrid(columns, rows, copy=False))
        depth = self.after.within(columns, rows) - self.before.within(columns, rows)
        return np.where(covered, depth, np.nan)

    def _where(self, wanted: Flags, x: Floats, y: Floats) -> Floats:
        depth, x, y = np.full(wanted.shape, np.nan), x[wanted], y[wanted]
        if len(x):
            depth[wanted] = self.after.at(x, y) - self.before.at(x, y)
        return depth


def over_faces(depth: Depth, masks: list[Paths], noise: float, scale: TrueScale | None) -> Sums:
    """Cut both meshes along each other's edges, so that the depth is a plane on each piece."""
    sides = depth.before, depth.after
    surfaces = [side.surface for side in sides if side.surface]
    xy, triangles = overlay([each.domain for each in surfaces], masks)
    corners = xy[triangles]

    def heights(side: Side) -> Floats:
        if side.surface is None:
            return side.at(*corners.reshape(-1, 2).T).reshape(-1, 3)
        is_uncut = len(surfaces) == 1 and not masks
        return side.surface.z[triangles] if is_uncut else side.surface.corner_heights(corners)

    depths = np.sort(heights(depth.after) - heights(depth.before), axis=1)
    depths[np.abs(depths) <= noise] = 0
    (ax, ay), (bx, by) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    areas = np.abs(ax * by - ay * bx) / 2
    if scale:
        areas *= scale.areas(*corners.mean(axis=1).T)
    known = ~np.isnan(depths).any(axis=1)
    depths, areas = depths[known], areas[known]
    (cut, cut_area), (fill, fill_area) = (_above_zero(d, areas) for d in (-depths[:, ::-1], depths))
    return Sums(cut, fill, cut_area, fill_area, _total(areas))


def _above_zero(depths: Floats, areas: Floats) -> tuple[float, float]:
    """Return the volume and the area above zero of planes with ascending depths at the corners."""
    low, middle, high = depths.T
    share, mean = np.where(high > 0, 1.0, 0.0), np.where(high > 0, depths.mean(axis=1), 0.0)
    # Zero cuts off one corner, under which lies a pyramid.
    one = (high > 0) & (middle <= 0)
    share[one] = high[one] ** 2 / ((high[one] - low[one]) * (high[one] - middle[one]))
    mean[one] = share[one] * high[one] / 3
    two = (middle > 0) & (low < 0)
    sunken = low[two] ** 2 / ((high[two] - low[two]) * (middle[two] - low[two]))
    share[two] -= sunken
    mean[two] -= sunken * low[two] / 3
    return _total(mean * areas), _total(share * areas)


def _total(parts: Floats) -> float:
    """Sum in ascending order, so that the order of the rows does not matter."""
    return float(np.sort(parts).sum())


def over_cells(depth: Depth, grid: Grid, noise: float, scale: TrueScale | None) -> Sums:
    """Sum the depths at the centres. A cell on the rim or on a sharp bend is sampled closely."""
    (width, height), todo = grid.res, list(windows(grid))
    columns = np.concatenate([grid.x[:1] - width, grid.x, grid.x[-1:] + width])
    rows = np.concatenate([grid.y[:1] + height, grid.y, grid.y[-1:] - height])

    def sums(depths: Floats, x: Floats, y: Floats) -> Floats:
        cut, fill, known = depths < -noise, depths > noise, ~np.isnan(depths)
        areas = scale.areas(x, y) if scale else np.ones(len(depths))
        parts = depths * areas
        volumes = -parts[cut].sum(), parts[fill].sum()
        return np.array([*volumes, *(areas[each].sum() for each in (cut, fill, known))])

    def of_window(window: Window) -> Floats:
        x = columns[window.columns.start : window.columns.stop + 2]
        y = rows[window.rows.start : window.rows.stop + 2]
        z = depth.within(x, y)
        own, around = z[1:-1, 1:-1], (z[:-2, 1:-1], z[2:, 1:-1], z[1:-1, :-2], z[1:-1, 2:])
        bend = np.nan_to_num(np.abs(sum(around) - 4 * own))
        is_rough = bend > max(_SHARP * bend.mean(), noise)
        for neighbour in around:
            is_rough |= np.isnan(neighbour) != np.isnan(own)
        row, column = np.nonzero(is_rough)
        east = (x[column + 1, None] + width * _WITHIN_CELL[:, 0]).ravel()
        north = (y[row + 1, None] + height * _WITHIN_CELL[:, 1]).ravel()
        centres = (each[~is_rough] for each in np.meshgrid(x[1:-1], y[1:-1], copy=False))
        rough = sums(depth.at(east, north), east, north) / len(_WITHIN_CELL)
        return sums(own[~is_rough], *centres) + rough

    total = np.zeros(len(Sums._fields))
    for done, part in enumerate(in_parallel(of_window, todo), start=1):
        total += part
        advance(done, len(todo))
    return Sums(*(total * width * height).tolist())
