"""The keywords of geotri's functions, for editors and type checkers.

docs/keywords.py writes this module from the declarations of the options. Edit those, and run it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

    from geotri.methods import Method
    from geotri.options.declaration import StrPath
    from geotri.options.reading import Conditions, Missing, Names, Replace
    from geotri.options.survey import Levels


class ReadKeywords(TypedDict, total=False):
    """The options of reading points."""

    accept: str | Iterable[str] | None
    field: Names
    x: str | None
    y: str | None
    columns: Names
    layer: Names
    encoding: str | None
    decimal: str | None
    where: Conditions
    src_crs: Any
    missing: Missing
    replace: Replace
    units: str | None
    classes: Names
    find_ground: bool


class LoadKeywords(TypedDict, total=False):
    """The options of bringing points and lines into one CRS."""

    breakline_field: str | None
    breakline_layer: Names
    flatten_field: str | None
    dst_crs: Any
    covariate_field: Names


class SeriesKeywords(TypedDict, total=False):
    """The options of a series."""

    time: str | None
    date_order: str | None
    time_zone: str | None
    stamp: str | None
    stations: Any
    station_layer: str | None
    id: str | None
    period: str | None
    period_start: str | int | None
    total: str | None
    average: bool
    min_cover: float | None


class ModelKeywords(TypedDict, total=False):
    """The options of a surface, whatever its method."""

    accept: str | Iterable[str] | None
    duplicates: str
    max_edge: float | None
    trim: float | None
    breaklines: Any
    soft_breaklines: Any
    flatten: Any
    threads: int | None
    lower: float | str | None
    upper: float | str | None
    extrapolate: bool
    max_distance: float | None
    centreline: Any
    stretch: float | None
    covariates: Any
    covariate_scale: float | Sequence[float] | None
    transform: str | None
    wet: float | None
    kind: str | None


class SurfaceKeywords(ModelKeywords, total=False):
    """The options of one surface."""

    method: str | Method


class RasterKeywords(ReadKeywords, LoadKeywords, SeriesKeywords, SurfaceKeywords, total=False):
    """The options of rasters in memory."""

    mask: Any
    res: float | Sequence[float] | None
    dimensions: Sequence[int] | None
    like: Any
    bounds: Sequence[float] | None
    crop: bool
    per_cell: str | None
    above: Any
    product: str
    z_factor: float | None
    dtype: DTypeLike | None
    nodata: float | None
    max_cells: int
    mask_layer: Names


class GridKeywords(RasterKeywords, total=False):
    """The options of `rasterize`."""

    overwrite: bool
    cog: bool
    creation_options: Mapping[str, object] | None
    preview: StrPath | None
    tiled: bool
    scheduler: Any
    tile_points: int | None
    work_dir: StrPath | None


class ValidateKeywords(ReadKeywords, LoadKeywords, SeriesKeywords, ModelKeywords, total=False):
    """The options of `validate`."""

    methods: str | Method | Iterable[str | Method] | None
    folds: int | str | None
    blocks: float | str | None
    sample: int | None
    check: Any
    overwrite: bool
    check_field: str | None
    check_x: str | None
    check_y: str | None
    check_columns: str | None
    check_layer: str | None
    check_crs: Any
    residuals: StrPath | None
    preview: StrPath | None


class SampleKeywords(ReadKeywords, LoadKeywords, SeriesKeywords, SurfaceKeywords, total=False):
    """The options of `sample`."""

    overwrite: bool
    at_x: str | None
    at_y: str | None
    at_columns: str | None
    at_layer: str | None
    at_crs: Any
    error: bool


class ZonalKeywords(ReadKeywords, LoadKeywords, SeriesKeywords, SurfaceKeywords, total=False):
    """The options of `zonal`."""

    overwrite: bool
    zone_field: str | None
    zone_layer: str | None
    res: float | None


class ContourKeywords(ReadKeywords, LoadKeywords, SeriesKeywords, SurfaceKeywords, total=False):
    """The options of `contour`."""

    mask: Any
    interval: float | None
    levels: Levels
    base: float | None
    index_every: int | None
    res: float | None
    bounds: Sequence[float] | None
    mask_layer: Names
    overwrite: bool


class VolumeKeywords(ReadKeywords, LoadKeywords, SurfaceKeywords, total=False):
    """The options of `volume`."""

    mask: Any
    level: float | None
    after_layer: str | None
    min_cover: float | None
    mask_layer: Names
    overwrite: bool
    diff: StrPath | None
    res: float | None


class MeshKeywords(ReadKeywords, total=False):
    """The options of `export_mesh`."""

    duplicates: str
    max_edge: float | None
    trim: float | None
    breaklines: Any
    soft_breaklines: Any
    flatten: Any
    threads: int | None
    breakline_field: str | None
    breakline_layer: Names
    flatten_field: str | None
    dst_crs: Any
    mask: Any
    mask_layer: Names
    overwrite: bool
    hull: bool
