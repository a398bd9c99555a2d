"""The stages of a model, each of which adds one ability to any method."""

from collections.abc import Iterator
from dataclasses import replace

from geotri.options.surface import ModelOptions
from geotri.points.flats import Flats
from geotri.points.lines import Lines
from geotri.surface.stages.above import Above, Ground
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.breaklines import Breaklines
from geotri.surface.stages.covariates import Covariates
from geotri.surface.stages.directions import Directions
from geotri.surface.stages.extrapolation import Extrapolation
from geotri.surface.stages.limits import MaxDistance, MaxEdge, Trim
from geotri.surface.stages.stage import Stage
from geotri.surface.stages.transforms import TRANSFORMS
from geotri.surface.stages.wet import DryLand


def stages_of(options: ModelOptions, ground: Ground | None = None) -> Iterator[Stage]:
    """Yield the stages that the options ask for. In a fit, each wraps those that follow it."""
    bounds = Bounds.of(options)
    transform = TRANSFORMS.get(options.transform)
    if transform is not None and options.covariates:  # they give a reason to leave the range
        transform = replace(transform, keeps_range=False)
    if ground is not None:
        yield Above(ground, bounds)
    yield Directions.of(options) if options.kind == "direction" else bounds
    if any(
        each is not None for each in (options.breaklines, options.soft_breaklines, options.flatten)
    ):
        lines = Lines.of(options.breaklines, options.soft_breaklines)
        yield Breaklines(lines, Flats.of(options.flatten))
    if options.trim is not None:
        yield Trim(options.trim)
    if options.max_edge is not None:
        yield MaxEdge(options.max_edge)
    if options.max_distance is not None:
        yield MaxDistance(options.max_distance, of_cells=bool(getattr(options, "per_cell", None)))
    if options.wet is not None:
        yield DryLand(options.wet, transform)
    if transform is not None:
        yield transform
    if options.covariates:
        yield Covariates.of(options, transform)
    if options.extrapolate:
        yield Extrapolation()
