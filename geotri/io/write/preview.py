"""Pictures of a raster and of a validation, drawn with matplotlib."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.data.points import Points
from geotri.errors import OptionError, count, import_extra, spell
from geotri.geometry.grid import Grid
from geotri.geometry.mesh import Mesh
from geotri.geometry.projection import LocalProjection
from geotri.geometry.triangulation import TooFewPoints
from geotri.io.crs import crs_name, is_geographic
from geotri.io.write.atomic import Output
from geotri.options.declaration import StrPath
from geotri.raster.products import hillshade
from geotri.raster.report import Report

if TYPE_CHECKING:
    from geotri.validation.results import Validation

_MOST_BANDS, _MOST_DOTS, _MOST_PIXELS = 12, 20_000, 1200
_COLORS = {"value": "viridis", "slope": "magma_r", "aspect": "twilight", "hillshade": "gray"}
_INK, _ALARM = "#202020", "#d0109a"
_STYLE = {"font.size": 9, "text.parse_math": False, "axes.formatter.useoffset": False}


def check_preview(output: Output) -> None:
    """Refuse, before any work is done, a picture that could not be drawn."""
    if output.path.suffix.lower() != ".png":
        raise OptionError(f"{spell('preview', output.name)}: the name must end in .png.")
    import_extra("matplotlib", "plot", spell("preview"))


def preview_raster(output: Output, raster: StrPath, report: Report, points: Points | None) -> None:
    """Draw the bands of a finished GeoTIFF, shaded, under the points that made them."""
    bands, grid = report.bands[:_MOST_BANDS], report.grid
    columns = math.ceil(math.sqrt(len(bands)))
    rows = math.ceil(len(bands) / columns)
    left, bottom, right, top = grid.bounds
    stretch = _stretch(is_geographic(grid.crs), bottom, top)
    shape = min(max((top - bottom) * stretch / (right - left), 0.3), 1.3)
    width = max(6.5 / columns, 3)
    size = columns * (width + 1.6), rows * (width * shape + 0.6) + 0.7
    with _picture(output, size) as figure:
        for number, band in enumerate(bands):
            axes = figure.add_subplot(rows, columns, number + 1)
            name = band.name if report.product == "value" else f"{report.product} of {band.name}"
            axes.set_title(
                _wrapped(f"{name} by {band.method}" if band.filled else f"{name}: empty")
            )
            if band.filled:
                cells = _read_band(raster, number + 1, grid, _MOST_PIXELS // columns)
                _draw_cells(axes, cells, report, (band.minimum, band.maximum), stretch)
            if points is not None and band.filled:
                known = ~np.isnan(points.z.reshape(len(points), -1)[:, number])
                _draw_points(axes, points, known, grid, named=len(bands) == 1)
            axes.set(xlim=(left, right), ylim=(bottom, top))
            _as_map(axes, stretch)
        shown = f"; the first {len(bands)} of {len(report.bands)} bands"
        crs = crs_name(grid.crs) if grid.crs else "no CRS"
        title = f"{grid.width:,} x {grid.height:,} cells, {crs}"
        if bands != report.bands:
            title += shown
        figure.suptitle(title)
        _add_legend(figure)


def preview_validation(
    output: Output, validation: Validation, points: Points, tested: Points
) -> None:
    """Draw the best method's predictions and residuals at `tested`: the points, or check points."""
    best, field = validation.scores[0], points.fields[0]
    scored = np.flatnonzero(~np.isnan(best.residuals))
    scored = scored[np.argsort(np.abs(best.residuals[scored]))]  # the largest are drawn on top
    observed, residuals = tested.z[scored], best.residuals[scored]
    limit = float(np.quantile(np.abs(residuals), 0.98)) or 1.0
    colors = {"c": residuals, "cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "edgecolors": _INK}
    size, rim = _dot_size(len(scored)), 0.3 if len(scored) < 3000 else 0
    with _picture(output, (11, 5.4)) as figure:
        pairs, places = figure.subplots(1, 2, width_ratios=(4, 5))
        pairs.scatter(observed, observed + residuals, s=2 * size, alpha=0.6, linewidths=0)
        ends = min(pairs.axis()), max(pairs.axis())
        pairs.plot(ends, ends, color=_INK, linewidth=0.7)
        pairs.set(xlim=ends, ylim=ends, aspect=1, xlabel=f"observed {field}", ylabel="predicted")
        pairs.set_title(f"RMSE {best.rmse:.4g}, bias {best.bias:.2g}, r² {best.r2:.3f}")

        projection = LocalProjection.around(points.x, points.y, points.geographic)
        x, y = projection.unwrap(tested.x[scored]), tested.y[scored]
        drawn = places.scatter(x, y, s=3 * size, linewidths=rim, **colors)
        figure.colorbar(drawn, extend="both", shrink=0.8, label="predicted less observed")
        _draw_hull(places, projection.unwrap(points.x), points.y)
        if blunders := [each.index for each in validation.blunders]:
            x, y = projection.unwrap(points.x[blunders]), points.y[blunders]
            label = count(len(blunders), "likely blunder")
            places.plot(x, y, "o", color=_ALARM, fillstyle="none", markersize=10, label=label)
        places.set(title="Residuals", facecolor="#e4e4e4")
        _as_map(places, _stretch(points.geographic, points.y.min(), points.y.max()))
        scheme = f"{validation.scheme}, {validation.scored:,} scored"
        figure.suptitle(f"{field} by {best.method}: {scheme}")
        _add_legend(figure)


@contextmanager
def _picture(output: Output, inches: tuple[float, float]) -> Iterator[Any]:
    """Give a figure that needs no display, and save it when the block ends."""
    check_preview(output)
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(inches, dpi=110, layout="compressed")
        yield figure
        with output.writing() as path:
            figure.savefig(path, format="png", bbox_inches="tight", pad_inches=0.15)


def _read_band(raster: StrPath, band: int, grid: Grid, pixels: int) -> Floats:
    import rasterio

    step = max(grid.shape) / pixels
    shape = tuple(math.ceil(side / max(step, 1)) for side in grid.shape)
    with rasterio.open(raster) as file:
        return file.read(band, out_shape=shape, masked=True).astype(float).filled(np.nan)


def _draw_cells(
    axes: Any, cells: Floats, report: Report, limits: tuple[float, float], stretch: float
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    left, bottom, right, top = report.grid.bounds
    scale = ScalarMappable(Normalize(*limits), _COLORS[report.product])
    axes.figure.colorbar(scale, ax=axes, shrink=0.8)
    colors = scale.to_rgba(cells)
    if report.product == "value" and min(cells.shape) > 1:
        step = (top - bottom) * stretch / cells.shape[0], (right - left) / cells.shape[1]
        colors[..., :3] = (colors[..., :3] * _light(cells, *step)[..., None]).clip(0, 1)
    axes.imshow(colors, extent=(left, right, bottom, top))


def _light(cells: Floats, row_step: float, column_step: float) -> Floats:
    """Brightness, 1 where flat. Values need not be heights, so their slopes are scaled."""
    south, east = np.nan_to_num(np.gradient(cells, row_step, column_step))
    steepness = np.hypot(south, east)
    if not steepness.any():
        return np.ones(cells.shape)
    steep = 1.5 * np.quantile(steepness[steepness > 0], 0.9)
    flat = hillshade(np.zeros(1), np.zeros(1))
    return 0.45 + 0.55 * hillshade(east / steep, -south / steep) / flat


def _draw_points(axes: Any, points: Points, known: Flags, grid: Grid, named: bool) -> None:
    left, bottom, right, top = grid.bounds
    x, y = points.x[known], points.y[known]
    if points.geographic:
        x = LocalProjection.around(x, y, True).unwrap(x)
        x = x + 360 * round((left + right - x.min() - x.max()) / 720)
    _draw_hull(axes, x, y)
    in_view = np.flatnonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))
    shown = _thinned(in_view)
    label = count(len(in_view), "point") if named else "points"
    label = label if len(shown) == len(in_view) else f"a sample of the {label}"
    size = _dot_size(len(shown)) * (1 if named else 0.3)
    rim = {"edgecolors": "white", "linewidths": 0.4 if size > 3 else 0}
    axes.scatter(x[shown], y[shown], s=size, color=_INK, label=label, **rim)


def _draw_hull(axes: Any, x: Floats, y: Floats) -> None:
    with suppress(TooFewPoints):  # breaklines may be what spans the surface
        axes.plot(*Mesh(x, y).hull.exterior.xy, color=_INK, linewidth=0.7, label="hull")


def _thinned(index: Offsets) -> Offsets:
    if len(index) <= _MOST_DOTS:
        return index
    return np.random.default_rng(0).choice(index, _MOST_DOTS, replace=False)


def _dot_size(dots: int) -> float:
    return min(max(3000 / max(dots, 1), 0.5), 12)


def _stretch(geographic: bool, south: float, north: float) -> float:
    """How much longer a unit of y is than one of x."""
    return 1 / max(math.cos(math.radians((south + north) / 2)), 0.05) if geographic else 1


def _as_map(axes: Any, stretch: float) -> None:
    axes.set_aspect(stretch)
    axes.ticklabel_format(style="plain")
    axes.locator_params(nbins=5)


def _add_legend(figure: Any) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=3, frameon=False
        )
        for handle in legend.legend_handles:
            if hasattr(handle, "set_sizes"):  # the dots on the map may be too small to see here
                handle.set_sizes([12])


def _wrapped(title: str) -> str:
    return textwrap.fill(title, 48, break_on_hyphens=False)
