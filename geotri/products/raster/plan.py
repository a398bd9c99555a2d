"""The plan of a raster: its grid, mask and cell type, from the options and the points' extent."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geotri.arrays import Bounds, Extent
from geotri.errors import InputError, OptionError, spell, warn
from geotri.geometry.axes import EAST_NORTH_UP
from geotri.geometry.grid import Grid, check_size, in_crs, round_size
from geotri.geometry.lattice import Lattice
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import space_of
from geotri.options.declaration import declared, given
from geotri.options.grid import GridOptions, axes_of, statistic_of
from geotri.options.surface import SurfaceOptions
from geotri.points.outline import Outline
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.render import BlockRenderer
from geotri.products.raster.review import note_on_density
from geotri.surface.model import Fitter

_FEWEST_DEFAULT_CELLS = 500  # along the longer side, so that a few gauges give a smooth map
_FARTHEST = 4  # times its own size, or that of the data, that an extrapolated raster may be away


class Coverage(NamedTuple):
    """All that a plan needs to know of the points. Longitudes in `extent` are unwrapped."""

    extent: Bounds
    points: int
    bands: int
    crs: str | None
    geographic: bool
    extrapolates: bool = False
    has_contours: bool = False

    @classmethod
    def of(cls, outline: Outline, fitter: Fitter) -> "Coverage":
        """Return the coverage of points, and of the lines that have heights."""
        ends = fitter.lines.ends[~fitter.lines.is_draped].reshape(-1, 3)
        extrapolates = fitter.options.extrapolate
        if outline.points + len(ends) < (1 if extrapolates else 3):
            raise TooFewPoints.only(outline.points)
        unwrap = space_of(outline.geographic).around(outline.x, outline.y).unwrap
        x, y = unwrap(np.append(outline.x, ends[:, 0])), np.append(outline.y, ends[:, 1])
        extent = float(x.min()), float(y.min()), float(x.max()), float(y.max())
        known = outline.points, len(outline.fields), outline.crs, outline.geographic
        return cls(extent, *known, extrapolates, outline.has_contours)


_ANY_POINTS = Coverage((0, 0, 1, 1), 1, 1, None, False)


def check_plan(options: GridOptions) -> None:
    """Refuse the options that would fail with any points."""
    if not isinstance(options.like, Grid | None):
        raise OptionError("A job takes a Grid for like. Grid.from_raster makes one.")
    cell_type_of(options)
    _check_count(options)
    is_fixed = options.bounds is not None and options.res is not None
    if options.like or options.dimensions is not None or is_fixed:
        check_size(_grid(options, _ANY_POINTS, None, []), max_cells=options.max_cells)


def lattice_ahead(options: GridOptions, geographic: bool) -> Lattice | None:
    """Return the lattice of the cells, unless it depends on the points."""
    if options.bounds is None:
        is_known = options.like is not None or (options.res is not None and not geographic)
    else:
        is_known = options.res is not None or options.dimensions is not None
    return (
        Lattice.of(_grid(options, _ANY_POINTS, None, []), space_of(geographic))
        if is_known
        else None
    )


def check_so_far(options: GridOptions, coverage: Coverage) -> None:
    """Refuse a grid that follows the points as soon as those read so far make it too large."""
    if options.bounds is None and not (options.like or options.crop or coverage.extrapolates):
        check_size(_grid(options, coverage, None, []), coverage.bands, options.max_cells)


def _check_count(job: GridOptions) -> None:
    """Refuse the options of a surface where none is made."""
    unused = {each.name for each in declared(SurfaceOptions) if each.changes_cells} | {"above"}
    for each in given(job) if job.product == "count" else ():
        if each.name in unused:
            raise OptionError(
                f"{spell('product', 'count')} makes no surface, so {spell(each.name)} has no use."
            )


def plan(options: GridOptions, coverage: Coverage, notes: list[str]) -> BlockRenderer:
    """Settle the grid, and add to `notes` what was chosen."""
    extent = coverage.extent
    mask = None if options.mask is None else Mask(options.mask, space_of(coverage.geographic))
    has_extent = options.bounds is not None or options.like is not None
    is_cropped = options.crop or (coverage.extrapolates and not has_extent)
    crop = mask.bounds if mask and is_cropped else None
    if extent[0] == extent[2] or extent[1] == extent[3]:
        if not coverage.extrapolates:
            is_one = extent[:2] == extent[2:]
            raise TooFewPoints.only(1) if is_one else TooFewPoints.in_line(coverage.points)
        if not (has_extent or crop):
            raise InputError(
                f"The points span no area, so give the extent with {spell('bounds')}, "
                f"{spell('like')} or {spell('mask')}."
            )
    if crop and mask and not mask.overlaps(*_reach(coverage, crop)):
        raise _misses(spell("mask"), mask.bounds, extent)
    grid = _grid(options, coverage, crop, notes)
    check_size(grid, coverage.bands, options.max_cells)
    reach = _reach(coverage, grid.bounds)
    if not Mask(_box(reach), space_of(coverage.geographic)).overlaps(*grid.bounds):
        raise _misses("The grid", grid.bounds, extent)
    if mask and not mask.overlaps(*reach):
        raise _misses(spell("mask"), mask.bounds, extent)
    if grid.crs is None:
        warn(f"The points have no CRS, so the raster has none. Give it with {spell('src_crs')}.")
    if (factor := options.z_factor or 1.0) != 1:
        notes.append(f"Took a unit of height as {factor:.6g} of length ({spell('z_factor')}).")
    wanted = grid.bounds if has_extent or not mask else mask.bounds
    cells = cell_type_of(options)
    lattice = None
    if statistic_of(options):
        lattice = Lattice.of(grid, space_of(coverage.geographic))
        if options.dimensions is not None and options.bounds is None and not crop:
            lattice = lattice.closed(grid)
    elif options.product != "error" and not coverage.has_contours:
        notes += note_on_density(grid, extent, coverage.points)
    axes = axes_of(options) or EAST_NORTH_UP
    return BlockRenderer(
        grid, cells, options.product, mask, factor, coverage.geographic, wanted, lattice, axes
    )


def _reach(coverage: Coverage, wanted: Bounds) -> Bounds:
    """Return the box that a raster must touch. One that does not is probably in another CRS."""
    left, bottom, right, top = coverage.extent
    margin = _FARTHEST * max(_longest(coverage.extent), _longest(wanted))
    if not coverage.extrapolates:
        margin = 0
    return left - margin, bottom - margin, right + margin, top + margin


def _longest(bounds: Sequence[float]) -> float:
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def cell_type_of(options: GridOptions) -> CellType:
    if options.dtype is None and options.product == "hillshade":  # as gdaldem stores it
        return CellType.of("uint8", options.nodata or 0)
    usual = "uint32" if options.product == "count" else "float32"
    return CellType.of(usual if options.dtype is None else options.dtype, options.nodata)


def _grid(options: GridOptions, coverage: Coverage, crop: Bounds | None, notes: list[str]) -> Grid:
    crs = coverage.crs
    if options.like:
        return in_crs(options.like, crs)
    bounds = Extent(crop or coverage.extent) if options.bounds is None else options.bounds
    if options.dimensions is not None:
        (left, bottom, right, top), (width, height) = bounds, options.dimensions
        size = (right - left) / width, (top - bottom) / height
        return Grid(left=left, top=top, res=size, width=width, height=height, crs=crs)
    res = options.res
    if res is None:
        side = _longest(bounds if crop or coverage.extrapolates else coverage.extent)
        spacing = _spacing(coverage.extent, coverage.points) or side
        if statistic_of(options):  # so that a cell holds four points or more
            res = round_size(2 * spacing, up=True)
        else:
            res = round_size(min(spacing / 2, side / _FEWEST_DEFAULT_CELLS))
        notes.append(
            f"Chose cells of {res:g}, for points about {float(f'{spacing:.2g}'):,.10g} apart; "
            f"{spell('res')} sets them."
        )
    if statistic_of(options) and options.bounds is None and not crop:
        # A point on the east or the south edge lies in the next cell.
        bounds = Lattice.of(Grid.from_bounds((0, -1, 1, 0), res=res)).around(coverage.extent)
    return Grid.from_bounds(bounds, res=res, crs=crs)


def _misses(name: str, bounds: Sequence[float], extent: Bounds) -> InputError:
    return InputError(
        f"{name} ({_text(bounds)}) misses the points ({_text(extent)}). Is it in another CRS?"
    )


def _spacing(extent: Bounds, points: int) -> float:
    width, height = extent[2] - extent[0], extent[3] - extent[1]
    longest = max(width, height)
    return max(math.sqrt(width * height / points), longest / points)


def _box(bounds: Bounds) -> list[tuple[float, float]]:
    left, bottom, right, top = bounds
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _text(bounds: Sequence[float]) -> str:
    left, bottom, right, top = bounds
    return f"x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g}"
