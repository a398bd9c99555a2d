"""The options that decide a surface: its mesh, its bounds and its method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import (
    LIMIT,
    POSITIVE,
    Options,
    Rule,
    is_number,
    listed,
    option,
    whole_from,
    within,
)
from geotri.options.reading import Names
from geotri.options.refusals import AcceptOptions

if TYPE_CHECKING:
    from geotri.methods import Method

LINED = ("breaklines", "soft_breaklines", "flatten")  # the options that put lines into the mesh
_BOUND = Rule("a number or none", lambda value: is_number(value) or value == "none")


@dataclass(frozen=True, kw_only=True, eq=False)
class MeshOptions(AcceptOptions):
    """The options that shape the mesh."""

    duplicates: str = option(
        "text",
        "Duplicate points",
        "How values at one position are merged.",
        default="mean",
        choices=("mean", "min", "max", "first", "last", "error"),
    )
    max_edge: float | None = option(
        "length",
        "Longest triangle edge",
        "Leave out triangles with a longer edge. In metres on geographic data.",
        more="Gaps in the data then stay empty.",
        rule=LIMIT,
    )
    trim: float | None = option(
        "length",
        "Trim the rim",
        "Peel triangles off the rim while their outer edge is longer. It leaves no holes.",
        more="This fits the map to the outline of a survey. In metres on geographic data.",
        rule=LIMIT,
    )
    breaklines: Any = option(
        "lines",
        "Breaklines",
        "Lines to follow, with a crease along each.",
        more="They keep kerbs and walls sharp. Lines without heights are draped on the points.",
        repeats=True,
    )
    soft_breaklines: Any = option(
        "lines", "Soft breaklines", "Lines to follow smoothly.", repeats=True
    )
    flatten: Any = option(
        "polygons",
        "Level polygons",
        "Polygons that are exactly level, such as lakes. Points inside them are dropped.",
        more="Without a height, the level is a low percentile of the shore.",
        repeats=True,
    )
    threads: int | None = option(
        "integer",
        "Threads",
        "Threads to use.",
        otherwise="all cores",
        rule=whole_from(1),
        in_qgis=False,
        changes_cells=False,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelOptions(MeshOptions):
    """The options that apply to a surface whatever its method."""

    lower: float | str | None = option(
        "number or word",
        "Lower bound",
        "Keep the surface at or above this.",
        otherwise="0 if no value is negative, except for temperatures and the like",
        metavar="VALUE|none",
        rule=_BOUND,
    )
    upper: float | str | None = option(
        "number or word",
        "Upper bound",
        "Keep the surface at or below this.",
        otherwise="100 for percentages, and 0 if no value is positive",
        metavar="VALUE|none",
        rule=_BOUND,
    )
    extrapolate: bool = option(
        "flag",
        "Extrapolate",
        "Give values beyond the hull of the points too.",
        more="The surface goes on smoothly, and levels off far away.",
        excludes=("max_edge", "trim"),
    )
    max_distance: float | None = option(
        "length",
        "Greatest distance to a point",
        "Give no value farther than this from every point. In metres on geographic data.",
        rule=LIMIT,
    )
    centreline: Any = option(
        "lines",
        "Centreline",
        "The line of a river or a road, along and across which to interpolate.",
        more="It carries the bed round the bends, from one cross-section to the next.",
        excludes=("per_cell",),
    )
    stretch: float | None = option(
        "number",
        "Stretch along the centreline",
        "How many times as slowly the values change along the centreline as across it.",
        otherwise="chosen from the data",
        rule=POSITIVE,
        needs=("centreline",),
    )
    covariates: Any = option(
        "raster",
        "Covariates",
        "A raster that the values follow, such as elevation for rain. It may be in any CRS.",
        repeats=True,
        parse=lambda given: listed(given) or None,
        flag="--covariate",
        more="A series also takes a band for each time, such as radar.",
    )
    covariate_scale: float | Sequence[float] | None = option(
        "length",
        "Covariate scale",
        "Smooth each covariate in turn over this radius; 0 leaves it as it is. In metres on "
        "geographic data.",
        otherwise="chosen from the data",
        repeats=True,
        rule=within(0),
        needs=("covariates",),
    )
    transform: str | None = option(
        "text",
        "Transform",
        "Interpolate roots or logarithms of skewed values, and transform back without bias.",
        choices=("sqrt", "log"),
        excludes=LINED,
    )
    wet: float | None = option(
        "number",
        "Least wet reading",
        "Readings below this are dry, and cells that are judged dry get exactly 0.",
        rule=POSITIVE,
        excludes=LINED,
    )

    kind: str | None = option(
        "text",
        "Kind of values",
        "Directions, in degrees, are interpolated around the circle.",
        otherwise="from the field's name and the jumps between neighbours",
        choices=("number", "direction"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.wet is not None and is_number(self.lower) and self.lower > 0:
            raise OptionError(f"{spell('wet')} gives cells of 0, which {spell('lower')} rules out.")
        if is_number(self.lower) and is_number(self.upper) and self.lower > self.upper:
            raise OptionError(
                f"{spell('lower')} ({self.lower:g}) is above {spell('upper')} ({self.upper:g})."
            )


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceOptions(ModelOptions):
    """All the options of one surface."""

    method: str | Method = option(
        "method",
        "Method",
        "How to interpolate. `geotri methods` lists the choices.",
        default="auto",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class MeshLoadOptions(Options):
    """The options that bring points and lines from their files into one CRS."""

    # Text, because a list of fields in QGIS could belong to only one of the two layers.
    breakline_field: str | None = option(
        "text",
        "Breakline height field",
        "The field with the lines' heights.",
        otherwise="their Z, or else draped on the points",
        needs=("breaklines", "soft_breaklines"),
    )
    breakline_layer: Names = option(
        "text",
        "Breakline layer",
        "The layer of a drawing or GeoPackage that holds the breaklines.",
        repeats=True,
        needs=("breaklines", "soft_breaklines"),
        in_qgis=False,
    )
    flatten_field: str | None = option(
        "text",
        "Level field",
        "The field with the polygons' levels.",
        otherwise="their Z, or else from the shore",
        needs=("flatten",),
    )
    dst_crs: Any = option(
        "crs",
        "Target CRS",
        "Move the points to this CRS first.",
        more="Lengths are then in its units.",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadOptions(MeshLoadOptions):
    """The same for a surface, which may have covariates too."""

    covariate_field: Names = option(
        "text",
        "Covariate field",
        "The field with the points' own value of each covariate in turn, such as their heights.",
        more="With {stations}, it is a column of that table.",
        otherwise="the covariate's value there",
        repeats=True,
        needs=("covariates",),
        excludes=("per_cell",),
    )
