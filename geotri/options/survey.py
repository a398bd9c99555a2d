"""The options of contours and of volumes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import (
    POSITIVE,
    Rule,
    StrPath,
    is_number,
    listed,
    option,
    whole_from,
)
from geotri.options.grid import MaskOptions, cell_size, edges
from geotri.options.output import OutputOptions
from geotri.options.surface import ModelOptions

if TYPE_CHECKING:
    from geotri.methods import Method

_FINITE = Rule("a finite number", lambda value: is_number(value) and math.isfinite(value))


def _parse_levels(given: Any) -> tuple[float, ...] | None:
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
        metavar="N",
        rule=whole_from(0),
        excludes=("levels",),
    )
    res: float | None = option(
        "number",
        "Cell size",
        "The size of the cells through which lines are traced, and so the step between vertices.",
        otherwise="from the point spacing; flat faces are traced exactly",
        metavar="SIZE",
        check=cell_size,
        parameter="CELL_SIZE",
    )
    bounds: Sequence[float] | None = option(
        "extent",
        "Extent",
        "The extent, in output units.",
        more="Points outside it still shape the surface.",
        metavar="L B R T",
        check=edges,
        parameter="EXTENT",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class VolumeOptions(MaskOptions, ModelOptions):
    """The options of a volume, and of the surfaces that it lies between."""

    method: str | Method = option(
        "method",
        "Method",
        "How to interpolate between points. Flat faces are the custom for earthworks.",
        default="linear",
        metavar="NAME[:OPTION=VALUE...]",
    )
    level: float | None = option(
        "number",
        "Level",
        "Compare one survey with this level. What stands above it is fill.",
        metavar="Z",
        rule=_FINITE,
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
    res: float | None = option(
        "number",
        "Cell size",
        "The cell size of {diff}. It does not change the volumes.",
        otherwise="from the point spacing",
        metavar="SIZE",
        check=cell_size,
        needs=("diff",),
        parameter="CELL_SIZE",
    )
