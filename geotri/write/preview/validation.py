"""The picture of a validation."""

from __future__ import annotations

from typing import Any

import numpy as np

from geotri.errors import count
from geotri.geometry.space import space_of
from geotri.points.points import Points
from geotri.products.validation.results import Validation
from geotri.products.validation.variography import Variography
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


def preview_validation(
    output: Output,
    validation: Validation,
    points: Points,
    tested: Points,
    variography: Variography | None = None,
) -> None:
    """Draw the best method's predictions and residuals at `tested`: the points, or check points."""
    best, field = validation.scores[0], points.fields[0]
    scored = np.flatnonzero(~np.isnan(best.residuals))
    scored = scored[np.argsort(np.abs(best.residuals[scored]))]  # the largest are drawn on top
    observed, residuals = tested.z[scored], best.residuals[scored]
    limit = float(np.quantile(np.abs(residuals), 0.98)) or 1.0
    colors = {"c": residuals, "cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "edgecolors": INK}
    size, rim = dot_size(len(scored)), 0.3 if len(scored) < 3000 else 0
    with picture(output, (15.5 if variography else 11, 5.4)) as figure:
        widths = (4, 5, 4) if variography else (4, 5)
        pairs, places, *others = figure.subplots(1, len(widths), width_ratios=widths)
        if variography:
            _draw_variogram(others[0], variography, points.geographic)
        pairs.scatter(observed, observed + residuals, s=2 * size, alpha=0.6, linewidths=0)
        ends = min(pairs.axis()), max(pairs.axis())
        pairs.plot(ends, ends, color=INK, linewidth=0.7)
        pairs.set(xlim=ends, ylim=ends, aspect=1, xlabel=f"observed {field}", ylabel="predicted")
        pairs.set_title(f"RMSE {best.rmse:.4g}, bias {best.bias:.2g}, r² {best.r2:.3f}")

        space = space_of(points.geographic).around(points.x, points.y)
        x, y = space.unwrap(tested.x[scored]), tested.y[scored]
        drawn = places.scatter(x, y, s=3 * size, linewidths=rim, **colors)
        figure.colorbar(drawn, extend="both", shrink=0.8, label="predicted less observed")
        draw_hull(places, space.unwrap(points.x), points.y)
        if blunders := [each.index for each in validation.blunders]:
            x, y = space.unwrap(points.x[blunders]), points.y[blunders]
            label = count(len(blunders), "likely blunder")
            places.plot(x, y, "o", color=ALARM, fillstyle="none", markersize=10, label=label)
        places.set(title="Residuals", facecolor="#e4e4e4")
        as_map(places, stretch_of(points.geographic, points.y.min(), points.y.max()))
        scheme = f"{validation.scheme}, {validation.scored:,} scored"
        figure.suptitle(f"{field} by {best.method}: {scheme}")
        add_legend(figure)


def _draw_variogram(axes: Any, variography: Variography, geographic: bool) -> None:
    model, (lags, semivariances, pairs) = variography.model, variography.bins
    unit = " in degrees of latitude" if geographic else ""
    lag = np.linspace(0, 1.05 * lags.max(), 200)
    axes.plot(lag, variography.sill * model(lag), color=INK, linewidth=1)
    axes.scatter(lags, semivariances, s=8 + 50 * pairs / pairs.max(), zorder=3)
    along = f", along {model.angle:g}°" if model.anisotropy > 1 else ""
    if model.separation:
        along += ", with the covariates' share"
    axes.set(xlabel=f"distance{unit}{along}", ylabel=f"semivariance of {variography.subject}")
    axes.set(xlim=(0, lag[-1]), ylim=(0, None), box_aspect=1)
    axes.set_title(wrapped(str(variography.method)))
