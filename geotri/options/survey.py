"""The options of contours and of volumes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geotri.errors import OptionError, spell
from geotri.options.declaration import (
    POSITIVE,
    Rule,
    StrPath,
    as_in,
    is_number,
    listed,
    option,
    whole_from,
)
from geotri.options.grid import GridOptions, MaskOptions
from geotri.options.output import OutputOptions
from geotri.options.series import SeriesOptions
from geotri.options.surface import ModelOptions, SurfaceOptions

if TYPE_CHECKING:
    from geotri.methods import Method

Levels = float | str | Iterable[float | str] | None

_FINITE = Rule("a finite number", lambda value: is_number(value) and math.isfinite(value))


def _parse_levels(given: Levels) -> tuple[float, ...] | None:
    """Return levels in ascending order, from numbers or from texts such as "10,20,50"."""
    words = [
        word
        for each in listed(given)
        for word in (re.split(r"[,;\s]+", each) if isinstance(each, str) else [each])
        if word != ""
    ]
    try:
        levels = sorted({float(word) for word in words})
    except (TypeError, ValueError):
        levels = [math.nan]
    if not all(map(math.isfinite, levels)):
        raise OptionError(f"{spell('levels')} must be numbers, such as 10,20,50, not {given!r}.")
    return tuple(levels) or None


@dataclass(frozen=True, kw_only=True, eq=False)
class ContourOptions(MaskOptions):
    """The options that say which contours are drawn, where, and how finely."""

    interval: float | None = option(
        "number",
        "Interval",
        "The step between contours.",
        otherwise="a round one that gives 10 to 25 levels",
        metavar="STEP",
        rule=POSITIVE,
        excludes=("levels",),
    )
    levels: Sequence[float] | None = option(
        "text",
        "Levels",
        "The levels to draw instead, such as 10,20,50.",
        metavar="Z,Z...",
        repeats=True,
        parse=_parse_levels,
    )
    base: float | None = option(
        "number",
        "Base level",
        "The level from which the intervals are counted.",
        otherwise="0",
        metavar="Z",
        rule=_FINITE,
        excludes=("levels",),
    )
    index_every: int | None = option(
        "integer",
        "Index contour every",
        "Mark every so many contours as an index contour; 0 marks none.",
        otherwise="5",
        rule=whole_from(0),
        excludes=("levels",),
    )
    res: float | None = as_in(
        GridOptions,
        "res",
        help="The size of the cells through which lines are traced, and so the step between "
        "vertices.",
        more="",
        otherwise="from the point spacing; flat faces are traced exactly",
    )
    bounds: Sequence[float] | None = as_in(GridOptions, "bounds")


@dataclass(frozen=True, kw_only=True, eq=False)
class VolumeOptions(MaskOptions, ModelOptions):
    """The options of a volume, and of the surfaces that it lies between."""

    method: str | Method = as_in(
        SurfaceOptions,
        "method",
        help="How to interpolate between points. Flat faces are the custom for earthworks.",
        default="linear",
    )
    level: float | None = option(
        "number",
        "Level",
        "Compare one survey with this level. What stands above it is fill.",
        metavar="Z",
        rule=_FINITE,
    )
    after_layer: str | None = option(
        "text",
        "Later layer",
        "The surface or layer of the later survey, if it is not that of {layer}. With one input, "
        "both are in it.",
        in_qgis=False,
    )
    min_cover: float | None = as_in(
        SeriesOptions,
        "min_cover",
        help="The least share of {mask} that must have heights, from 0 to 1.",
        otherwise="0.9",
        needs=("mask",),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class DiffOptions(OutputOptions):
    """The options of the raster of differences."""

    diff: StrPath | None = option(
        "raster output",
        "Difference",
        "Also write the depth of fill as a GeoTIFF. Cut is negative.",
        metavar="TIF",
    )
    res: float | None = as_in(
        GridOptions,
        "res",
        help="The cell size of {diff}. It does not change the volumes.",
        more="",
        needs=("diff",),
    )
