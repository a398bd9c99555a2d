"""The options that say how results are written, and where the work is done."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import Options, Rule, StrPath, is_number, option


@dataclass(frozen=True, kw_only=True, eq=False)
class OutputOptions(Options):
    """The options of every command that writes a file."""

    overwrite: bool = option("flag", "Overwrite", "Replace the output if it exists.", in_qgis=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class RasterFileOptions(OutputOptions):
    """The options of a raster's file."""

    units: str | None = option(
        "text",
        "Units",
        "The unit of the values, such as mm or ft.",
        more="It is written into rasters, and slopes and volumes go by it.",
        otherwise="what the input states",
        metavar="TEXT",
    )
    cog: bool = option("flag", "Cloud Optimized", "Write a Cloud Optimized GeoTIFF.", in_qgis=False)
    creation_options: Mapping[str, object] | None = option(
        "settings",
        "Creation options",
        "A GDAL creation option, such as COMPRESS=ZSTD.",
        metavar="NAME=VALUE",
        repeats=True,
        flag="--co",
        in_qgis=False,
    )
    preview: StrPath | None = option(
        "path", "Preview", "Also draw a map, with the points.", metavar="PNG", in_qgis=False
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class MeshFileOptions(OutputOptions):
    """The options of a mesh's file."""

    hull: bool = option(
        "flag",
        "Only the convex hull",
        "Write the convex hull instead of the triangles.",
        excludes=("mask", "trim"),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class TileOptions(Options):
    """The options of a run in tiles."""

    tiled: bool = option(
        "flag", "Tiled", "Work in tiles, for more points than memory holds.", in_qgis=False
    )
    scheduler: Any = option(
        "text",
        "Scheduler",
        "Work in tiles on this Dask cluster.",
        more="It is an address, or in Python also a Client.",
        metavar="ADDRESS",
        in_qgis=False,
    )
    tile_points: int | None = option(
        "number",
        "Points in a tile",
        "The points in a tile, which set a worker's memory.",
        otherwise="1e6",
        metavar="N",
        rule=Rule("from 100 to 100,000,000", lambda size: is_number(size) and 100 <= size <= 1e8),
        in_qgis=False,
    )
    work_dir: StrPath | None = option(
        "path",
        "Work folder",
        "The folder for the tiles' scratch files.",
        otherwise="the output's",
        metavar="FOLDER",
        in_qgis=False,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.is_tiled and (self.tile_points is not None or self.work_dir is not None):
            raise OptionError(
                f"{spell('tile_points')} and {spell('work_dir')} need {spell('tiled', True)}."
            )

    @property
    def is_tiled(self) -> bool:
        return self.tiled or self.scheduler is not None
