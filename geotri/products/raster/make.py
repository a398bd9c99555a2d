"""The route of every raster: gather the source, plan the cells, settle the model, and paint."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from numpy.typing import DTypeLike

from geotri.errors import spell
from geotri.geometry.grid import Grid, check_size, in_crs
from geotri.log import Log
from geotri.options.grid import GridOptions
from geotri.points.points import Schema
from geotri.points.source import Source
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.in_memory import InMemory
from geotri.products.raster.per_cell import CellStatistics
from geotri.products.raster.plan import plan
from geotri.products.raster.raster import BandGroup, Gathered, Raster
from geotri.products.raster.render import BlockRenderer
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model
from geotri.surface.placing import placed
from geotri.surface.settling import settle
from geotri.surface.stages.above import Above
from geotri.surface.stages.stage import Reach
from geotri.threads import limit_threads

Gather = Callable[[Source, Model, GridOptions], Gathered]


def in_one_piece(source: Source, model: Model, options: GridOptions) -> Gathered:
    """Read a source into this process's memory: its points, or the statistics of its cells."""
    if options.statistic:
        return CellStatistics(source, model, options)
    return InMemory(source.points())


def raster_of(
    source: Source, model: Model, options: GridOptions, gather: Gather = in_one_piece
) -> Raster:
    """Read a source and plan its raster. The surfaces are fitted as the blocks are taken."""
    with Log() as log, limit_threads(model.options.threads):
        gathered = gather(model.prepare(source), model, options)
        summary = gathered.summary()
        if options.product == "count":  # it makes no surface
            model = replace(model, space=summary.schema.space)
        model = placed(model, gathered, summary)
        renderer = plan(options, summary, model)
        if options.per_cell in ("min", "max"):  # nothing lies beyond the extremes, in a gap either
            model = model.within_range()
        bands = partial(gathered.bands, settle(model, gathered, summary), renderer)
    raster = Raster(renderer, summary.schema, bands, log.notes, model.options.threads)
    raster.report.is_above_ground = model.has(Above)
    return raster


def raster_of_surface(
    surface: FittedSurface,
    schema: Schema,
    grid: Grid,
    dtype: DTypeLike,
    nodata: float | None,
    threads: int | None,
) -> Raster:
    """Plan the raster of a surface that has been fitted already."""
    check_size(grid)
    renderer = BlockRenderer(
        in_crs(grid, schema.crs), CellType.of(dtype, nodata), space=schema.space
    )
    return Raster(
        renderer, schema, lambda: [BandGroup.of({0: surface}, renderer)], surface.notes, threads
    )


def reach_of(model: Model, options: GridOptions) -> Reach:
    """Return how far the cells of a raster depend on the points, if those are many."""
    is_error = options.product == "error"  # it is calibrated on the whole map
    return Reach(whole=spell("product", "error") if is_error else "") | model.reach_among(math.inf)
