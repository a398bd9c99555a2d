"""The options that decide a raster's cells: where they lie, what they hold and how."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import (
    POSITIVE,
    Options,
    Rule,
    is_number,
    listed,
    option,
    whole_from,
)
from geotri.options.reading import Names
from geotri.options.surface import LINED

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

    from geotri.geometry.grid import Grid
    from geotri.points.measures import Measures

MAX_CELLS = 2_000_000_000
FROM_GRADIENT = ("slope", "aspect", "hillshade")
DTYPES = ("float32", "float64", "uint8", "int16", "uint16", "int32", "uint32")


def cell_size(res: object) -> tuple[float, float]:
    """Return a cell's width and height, from one number or two."""
    sizes = _numbers([res, res] if isinstance(res, Real) else res)
    if len(sizes) != 2 or min(sizes) <= 0:
        raise OptionError(f"{spell('res')} must be a number above 0, not {res!r}.")
    return sizes[0], sizes[1]


def edges(bounds: object) -> tuple[float, float, float, float]:
    """Return the left, bottom, right and top of an extent."""
    sides = _numbers(bounds)
    if len(sides) != 4 or sides[0] >= sides[2] or sides[1] >= sides[3]:
        raise OptionError(
            f"{spell('bounds')} must be four numbers: left, bottom, right and top, with left below "
            f"right and bottom below top; not {bounds!r}. To cross 180°, go on past it, as in 170 "
            "to 190."
        )
    return sides[0], sides[1], sides[2], sides[3]


def check_dimensions(dimensions: object) -> None:
    sizes = listed(dimensions) if _numbers(dimensions) else ()
    if len(sizes) != 2 or not all(map(whole_from(1).accepts, sizes)):
        raise OptionError(
            f"{spell('dimensions')} must be two whole numbers from 1 up, not {dimensions!r}."
        )


def _numbers(values: Any) -> list[float]:
    """Return the values as floats, or none if any is not a finite number."""
    is_flat = isinstance(values, Sequence) or getattr(values, "ndim", 0) == 1
    if is_flat and all(isinstance(each, Real) and math.isfinite(each) for each in values):
        return [float(each) for each in values]
    return []


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskOptions(Options):
    """The option that clips a result to polygons."""

    mask: Any = option(
        "polygons", "Mask", "Polygons, outside which there is no value.", repeats=True
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskLayerOptions(Options):
    """The option that finds a mask within its file."""

    mask_layer: Names = option(
        "text",
        "Mask layer",
        "The layer of a drawing or GeoPackage that holds the mask.",
        repeats=True,
        needs=("mask",),
        in_qgis=False,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class GridOptions(MaskOptions):
    """The options of a raster, apart from those of its surfaces and its file."""

    res: float | Sequence[float] | None = option(
        "number",
        "Cell size",
        "The cell size, in the raster's units.",
        more="It is kept exactly, and the extent grows to fit.",
        otherwise="from the point spacing",
        metavar="SIZE",
        check=cell_size,
        parameter="CELL_SIZE",
    )
    dimensions: Sequence[int] | None = option(
        "integer",
        "Columns and rows",
        "Columns and rows, instead of {res}.",
        metavar="W H",
        check=check_dimensions,
        excludes=("res",),
        in_qgis=False,
    )
    like: Grid | None = option(
        "raster",
        "Raster to match",
        "Use the grid and CRS of this raster.",
        excludes=("res", "dimensions", "bounds"),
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
    crop: bool = option(
        "flag",
        "Crop to the mask",
        "Take the extent from {mask}.",
        more="That is implied when a mask is filled by {extrapolate}, and no extent is given.",
        needs=("mask",),
        excludes=("bounds", "like"),
    )
    per_cell: str | None = option(
        "text",
        "Statistic per cell",
        "Give a cell that holds points this statistic of them. The surface fills the others.",
        more="Use it where the points are denser than the cells, as lidar often is.",
        otherwise="max for lidar classes above the ground; else none, the surface at the centre",
        choices=("mean", "median", "min", "max", "none"),
        excludes=("duplicates", "wet"),
    )
    above: Any = option(
        "raster",
        "Heights above",
        "Take heights above this raster, or above the lidar's own ground points.",
        more="Heights beyond {lower} or {upper} are then set to the bound.",
        metavar="ground|RASTER",
        excludes=LINED,
    )
    product: str = option(
        "text",
        "What the cells hold",
        "What the cells hold. Slope and aspect are in degrees, error is the expected error of the "
        "value, and count is the number of points in the cell.",
        default="value",
        choices=("value", *FROM_GRADIENT, "error", "count"),
    )
    z_factor: float | None = option(
        "number",
        "Z factor",
        "For slope and hillshade: a unit of height in units of length.",
        otherwise="from the unit of the values, and the CRS",
        metavar="FACTOR",
        rule=POSITIVE,
    )
    dtype: DTypeLike | None = option(
        "text",
        "Data type",
        "The type of the cells, such as float64 or int16.",
        otherwise="float32; uint8 for a hillshade, and uint32 for a count",
        metavar="TYPE",
        suggestions=DTYPES,
    )
    nodata: float | None = option(
        "number",
        "Nodata value",
        "The value that marks empty cells.",
        otherwise="NaN, or an extreme of an integer type",
    )
    max_cells: int = option(
        "number",
        "Cell limit",
        "Refuse a raster with more cells, in all its bands.",
        default=MAX_CELLS,
        metavar="N",
        rule=Rule("1 or more", lambda value: is_number(value) and value >= 1),
        changes_cells=False,
    )
    measures: Measures | None = field(default=None, repr=False)  # no option: the CRS decides

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.z_factor is not None and self.product not in FROM_GRADIENT:
            raise OptionError(
                f"{spell('z_factor')} needs {spell('product', 'slope')}, aspect or hillshade."
            )
        if self.per_cell not in (None, "none") and self.product in ("error", "count"):
            raise OptionError(
                f"Give either {spell('per_cell')} or {spell('product', self.product)}, not both."
            )

    @property
    def statistic(self) -> str | None:
        """What is taken of the points in each cell, if anything."""
        if self.product == "count":
            return "count"
        return None if self.per_cell == "none" else self.per_cell
