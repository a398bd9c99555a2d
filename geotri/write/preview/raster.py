"""The picture of a finished raster."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.geometry.grid import Grid, round_size
from geotri.geometry.shapes import Paths, as_rings
from geotri.geometry.space import space_of
from geotri.log import silenced
from geotri.options.declaration import StrPath
from geotri.points.points import Points, Schema
from geotri.products.raster.make import raster_of_surface
from geotri.products.raster.report import BandReport, Report
from geotri.products.raster.terrain import hillshade
from geotri.read.crs import is_geographic
from geotri.read.paths import is_netcdf
from geotri.surface.fitted import FittedSurface
from geotri.write.atomic import Output
from geotri.write.preview.figure import (
    ALARM,
    INK,
    Canvas,
    add_legend,
    add_title,
    as_map,
    dot_size,
    draw_hull,
    label_axes,
    picture,
    stretch_of,
)
from geotri.write.preview.look import Look, look_of, plain_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar

_MOST_BANDS, _MOST_DOTS, _MOST_PIXELS = 12, 20_000, 1200
_MOST_LABELLED = 40_000  # vertices of isolines; labels on more are slow, and cannot be read
_SURFACE_CELLS = 500  # along the longer side
_COMPASS = ("N", "E", "S", "W")

Cells = Callable[[int, int], Floats]  # a band by its place, with at most so many cells on a side


def preview_raster(
    output: Output, raster: StrPath, report: Report, points: Points | None, mask: object = None
) -> None:
    """Save a picture of a finished raster, under the mask and the points that made it."""
    draw_raster(output, partial(_read_band, Path(raster), report), report, points, mask)


def draw_file(axes: Axes | None, raster: Path, report: Report) -> Axes:
    if not raster.exists():
        raise InputError(f"{raster}: there is no such file any more.")
    return draw_raster(axes, partial(_read_band, raster, report), report, None)


def draw_surface(
    axes: Axes | None, surface: FittedSurface, points: Points, schema: Schema, product: str
) -> Axes:
    """Draw a surface of values or of errors, on cells that cover its points."""
    left, bottom, right, top = bounds = points.bounds
    grid = Grid.from_bounds(
        bounds, res=round_size(max(right - left, top - bottom) / _SURFACE_CELLS)
    )
    raster = raster_of_surface(surface, schema, grid, "float64", None, None)
    with silenced():
        cells = np.asarray(raster.as_array()[0], float)
    return draw_raster(axes, lambda *_: cells, replace(raster.report, product=product), points)


def draw_raster(
    canvas: Canvas, cells: Cells, report: Report, points: Points | None, mask: object = None
) -> Axes:
    """Draw a panel for each band, or only the first in given axes. Return the first panel."""
    grid = report.grid
    left, bottom, right, top = grid.bounds
    geographic = points.geographic if points is not None else is_geographic(grid.crs)
    stretch = stretch_of(geographic, bottom, top)

    def draw(axes: Axes, number: int, among: int) -> None:
        band, look = report.bands[number], _look_of(report, number)
        caption = count(band.points, "point") if band.filled else "empty"
        if band.filled and band.method and report.product != "count":
            caption = f"{plain_method(band.method)}, from {caption}"
        add_title(axes, look.title, caption)
        if band.filled:
            pixels = _MOST_PIXELS // math.ceil(math.sqrt(among))
            _draw_cells(axes, cells(number, pixels), report, look, stretch, labelled=among == 1)
        if mask is not None:
            _draw_mask(axes, as_rings(mask, spell("mask")), grid)
        if points is not None and band.filled:
            _draw_points(axes, points.field(number), grid, band, alone=among == 1)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        as_map(axes, stretch)
        if among == 1:
            label_axes(axes, grid.crs, geographic)

    if not (canvas is None or isinstance(canvas, Output)):
        draw(canvas, 0, 1)
        return canvas
    shown = min(len(report.bands), _MOST_BANDS)
    columns = math.ceil(math.sqrt(shown))
    rows = math.ceil(shown / columns)
    shape = min(max((top - bottom) * stretch / (right - left), 0.3), 1.3)
    width = max(6.5 / columns, 3)
    with picture(canvas, (columns * (width + 1.6), rows * (width * shape + 0.8) + 0.7)) as figure:
        for number in range(shown):
            draw(figure.add_subplot(rows, columns, number + 1), number, shown)
        if shown < len(report.bands):
            figure.suptitle(f"The first {shown} of {len(report.bands):,} bands")
        add_legend(figure)
    return figure.axes[0]


def _look_of(report: Report, number: int) -> Look:
    """The steps of a series share their colours."""
    band, steps = report.bands[number], report.steps
    name, alike, date = band.name, [band], ""
    if steps:
        variable, step = divmod(number, len(steps))
        name, date = steps.variables[variable], f", {steps.dates[step]}"
        alike = [*report.bands[:_MOST_BANDS][variable * len(steps) :][: len(steps)]]
    ends = [end for each in alike if each.filled for end in (each.minimum, each.maximum)] or [0]
    look = look_of(name, band, report, min(ends), max(ends))
    return look._replace(title=look.title + date)


def _read_band(raster: Path, report: Report, band: int, pixels: int) -> Floats:
    step = max(max(report.grid.shape) / pixels, 1)
    if is_netcdf(raster):
        from geotri.read import cf
        from geotri.write.cf import Cube

        name, place = Cube(report, None).index(band, 0, 0, report.grid.shape)
        with cf.reading(str(raster)), cf.open_dataset(raster) as dataset:
            every = math.ceil(step)
            return cf.numbers(dataset[name][place][::every, ::every]).astype(float)
    from geotri.read.rasters.gdal import opened

    shape = tuple(math.ceil(side / step) for side in report.grid.shape)
    with opened(raster) as file:
        return file.read(band + 1, out_shape=shape, masked=True).astype(float).filled(np.nan)


def _draw_cells(
    axes: Axes, cells: Floats, report: Report, look: Look, stretch: float, labelled: bool
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize
    from matplotlib.ticker import MaxNLocator

    left, bottom, right, top = report.grid.bounds
    ramp = look.colors
    scale = ScalarMappable(
        Normalize(*look.limits),
        ramp if isinstance(ramp, str) else LinearSegmentedColormap.from_list("land", ramp),
    )
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10], integer=report.product == "count")
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.8, ticks=ticks)
    bar.set_label(look.label, parse_math=False)
    if look.is_compass:
        angles = range(int(look.limits[0]), int(look.limits[1]) + 1, 90)
        bar.set_ticks(angles, labels=[f"{each} {_COMPASS[each // 90 % 4]}" for each in angles])
    colors = scale.to_rgba(cells)
    if look.relief and min(cells.shape) > 1:
        step = (top - bottom) * stretch / cells.shape[0], (right - left) / cells.shape[1]
        light = _light(look.relief * cells, *step)
        colors[..., :3] = (colors[..., :3] * light[..., None]).clip(0, 1)
    axes.imshow(colors, extent=(left, right, bottom, top))
    if look.has_isolines and min(cells.shape) > 1 and not np.isnan(cells).all():
        _draw_isolines(axes, cells, report.grid, bar, labelled)


def _light(cells: Floats, row_step: float, column_step: float) -> Floats:
    """Return the brightness, 1 where flat. Slopes are scaled, so that any relief shows."""
    south, east = np.nan_to_num(np.gradient(cells, row_step, column_step))
    steepness = np.hypot(south, east)
    if not steepness.any():
        return np.ones(cells.shape)
    steep = 1.5 * np.quantile(steepness[steepness > 0], 0.9)
    flat = hillshade(np.zeros(1), np.zeros(1))
    return 0.45 + 0.55 * hillshade(east / steep, -south / steep) / flat


def _draw_isolines(axes: Axes, cells: Floats, grid: Grid, bar: Colorbar, labelled: bool) -> None:
    """Draw lines at the round values of the colour bar."""
    low, high = np.nanmin(cells), np.nanmax(cells)
    levels = [each for each in bar.get_ticks() if low < each < high]
    if not levels or high - low <= 1e-6 * max(abs(low), abs(high)):  # or they would trace rounding
        return
    left, bottom, right, top = grid.bounds
    lines = axes.contour(
        cells, levels, extent=(left, right, bottom, top), origin="upper", colors=INK
    )
    lines.set(linewidth=0.5, linestyle="solid", alpha=0.7)
    if labelled and sum(map(len, lines.get_paths())) < _MOST_LABELLED:
        axes.clabel(lines, fmt="%g", fontsize=7)


def _draw_mask(axes: Axes, rings: Paths, grid: Grid) -> None:
    closed = rings.closed()
    x, y = np.insert(closed.xyz[:, :2], np.flatnonzero(np.diff(closed.path)) + 1, np.nan, axis=0).T
    for turn in space_of(is_geographic(grid.crs)).turns:
        axes.plot(x + turn, y, color=ALARM, linewidth=1.1, label="mask")


def _draw_points(axes: Axes, points: Points, grid: Grid, band: BandReport, alone: bool) -> None:
    left, bottom, right, top = grid.bounds
    x, y = points.schema.space.spanning(left, right).unwrap(points.x), points.y
    if band.beyond_hull:  # elsewhere the colours end there
        draw_hull(axes, x, y)
    in_view = np.flatnonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))
    shown = _thinned(in_view)
    label = "points" if len(shown) == len(in_view) else "a sample of the points"
    size = dot_size(len(shown)) * (1 if alone else 0.3)
    rim, alpha = (0.4 if size > 3 else 0), (1 if size > 0.5 else 0.5)  # a crowd would hide the map
    axes.scatter(x[shown], y[shown], size, INK, alpha=alpha, label=label, ec="white", lw=rim)


def _thinned(index: Offsets) -> Offsets:
    if len(index) <= _MOST_DOTS:
        return index
    return np.random.default_rng(0).choice(index, _MOST_DOTS, replace=False)
