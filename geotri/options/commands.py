"""The table of commands, from which the command line and the QGIS algorithms are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from geotri.options.declaration import Declaration, Kind, Options, declared
from geotri.options.grid import GridOptions, MaskLayerOptions, MaskOptions
from geotri.options.output import MeshFileOptions, OutputOptions, RasterFileOptions, TileOptions
from geotri.options.reading import ReadOptions
from geotri.options.series import SeriesOptions, ZonalOptions
from geotri.options.surface import (
    LoadOptions,
    MeshLoadOptions,
    MeshOptions,
    ModelOptions,
    SurfaceOptions,
)
from geotri.options.survey import ContourOptions, DiffOptions, VolumeOptions
from geotri.options.validation import SampleOptions, ValidateOptions


class Argument(NamedTuple):
    """What a command reads or writes. It is given by its place, before the options."""

    name: str  # in Python, and in capitals on the command line
    parameter: str  # in QGIS
    kind: Kind
    label: str
    repeats: bool = False
    required: bool = True


@dataclass(frozen=True, kw_only=True)
class Command:
    """One job that geotri does, as every front end offers it.

    Attributes:
        name: Its name on the command line.
        function: Its name in Python, in the package `geotri`.
        summary: One sentence on what it does.
        more: The rest of its help.
        groups: The groups of options that it takes.
        examples: The arguments of typical calls on the command line.
        usual: The options that its short help lists, with spaces between.
        prints: Whether its result is figures to show, as text or as JSON.
        algorithm: Its id in QGIS, if it is offered there.
        shown_first: The parameters that a dialog shows after its input, in order and with spaces
            between. All others are folded away, under Advanced.
    """

    name: str
    function: str
    summary: str
    more: str = ""
    arguments: tuple[Argument, ...]
    groups: tuple[type[Options], ...]
    examples: tuple[str, ...]
    usual: str
    prints: bool = False
    algorithm: str = ""
    shown_first: str = ""

    @property
    def options(self) -> tuple[Declaration, ...]:
        return declared(*self.groups)


_INPUT = Argument("source", "INPUT", "data", "Points, contours or TIN", repeats=True)
_OF_SURFACES = (ReadOptions, SeriesOptions, SurfaceOptions, LoadOptions)
_TABLE = (
    Command(
        name="grid",
        function="rasterize",
        summary="Make a GeoTIFF from points.",
        more="If OUTPUT ends in .nc, it is a NetCDF file. With --time, there is a step for each "
        "date.",
        arguments=(_INPUT, Argument("output", "OUTPUT", "raster output", "Interpolated")),
        groups=(*_OF_SURFACES, GridOptions, MaskLayerOptions, RasterFileOptions, TileOptions),
        usual="field src_crs time method res mask covariates preview overwrite",
        examples=(
            "gauges.csv rain.tif --field annual",
            "heights.csv dem.tif --src-crs EPSG:32616 --res 30",
        ),
        algorithm="interpolate",
        shown_first="FIELD COVARIATE TIME METHOD CELL_SIZE MASK EXTRAPOLATE BREAKLINES PRODUCT",
    ),
    Command(
        name="validate",
        function="validate",
        summary="Rank methods by cross-validation, and list likely blunders.",
        arguments=(_INPUT,),
        groups=(ReadOptions, SeriesOptions, ModelOptions, LoadOptions, ValidateOptions),
        usual="field src_crs methods covariates folds check residuals preview",
        examples=("gauges.csv --field annual --method linear --method auto",),
        prints=True,
        algorithm="validate",
        shown_first="FIELD COVARIATE TIME METHOD",
    ),
    Command(
        name="sample",
        function="sample",
        summary="Find the surface's values at other points.",
        more="OUTPUT gets the rows of AT, with a new column for each field.",
        arguments=(
            _INPUT,
            Argument("at", "AT", "points", "Places"),
            Argument("output", "OUTPUT", "point output", "Sampled"),
        ),
        groups=(*_OF_SURFACES, SampleOptions),
        usual="field src_crs time method extrapolate at_crs error overwrite",
        examples=("gauges.csv towns.csv out.csv --field annual",),
        algorithm="sample",
        shown_first="FIELD AT COVARIATE TIME METHOD EXTRAPOLATE",
    ),
    Command(
        name="zonal",
        function="zonal",
        summary="Find the surface's mean in each polygon, such as a catchment.",
        more="OUTPUT gets a row for each zone and date, with the means and the share that they "
        "cover.",
        arguments=(
            _INPUT,
            Argument("zones", "ZONES", "polygons", "Zones"),
            Argument("output", "OUTPUT", "table output", "Means"),
        ),
        groups=(*_OF_SURFACES, ZonalOptions),
        usual="field src_crs time period zone_field method extrapolate overwrite",
        examples=("gauges.csv basins.geojson means.csv --field annual --extrapolate",),
        algorithm="zonal",
        shown_first="FIELD ZONES ZONE_FIELD COVARIATE TIME METHOD EXTRAPOLATE",
    ),
    Command(
        name="contour",
        function="contour",
        summary="Write contour lines as a vector layer or a drawing.",
        arguments=(_INPUT, Argument("output", "OUTPUT", "line output", "Contours")),
        groups=(
            ContourOptions,
            ReadOptions,
            SeriesOptions,
            SurfaceOptions,
            LoadOptions,
            MaskLayerOptions,
            OutputOptions,
        ),
        usual="field src_crs interval levels method breaklines mask overwrite",
        examples=("heights.csv lines.gpkg --src-crs EPSG:32616 --interval 50",),
        algorithm="contour",
        shown_first="FIELD INTERVAL BREAKLINES MASK MAX_EDGE METHOD INDEX_EVERY",
    ),
    Command(
        name="volume",
        function="volume",
        summary="Measure cut and fill between two surveys, or against a level.",
        more="Each is a file or a folder of points, a TIN or a raster. Fill is where AFTER is "
        "higher, or where a single survey is above --level.",
        arguments=(
            Argument("before", "INPUT", "survey", "Survey before"),
            Argument("after", "AFTER", "survey", "Survey after", required=False),
        ),
        groups=(ReadOptions, VolumeOptions, LoadOptions, MaskLayerOptions, DiffOptions),
        usual="field src_crs level mask breaklines trim diff overwrite",
        examples=("heights.csv --src-crs EPSG:32616 --level 500",),
        prints=True,
        algorithm="volume",
        shown_first="LEVEL FIELD MASK BREAKLINES MAX_EDGE",
    ),
    Command(
        name="mesh",
        function="export_mesh",
        summary="Write the triangles or the hull as a vector layer, DXF or LandXML.",
        arguments=(_INPUT, Argument("output", "OUTPUT", "polygon output", "Mesh")),
        groups=(
            ReadOptions,
            MeshOptions,
            MeshLoadOptions,
            MaskOptions,
            MaskLayerOptions,
            MeshFileOptions,
        ),
        usual="field src_crs breaklines trim mask hull overwrite",
        examples=("heights.csv tin.dxf --src-crs EPSG:32616 --trim 1000",),
        algorithm="mesh",
        shown_first="FIELD BREAKLINES MASK MAX_EDGE HULL",
    ),
    Command(
        name="info",
        function="describe",
        summary="Show what geotri sees in a file.",
        more="Lists the format as detected, the columns, lidar classes, bounds, CRS and point "
        "spacing, and any option that is needed to read the file.",
        arguments=(_INPUT._replace(repeats=False),),
        groups=(ReadOptions,),
        usual="field x y layer where src_crs",
        examples=("gauges.csv",),
        prints=True,
    ),
)
COMMANDS: Mapping[str, Command] = {each.name: each for each in _TABLE}
GROUPS = {each.name: each.groups for each in _TABLE}
SECTIONS: Mapping[str, tuple[type[Options], ...]] = {
    "Input": (ReadOptions, SeriesOptions, SampleOptions),
    "Surface": (MeshOptions, ModelOptions, SurfaceOptions, MeshLoadOptions, LoadOptions),
    "Validation": (ValidateOptions,),
    "Grid": (GridOptions,),
    "Output": (),
    "Running": (TileOptions,),
}


def section_of(command: str, name: str) -> str:
    """Return the title under which a command's help lists an option."""
    if name in ("accept", "threads", "overwrite", "quiet", "help"):
        return "Running"
    if name == "method":
        return "Surface"
    if name == "mask_layer":
        return section_of(command, "mask")
    own = GROUPS[command]
    for title, groups in SECTIONS.items():
        used = (group for group in groups if any(issubclass(each, group) for each in own))
        if any(each.name == name for each in declared(*used)):
            return title
    return "Output"


@cache
def option_named(name: str) -> Declaration | None:
    """Return the option that has this name in Python, as the first command to take it has it."""
    return next((each for row in _TABLE for each in row.options if each.name == name), None)


def as_flag(name: str, value: object) -> str:
    """Spell an option as on the command line, such as "--lower 0"."""
    option = option_named(name)
    flag = option.flag if option else name.upper()  # an argument, such as ZONES
    return flag if value is None or value is True else f"{flag} {value}"
