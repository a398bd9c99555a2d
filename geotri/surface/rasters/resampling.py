"""A raster at a coarser scale: smoothed, or as its mean over each of some larger cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geotri._kernels.convolution import convolve
from geotri.arrays import Floats
from geotri.surface.rasters.field import Cells, RasterField

_REACH = 3  # standard deviations, beyond which a weight is under 2% of the greatest
_CELLS_AT_ONCE = 1 << 19


def smoothed(field: RasterField, radii: tuple[float, float]) -> RasterField:
    """Return the Gaussian mean of the cells that have values, on blocks of about half a radius.

    The `radii` are its standard deviations, in rows and in columns.
    """
    down, across = blocks = block_sizes(radii)
    left, a, b, top, d, e = field.transform
    return replace(
        field,
        shape=(-(-field.shape[0] // down), -(-field.shape[1] // across)),
        transform=(left, a * across, b * down, top, d * across, e * down),
        read=partial(_smoothed_window, field, radii, blocks),
        side=max(field.side // max(blocks), 64),
    )


def block_sizes(radii: tuple[float, float]) -> tuple[int, int]:
    return max(int(radii[0] / 2), 1), max(int(radii[1] / 2), 1)


def cell_means(
    field: RasterField, x: Floats, y: Floats, res: Sequence[float], parts: Sequence[int]
) -> Floats:
    """Return the mean over each cell of these columns and rows, split into `parts` in x and y."""
    east, north = (
        (centres[:, None] + ((np.arange(count) + 0.5) / count - 0.5) * size).ravel()
        for centres, size, count in zip((x, y), res, parts, strict=True)
    )
    strip = max(_CELLS_AT_ONCE // (len(east) * parts[1]), 1) * parts[1]
    sums = [
        _block_sums(field(east, north[first : first + strip, None]), parts[1], parts[0])
        for first in range(0, len(north), strip)
    ]
    return _ratio(np.concatenate(sums, axis=1))


def _smoothed_window(
    field: RasterField, radii: tuple[float, float], blocks: tuple[int, int], *window: int
) -> Cells:
    # A block's mean has smoothed a little already.
    rest = [math.sqrt(r**2 - (n**2 - 1) / 12) / n for r, n in zip(radii, blocks, strict=True)]
    margins = [math.ceil(_REACH * each) for each in rest]
    (top, bottom), (left, right) = (
        (max(first - margin, 0) * block, min((first + size + margin) * block, whole))
        for first, size, margin, block, whole in zip(
            window[:2], window[2:], margins, blocks, field.shape, strict=True
        )
    )
    strip = max(_CELLS_AT_ONCE * 8 // ((right - left) * blocks[0]), 1) * blocks[0]
    parts = [
        _block_sums(field.cells(row, left, min(strip, bottom - row), right - left), *blocks)
        for row in range(top, bottom, strip)
    ]
    sums = np.pad(np.concatenate(parts, axis=1), [(0, 0), *((each, each) for each in margins)])
    steps = sums.shape[2], 1  # down the rows, then along them
    for radius, margin, step in zip(rest, margins, steps, strict=True):
        weights = [math.exp(-0.5 * (k / radius) ** 2) for k in range(-margin, margin + 1)]
        values, sums = sums, np.zeros(sums.shape)
        convolve(values.ravel(), np.array(weights), step, sums.ravel())
    row, column = window[0] - top // blocks[0], window[1] - left // blocks[1]
    return _ratio(sums[:, row : row + window[2], column : column + window[3]])


def _block_sums(cells: Cells, down: int, across: int) -> Floats:
    """Return two layers: the sum of each block's values, and their number."""
    known = ~np.isnan(cells)
    layers = np.stack([np.where(known, cells, 0), known], dtype=float)
    for axis, size in ((1, down), (2, across)):
        if size > 1:
            layers = np.add.reduceat(layers, np.arange(0, layers.shape[axis], size), axis)
    return layers


def _ratio(sums: Floats) -> Floats:
    return np.asarray(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))
