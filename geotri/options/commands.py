"""The groups of options that each command takes, and their spelling on the command line."""

from collections.abc import Mapping
from itertools import chain

from geotri.options.declaration import Options, declared
from geotri.options.grid import GridOptions, MaskLayerOptions, MaskOptions
from geotri.options.output import MeshFileOptions, OutputOptions, RasterFileOptions, TileOptions
from geotri.options.reading import ReadOptions
from geotri.options.series import SeriesOptions, ZonalOptions
from geotri.options.surface import LoadOptions, MeshOptions, ModelOptions, SurfaceOptions
from geotri.options.survey import ContourOptions, DiffOptions, VolumeOptions
from geotri.options.validation import SampleOptions, ValidateOptions

GROUPS: Mapping[str, tuple[type[Options], ...]] = {
    "grid": (
        ReadOptions,
        SeriesOptions,
        SurfaceOptions,
        LoadOptions,
        GridOptions,
        MaskLayerOptions,
        RasterFileOptions,
        TileOptions,
    ),
    "validate": (ReadOptions, SeriesOptions, ModelOptions, LoadOptions, ValidateOptions),
    "sample": (ReadOptions, SeriesOptions, SurfaceOptions, LoadOptions, SampleOptions),
    "zonal": (ReadOptions, SeriesOptions, SurfaceOptions, LoadOptions, ZonalOptions),
    "mesh": (ReadOptions, MeshOptions, LoadOptions, MaskOptions, MaskLayerOptions, MeshFileOptions),
    "contour": (
        ContourOptions,
        ReadOptions,
        SurfaceOptions,
        LoadOptions,
        MaskLayerOptions,
        OutputOptions,
    ),
    "volume": (ReadOptions, VolumeOptions, LoadOptions, MaskLayerOptions, DiffOptions),
    "info": (ReadOptions,),
}
SECTIONS: Mapping[str, tuple[type[Options], ...]] = {
    "Input": (ReadOptions, SeriesOptions, SampleOptions),
    "Surface": (MeshOptions, ModelOptions, SurfaceOptions, LoadOptions),
    "Validation": (ValidateOptions,),
    "Grid": (GridOptions,),
    "Output": (),
    "Running": (TileOptions,),
}


def section_of(command: str, name: str) -> str:
    """Return the title under which a command's help lists an option."""
    if name in ("threads", "overwrite", "quiet", "help"):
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


def as_flag(name: str, value: object) -> str:
    """Spell an option as on the command line, such as "--lower 0"."""
    flags = (each.flag for each in declared(*chain(*GROUPS.values())) if each.name == name)
    flag = next(flags, name.upper())  # an argument, such as ZONES
    return flag if value is None or value is True else f"{flag} {value}"
