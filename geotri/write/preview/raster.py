"""The picture of a finished raster."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import count, spell
from geotri.geometry.grid import Grid
from geotri.geometry.shapes import Paths, as_rings
from geotri.geometry.space import space_of
from geotri.options.declaration import StrPath
from geotri.points.column_names import is_height, without_unit, words_of
from geotri.points.points import Points
from geotri.products.raster.report import BandReport, Report
from geotri.products.raster.terrain import hillshade
from geotri.read.crs import crs_name, is_geographic
from geotri.write.atomic import Output
from geotri.write.preview.figure import (
    ALARM,
    INK,
    add_legend,
    as_map,
    dot_size,
    draw_hull,
    picture,
    stretch_of,
    wrapped,
)

_MOST_BANDS, _MOST_DOTS, _MOST_PIXELS = 12, 20_000, 1200
_MOST_LABELLED = 40_000  # vertices of isolines; labels on more are slow, and cannot be read
_COLORS = {
    "height": "viridis",
    "value": "YlGnBu",
    "slope": "magma_r",
    "aspect": "twilight",
    "hillshade": "gray",
    "error": "OrRd",
    "count": "cividis",
}
_GROUND = frozenset(["dem", "dtm", "dsm", "ground", "terrain", "topo", "bathymetry"])


def preview_raster(
    output: Output, raster: StrPath, report: Report, points: Points | None, mask: Any = None
) -> None:
    """Draw the bands of a finished GeoTIFF, under the mask and the points that made them."""
    bands, grid = report.bands[:_MOST_BANDS], report.grid
    columns = math.ceil(math.sqrt(len(bands)))
    rows = math.ceil(len(bands) / columns)
    left, bottom, right, top = grid.bounds
    stretch = stretch_of(is_geographic(grid.crs), bottom, top)
    shape = min(max((top - bottom) * stretch / (right - left), 0.3), 1.3)
    width = max(6.5 / columns, 3)
    size = columns * (width + 1.6), rows * (width * shape + 0.6) + 0.7
    with picture(output, size) as figure:
        for number, band in enumerate(bands):
            axes = figure.add_subplot(rows, columns, number + 1)
            name = band.name if report.product == "value" else f"{report.product} of {band.name}"
            how = "" if report.product == "count" else f" by {band.method}"
            axes.set_title(wrapped(f"{name}{how}" if band.filled else f"{name}: empty"))
            if band.filled:
                cells = _read_band(raster, number + 1, grid, _MOST_PIXELS // columns)
                _draw_cells(axes, cells, report, band, stretch)
            if mask is not None:
                _draw_mask(axes, as_rings(mask, spell("mask")), grid)
            if points is not None and band.filled:
                known = ~np.isnan(points.z.reshape(len(points), -1)[:, number])
                _draw_points(axes, points, known, grid, named=len(bands) == 1)
            axes.set(xlim=(left, right), ylim=(bottom, top))
            as_map(axes, stretch)
        shown = f"; the first {len(bands)} of {len(report.bands)} bands"
        crs = crs_name(grid.crs) if grid.crs else "no CRS"
        title = f"{grid.width:,} x {grid.height:,} cells, {crs}"
        if bands != report.bands:
            title += shown
        figure.suptitle(title)
        add_legend(figure)


def _read_band(raster: StrPath, band: int, grid: Grid, pixels: int) -> Floats:
    from geotri.read.drivers.gdal_raster import opened

    step = max(grid.shape) / pixels
    shape = tuple(math.ceil(side / max(step, 1)) for side in grid.shape)
    with opened(Path(raster)) as file:
        return file.read(band, out_shape=shape, masked=True).astype(float).filled(np.nan)


def _holds_heights(field: str) -> bool:
    """Tell by its name whether a field is ground, which a hillshade would make of rain too."""
    words = [word for word in words_of(without_unit(field)) if len(word) > 1]
    return (
        is_height(field)
        or words == ["depth"]
        or any(map(is_height, words))
        or not _GROUND.isdisjoint(words)
    )


def _draw_cells(axes: Any, cells: Floats, report: Report, band: BandReport, stretch: float) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.ticker import MaxNLocator

    left, bottom, right, top = report.grid.bounds
    kind = "height" if report.product == "value" and _holds_heights(band.name) else report.product
    scale = ScalarMappable(Normalize(band.minimum, band.maximum), _COLORS[kind])
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10], integer=kind == "count")
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.8, ticks=ticks)
    colors = scale.to_rgba(cells)
    if kind == "height" and min(cells.shape) > 1:
        step = (top - bottom) * stretch / cells.shape[0], (right - left) / cells.shape[1]
        colors[..., :3] = (colors[..., :3] * _light(cells, *step)[..., None]).clip(0, 1)
    axes.imshow(colors, extent=(left, right, bottom, top))
    if kind == "value" and min(cells.shape) > 1 and not np.isnan(cells).all():
        _draw_isolines(axes, cells, report.grid, bar, labelled=len(report.bands) == 1)


def _light(cells: Floats, row_step: float, column_step: float) -> Floats:
    """Return the brightness, 1 where flat. Slopes are scaled, so that any relief shows."""
    south, east = np.nan_to_num(np.gradient(cells, row_step, column_step))
    steepness = np.hypot(south, east)
    if not steepness.any():
        return np.ones(cells.shape)
    steep = 1.5 * np.quantile(steepness[steepness > 0], 0.9)
    flat = hillshade(np.zeros(1), np.zeros(1))
    return 0.45 + 0.55 * hillshade(east / steep, -south / steep) / flat


def _draw_isolines(axes: Any, cells: Floats, grid: Grid, bar: Any, labelled: bool) -> None:
    """Draw lines at the round values of the colour bar."""
    low, high = np.nanmin(cells), np.nanmax(cells)
    levels = [each for each in bar.get_ticks() if low < each < high]
    if not levels or high - low <= 1e-6 * max(abs(low), abs(high)):  # or they would trace rounding
        return
    left, bottom, right, top = grid.bounds
    style = {"colors": INK, "linewidths": 0.5, "linestyles": "solid", "alpha": 0.7}
    lines = axes.contour(cells, levels, extent=(left, right, bottom, top), origin="upper", **style)
    if labelled and sum(len(each.vertices) for each in lines.get_paths()) < _MOST_LABELLED:
        axes.clabel(lines, fmt="%g", fontsize=7)


def _draw_mask(axes: Any, rings: Paths, grid: Grid) -> None:
    closed = rings.closed()
    x, y = np.insert(closed.xyz[:, :2], np.flatnonzero(np.diff(closed.path)) + 1, np.nan, axis=0).T
    for turn in space_of(is_geographic(grid.crs)).turns:
        axes.plot(x + turn, y, color=ALARM, linewidth=1.1, label="mask")


def _draw_points(axes: Any, points: Points, known: Flags, grid: Grid, named: bool) -> None:
    left, bottom, right, top = grid.bounds
    x, y = points.x[known], points.y[known]
    x = points.schema.space.spanning(left, right).unwrap(x)
    draw_hull(axes, x, y)
    in_view = np.flatnonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))
    shown = _thinned(in_view)
    label = count(len(in_view), "point") if named else "points"
    label = label if len(shown) == len(in_view) else f"a sample of the {label}"
    size = dot_size(len(shown)) * (1 if named else 0.3)
    rim = {"edgecolors": "white", "linewidths": 0.4 if size > 3 else 0}
    axes.scatter(x[shown], y[shown], s=size, color=INK, label=label, **rim)


def _thinned(index: Offsets) -> Offsets:
    if len(index) <= _MOST_DOTS:
        return index
    return np.random.default_rng(0).choice(index, _MOST_DOTS, replace=False)
