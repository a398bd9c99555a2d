"""The plan of a raster: its grid, mask and cell type, from the options and the points' extent."""

from collections.abc import Sequence

from geotri.arrays import Bounds, Extent
from geotri.errors import InputError, OptionError, spell
from geotri.geometry.grid import Grid, check_size, in_crs, round_size
from geotri.geometry.lattice import Lattice
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.shapes import box_ring
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.options.declaration import declared, given, listed
from geotri.options.grid import GridOptions
from geotri.options.surface import SurfaceOptions
from geotri.points.summary import Summary, mean_spacing
from geotri.products.raster.cell_type import CellType, float_type
from geotri.products.raster.relief import Relief
from geotri.products.raster.render import BlockRenderer
from geotri.surface.model import Model

_FEWEST_DEFAULT_CELLS = 500  # along the longer side, so that a few gauges give a smooth map
# Close points on tracks or in clusters ask for no more cells than the greater of these.
_MOST_DEFAULT_CELLS, _MOST_CELLS_PER_POINT = 4_000_000, 16
_FARTHEST = 4  # times its own size, or that of the data, that an extrapolated raster may be away
_ANYWHERE = (0.0, 0.0, 1.0, 1.0)


def check_plan(options: GridOptions) -> None:
    """Refuse the options that would fail with any points."""
    if not isinstance(options.like, Grid | None):
        raise OptionError("A job takes a Grid for like. Grid.from_raster makes one.")
    cell_type_of(options)
    unused = {each.name for each in declared(SurfaceOptions) if each.changes_cells} | {"above"}
    for each in given(options) if options.product == "count" else ():
        if each.name in unused:
            raise OptionError(
                f"{spell('product', 'count')} makes no surface, so {spell(each.name)} has no use."
            )
    is_fixed = options.bounds is not None and options.res is not None
    if options.like or options.dimensions is not None or is_fixed:
        check_size(_grid(options, _ANYWHERE), max_cells=options.max_cells)


def lattice_ahead(options: GridOptions, space: Space) -> Lattice | None:
    """Return the lattice of the cells, unless it depends on the points."""
    if options.bounds is None:
        is_known = options.like is not None or (options.res is not None and not space.geographic)
    else:
        is_known = options.res is not None or options.dimensions is not None
    return Lattice.of(_grid(options, _ANYWHERE), space) if is_known else None


def check_so_far(options: GridOptions, summary: Summary, model: Model) -> None:
    """Refuse a grid that follows the points as soon as those read so far make it too large."""
    follows = options.bounds is None and not (options.crop or model.extrapolates)
    if follows and options.res is not None:
        check_size(_grid(options, summary.extent), len(summary.schema.fields), options.max_cells)


def plan(options: GridOptions, summary: Summary, model: Model) -> BlockRenderer:
    """Settle the grid, and refuse one that misses the points."""
    schema, extrapolates = summary.schema, model.extrapolates
    if summary.count + len(schema.lines.surveyed) < (1 if extrapolates else 3):
        raise TooFewPoints.only(summary.count)
    extent, space = summary.extent, schema.space
    if model.space and not options.statistic:
        extent = model.space.covering(extent)
    mask = None if options.mask is None else Mask(options.mask, space)
    has_extent = options.bounds is not None or options.like is not None
    crop = mask.bounds if mask and (options.crop or (extrapolates and not has_extent)) else None
    if crop and space.geographic:
        crop = _within_one_turn(crop, options)
    if extent[0] == extent[2] or extent[1] == extent[3]:
        if not extrapolates:
            is_one = extent[:2] == extent[2:]
            raise TooFewPoints.only(1) if is_one else TooFewPoints.in_line(summary.count)
        if not (has_extent or crop):
            raise InputError(
                f"The points span no area, so give the extent with {spell('bounds')}, "
                f"{spell('like')} or {spell('mask')}."
            )

    def require_near(name: str, shape: Mask, wanted: Bounds) -> None:
        margin = _FARTHEST * max(_longest(extent), _longest(wanted)) if extrapolates else 0
        left, bottom, right, top = extent
        if not shape.overlaps(left - margin, bottom - margin, right + margin, top + margin):
            raise InputError(
                f"{name} ({_text(shape.bounds)}) misses the points ({_text(extent)}). Is it in "
                "another CRS?"
            )

    if crop and mask:
        require_near(spell("mask"), mask, crop)
    res = options.res
    if res is None and options.dimensions is None and options.like is None:
        covered = options.bounds if extrapolates and options.bounds is not None else crop or extent
        res = _usual_cell_size(options, summary, _longest(covered))
    elif res is not None and schema.geographic and not has_extent:
        _require_degrees(max(listed(res)), _longest(crop or extent))
    grid = in_crs(_grid(options, extent, crop, res), schema.crs)
    check_size(grid, len(schema.fields), options.max_cells)
    require_near("The grid", Mask(box_ring(grid.bounds), space), grid.bounds)
    if mask:
        require_near(spell("mask"), mask, grid.bounds)
    if grid.crs is None:
        way = f"Give it with {spell('src_crs')}."
        warn("no CRS", f"The points have no CRS, so the raster has none. {way}")
    lattice = None
    if options.statistic:
        lattice = Lattice.of(grid, space)
        if options.dimensions is not None and options.bounds is None and not crop:
            lattice = lattice.closed(grid)
    wanted = grid.bounds if has_extent or not mask else mask.bounds
    cells, relief = cell_type_of(options, summary), Relief.of(options, summary)
    return BlockRenderer(grid, cells, options.product, mask, relief, space, wanted, lattice)


def cell_type_of(options: GridOptions, summary: Summary | None = None) -> CellType:
    if options.dtype is None and options.product == "hillshade":  # as gdaldem stores it
        return CellType.of("uint8", options.nodata or 0)
    usual = "uint32" if options.product == "count" else "float32"
    if summary and options.product == "value" and options.dtype is None:
        usual = float_type(summary.ranges.values())
    return CellType.of(usual if options.dtype is None else options.dtype, options.nodata)


def _within_one_turn(crop: Bounds, options: GridOptions) -> Bounds:
    """A mask that goes round the globe gets each longitude once, wherever its outline starts."""
    west, south, east, north = crop
    if options.res is not None and options.bounds is None and options.dimensions is None:
        west, _, east, _ = Grid.from_bounds(Extent(crop), res=options.res).bounds
    return (-180.0, south, 180.0, north) if east - west >= 360 else crop


def _require_degrees(res: float, side: float) -> None:
    if res > max(side, 1):
        raise InputError(
            f"{spell('res', f'{res:g}')} is in degrees here, and the map spans only {side:.3g}. "
            f"For cells in metres, give a projected {spell('dst_crs')}."
        )


def _usual_cell_size(options: GridOptions, summary: Summary, side: float) -> float:
    spacing, steps = summary.spacing or side, len(summary.schema.steps or ()) or 1
    most = max(_MOST_DEFAULT_CELLS // steps, _MOST_CELLS_PER_POINT * summary.count)
    finest = mean_spacing(summary.extent, most)
    if options.statistic:  # so that a cell holds four points or more
        res = round_size(max(2 * spacing, finest), up=True)
    else:
        res = round_size(min(spacing / 2, side / _FEWEST_DEFAULT_CELLS))
        if spacing / 2 < finest:
            res = min(round_size(finest, up=True), round_size(side / _FEWEST_DEFAULT_CELLS))
    schema = summary.schema
    size = f"{res:g}°" if schema.geographic else schema.length_text(res)
    apart = schema.length_text(spacing * schema.space.ground_length, 2)
    note(
        "cell size",
        f"Chose cells of {size}, for points about {apart} apart; {spell('res')} sets them.",
    )
    return res


def _grid(
    options: GridOptions,
    extent: Bounds,
    crop: Bounds | None = None,
    res: float | Sequence[float] | None = None,
) -> Grid:
    """Return the grid for points with an `extent`. The options go before that and before `res`."""
    if options.like:
        return options.like
    bounds = Extent(crop or extent) if options.bounds is None else options.bounds
    if options.dimensions is not None:
        (left, bottom, right, top), (width, height) = bounds, options.dimensions
        size = (right - left) / width, (top - bottom) / height
        return Grid(left=left, top=top, res=size, width=width, height=height)
    res = res if options.res is None else options.res
    assert res is not None
    if options.statistic and options.bounds is None and not crop:
        # A point on the east or the south edge lies in the next cell.
        bounds = Lattice.of(Grid.from_bounds((0, -1, 1, 0), res=res)).around(extent)
    return Grid.from_bounds(bounds, res=res)


def _longest(bounds: Sequence[float]) -> float:
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def _text(bounds: Sequence[float]) -> str:
    left, bottom, right, top = bounds
    return f"x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g}"
