"""The picture of a validation."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from geotri.errors import count
from geotri.geometry.space import space_of
from geotri.points.points import Points
from geotri.products.validation.results import Score, Validation
from geotri.products.validation.variography import Variography
from geotri.read.crs import map_unit
from geotri.write.atomic import Output
from geotri.write.preview.figure import (
    ALARM,
    INK,
    Canvas,
    add_title,
    as_map,
    dot_size,
    draw_hull,
    label_axes,
    picture,
    stretch_of,
)
from geotri.write.preview.look import capitalised, plain_method, title_of, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def preview_validation(
    canvas: Canvas,
    validation: Validation,
    points: Points,
    tested: Points,
    variography: Variography | None = None,
) -> Axes:
    """Draw the best method's predictions and residuals at `tested`: the points, or check points.

    Given axes get the map of the residuals alone. Return those of that map.
    """
    if not (canvas is None or isinstance(canvas, Output)):
        _draw_residuals(canvas, validation, points, tested)
        return canvas
    with picture(canvas, (15.5 if variography else 11, 5.4)) as figure:
        widths = (4, 5, 4) if variography else (4, 5)
        pairs, places, *others = figure.subplots(1, len(widths), width_ratios=widths)
        _draw_pairs(pairs, validation.scores[0], points, tested)
        _draw_residuals(places, validation, points, tested)
        if variography:
            _draw_variogram(others[0], variography, points)
        places.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, frameon=False)
    return places


def _draw_pairs(axes: Axes, best: Score, points: Points, tested: Points) -> None:
    size = 2 * dot_size(int(np.isfinite(best.residuals).sum()))
    axes.scatter(tested.z, tested.z + best.residuals, s=size, alpha=0.6, linewidths=0)
    ends = min(axes.axis()), max(axes.axis())
    axes.plot(ends, ends, color=INK, linewidth=0.7)
    unit = points.schema.unit(field := points.fields[0])
    axes.set(xlabel=with_unit("Observed", unit), ylabel=with_unit("Predicted", unit))
    axes.set(xlim=ends, ylim=ends, aspect=1)
    scores = f"RMSE {best.rmse:.4g}, bias {best.bias:.2g}, r² {best.r2:.3f}"
    add_title(axes, capitalised(title_of(field)), f"{plain_method(best.method)}\n{scores}")


def _draw_residuals(axes: Axes, validation: Validation, points: Points, tested: Points) -> None:
    residuals = validation.scores[0].residuals
    scored = np.flatnonzero(~np.isnan(residuals))
    scored = scored[np.argsort(np.abs(residuals[scored]))]  # the largest are drawn on top
    limit = float(np.quantile(np.abs(residuals[scored]), 0.98)) or 1.0
    size, rim = 3 * dot_size(len(scored)), 0.3 if len(scored) < 3000 else 0
    space = space_of(points.geographic).around(points.x, points.y)
    x, y = space.unwrap(tested.x[scored]), tested.y[scored]
    drawn = axes.scatter(
        x, y, size, residuals[scored], cmap="RdBu_r", edgecolors=INK, linewidths=rim
    )
    drawn.set_clim(-limit, limit)
    label = with_unit("Predicted less observed", points.schema.unit(points.fields[0]))
    axes.figure.colorbar(drawn, ax=axes, extend="both", shrink=0.8, label=label)
    draw_hull(axes, space.unwrap(points.x), points.y)
    if blunders := [each.index for each in validation.blunders]:
        x, y = space.unwrap(points.x[blunders]), points.y[blunders]
        label = count(len(blunders), "likely blunder")
        axes.plot(x, y, "o", color=ALARM, fillstyle="none", markersize=10, label=label)
    axes.set_facecolor("#e4e4e4")
    scheme = f"{capitalised(validation.scheme)}: {count(validation.scored, 'point')} scored"
    add_title(axes, "Residuals", scheme)
    as_map(axes, stretch_of(points.geographic, points.y.min(), points.y.max()))
    label_axes(axes, points.crs, points.geographic)


def _draw_variogram(axes: Axes, variography: Variography, points: Points) -> None:
    model, (lags, semivariances, pairs) = variography.model, variography.bins
    lag = np.linspace(0, 1.05 * lags.max(), 200)
    axes.plot(lag, variography.sill * model(lag), color=INK, linewidth=1)
    axes.scatter(lags, semivariances, s=8 + 50 * pairs / pairs.max(), zorder=3)
    unit = "degrees of latitude" if points.geographic else map_unit(points.crs)
    along = f", along {model.angle:g}°" if model.anisotropy > 1 else ""
    if model.separation:
        along += ", with the covariates' share"
    axes.set(
        xlabel=with_unit("Distance", unit) + along, ylabel=f"Semivariance of {variography.subject}"
    )
    axes.set(xlim=(0, lag[-1]), ylim=(0, None), box_aspect=1)
    options = ", ".join(str(variography.method).split(":")[1:])
    add_title(axes, "Variogram", textwrap.fill(options, 56, break_on_hyphens=False))
