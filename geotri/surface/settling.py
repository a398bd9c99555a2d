"""The decisions that a job takes from its data, once for all the steps of each variable."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.folds import Folds
from geotri.geometry.space import PLANE
from geotri.log import about, note, silenced
from geotri.methods import Auto, Method, Nearest
from geotri.methods.auto import AutoForSeries
from geotri.methods.base import Nodes
from geotri.points.checks import check_line_heights
from geotri.points.points import Points
from geotri.points.source import Source
from geotri.points.summary import Summary
from geotri.surface.charts import true_to_scale
from geotri.surface.holdout import Places, residuals_of, trials
from geotri.surface.model import Model, note_choice
from geotri.surface.placing import placed
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.directions import Directions, are_directions
from geotri.surface.stages.extrapolation import interpolate
from geotri.surface.stages.stage import Fitted, Reach
from geotri.threads import in_parallel

_MOST_STEPS, _MOST_READINGS = 12, 20_000
_MOST_POOLED = 96  # steps; most of them may be too dry to use
_FOLDS = 5


def settle(model: Model, source: Source, summary: Summary) -> list[Model]:
    """Return the model of each field of a prepared source. A variable's steps share one."""
    model = placed(model, source, summary)
    heights = np.append(summary.schema.lines.ends[..., 2], summary.schema.flats.levels)
    for name, (low, high) in summary.ranges.items() if len(heights) else ():
        check_line_heights(heights, name, low, high)
    models, variables = [], summary.schema.variables
    for name, fields in variables.items():
        with about(name, "field", len(variables)):
            own = _for_variable(model, source, summary, fields)
            sample = cache(partial(_sampled_fields, source, fields))
            own = replace(own, stages=tuple(stage.learn(sample) for stage in own.stages))
            if isinstance(own.method, Auto) and _has_lines(summary):
                own = replace(own, method=_for_lines(own.method, source.points(), fields))
            elif len(fields) > 1 and Reach.of(own.method).whole:  # a local one has no choice
                own = replace(own, method=_one_method(own, source.points(), fields))
        models += [own] * len(fields)
    return models


def _for_variable(model: Model, source: Source, summary: Summary, fields: range) -> Model:
    """Return the model with the stages that one variable needs, and with those settled."""
    is_open = model.options.kind is None and getattr(model.options, "product", "") != "count"
    if is_open and are_directions(source, summary, fields):
        stages = (Directions.of(model.options), *model.without(Bounds).stages)
        model = replace(model, stages=stages)
        note("directions", f"Interpolated around the circle: {spell('kind', 'direction')}.")
    return replace(model, stages=tuple(s.settle(summary, fields) for s in model.stages))


def _sampled_fields(source: Source, fields: range) -> list[Points]:
    return _varied_fields(source.sample(fields), fields)


def _varied_fields(points: Points, fields: range, most: int = _MOST_STEPS) -> list[Points]:
    """Return a variable's only field, or some of its steps."""
    most = int(np.clip(_MOST_READINGS // len(points), 1, most))
    steps = varied_steps(points.columns[:, fields.start : fields.stop], most)
    return [points.field(fields[step]) for step in steps]


def varied_steps(values: Floats, most: int) -> list[int]:
    """Return steps that are spread over the series, and whose values vary. A dry day tells nothing.

    They are taken at the golden ratio, because an even stride may hit one season each time.
    """
    known = (~np.isnan(values)).sum(axis=0)
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    usable = np.flatnonzero(varies & (2 * known >= np.median(known[varies] if varies.any() else 0)))
    if len(usable) <= most:
        return usable.tolist()
    shares = (0.5 + np.arange(most) * (np.sqrt(5) - 1) / 2) % 1
    return np.unique(usable[(shares * len(usable)).astype(int)]).tolist()


def _has_lines(summary: Summary) -> bool:
    return summary.has_contours or bool(len(summary.schema.lines) or len(summary.schema.flats))


def _for_lines(auto: Auto, points: Points, fields: range) -> Method:
    """Choose ahead of the mesh, because lines are draped and meshed to suit the method."""
    steps = varied_steps(points.columns[:, fields.start : fields.stop], 1)
    data = points.field(fields[steps[0] if steps else 0])
    places = Places.of(data, data.space)
    z = places.ordering.merge(data.z, "mean")
    chosen = auto.along_lines(places.xy, z, contours=data.contours is not None)
    note_choice(chosen)
    return chosen


def _one_method(model: Model, points: Points, fields: range) -> Method:
    """Return a method that has nothing left to choose, so that steps are comparable and quick."""
    if isinstance(model.method, Auto):
        model = replace(model, method=AutoForSeries())
    with silenced():
        sample = _varied_fields(points, fields, _MOST_POOLED)
        best = model.method.pooled(nodes for step in sample for nodes in _nodes(model, step))
        if best is None:
            sample = _varied_fields(points, fields)
            best = _best_choice(model, sample)
    if best != model.method:
        note("method", f"Chose the method {best} for all steps, from {count(len(sample), 'step')}.")
    return best


def _nodes(model: Model, step: Points) -> list[Nodes]:
    """Return what the stages hand to the method, once for each fit that the step takes."""
    handed = []

    def keep(method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        handed.append(true_to_scale(nodes, domain))
        return Fitted(interpolate(Nearest(), nodes, domain), Nearest(), nodes)

    with suppress(InputError):  # it comes again when the step is made, with its date
        model.solve(model.mesh(step), keep)
    return handed


def _best_choice(model: Model, sample: list[Points]) -> Method:
    """Let each step make its own choice, and return the one that predicts them all best."""
    first = next(filter(None, (_choice(model, step) for step in sample)), model.method)
    if first == model.method:
        return first
    choices = in_parallel(lambda step: _choice(model, step), sample)
    rivals = [replace(model, method=each) for each in dict.fromkeys(filter(None, choices))]
    if len(rivals) == 1:
        return first
    misses = in_parallel(lambda step: _squared_errors(rivals, step), sample)
    return rivals[int(np.argmin(sum(misses)))].method


def _choice(model: Model, step: Points) -> Method | None:
    try:
        return model.surface(step).method
    except InputError:  # it comes again when the step is made, with its date
        return None


def _squared_errors(models: list[Model], step: Points) -> Floats:
    """Return each model's sum over the withheld stations that all of them predict."""
    places = Places.of(step, PLANE)
    folds = Folds.of(places.lines(step), _FOLDS)
    misses = residuals_of(models, trials(step, places, folds), len(step), len(folds))
    squares = misses[:, ~np.isnan(misses).any(axis=0)] ** 2
    return np.sort(squares, axis=1).sum(axis=1)  # sorted, for any row order
