"""The space in which a job's points are meshed: the map's own, the sphere, or a channel."""

import math
from dataclasses import replace

import numpy as np

from geotri._kernels.mesh import convex
from geotri.arrays import Floats
from geotri.errors import count, spell
from geotri.geometry.folds import Folds, domain_of, survey_lines
from geotri.geometry.shapes import as_lines
from geotri.geometry.space import Space, as_complex
from geotri.geometry.space_channel import Channel
from geotri.geometry.space_sphere import Sphere
from geotri.log import announce, note, warn
from geotri.methods import Natural
from geotri.methods.base import Nodes
from geotri.options.surface import ModelOptions
from geotri.points.points import Points
from geotri.points.source import Source
from geotri.points.summary import Summary
from geotri.surface.holdout import Places
from geotri.surface.model import Model

_STRETCHES = (1, 1.5, 2, 3, 5, 8, 12, 20)
_FOLDS, _MOST_PLACES, _MOST_FIELDS = 5, 20_000, 12
_AS_GOOD = 1.05  # times the least mean square; the least stretch that is as good is taken


def placed(model: Model, source: Source, summary: Summary) -> Model:
    """Return the model with the space for a prepared source, unless it has one already."""
    if model.space is not None:
        return model
    space: Space = summary.schema.space
    if not summary.count or summary.has_faces:  # a TIN's faces are flat on the map
        return replace(model, space=space)
    if model.options.centreline is not None:
        space = _channel(model.options, source.points())
    elif space.geographic and (sphere := Sphere.for_places(summary.x, summary.y)):
        space = sphere
        note("sphere", f"{sphere.whole} is made on the sphere.")
    return replace(model, space=space)


def _channel(options: ModelOptions, points: Points) -> Channel:
    announce("Following the channel")
    line = as_lines(options.centreline, spell("centreline"))
    channel = Channel.along(line, points.space, points.x, points.y)
    places = Places.of(points, points.space)
    x, y = points.x[rows := places.ordering.distinct()[1]], points.y[rows]
    measures = np.column_stack(channel.from_map(x, y))
    if unclear := int((~channel.line.is_clear(*measures.T)).sum()):
        warn(
            "off the channel",
            f"The surface has no value at {count(unclear, 'point')}, where two parts of "
            f"{spell('centreline')} are about equally near.",
        )
    if (stretch := options.stretch) is None:
        stretch = _best_stretch(points, places, measures)
        note(
            "stretch",
            f"Along the channel, the values change as across it over {stretch:g} times the "
            f"distance: {spell('stretch', f'{stretch:g}')}.",
        )
    ends = np.column_stack(channel.from_map(*points.lines.surveyed[:, :2].T))
    channel = _around_hull(channel, np.vstack([measures, ends]))
    if options.extrapolate or len(points.flats) or len(points.lines):  # they may widen the hull
        channel = replace(channel, reach=math.inf)
    return replace(channel, stretch=stretch)


def _best_stretch(points: Points, places: Places, measures: Floats) -> float:
    """Return the stretch with which natural neighbours best predict whole withheld sections.

    A TIN could not tell, since it joins parallel sections alike at any stretch.
    """
    # Of a large survey the middle reach is taken, since thinning it would break up the sections.
    order = np.lexsort(measures.T[::-1])
    reach = order[max(len(order) - _MOST_PLACES, 0) // 2 :][:_MOST_PLACES]
    folds = Folds.of(survey_lines(places.xy[reach]), _FOLDS)
    total = np.zeros(len(_STRETCHES))
    for column in points.columns.T[:: -(-len(points.fields) // _MOST_FIELDS)]:
        z = places.ordering.merge(column, "mean")[reach]
        misses = np.array([_misses(measures[reach] / [k, 1], z, folds) for k in _STRETCHES])
        squares = (misses[:, ~np.isnan(misses).any(axis=0)] ** 2).sum(axis=1)
        if squares[0] > 0:
            total += squares / squares[0]
    return float(_STRETCHES[np.argmax(total <= _AS_GOOD * total.min())])


def _misses(xy: Floats, z: Floats, folds: Folds) -> Floats:
    misses = np.full(len(z), np.nan)
    for withheld, _ in folds:
        known, tested = np.flatnonzero(~withheld & ~np.isnan(z)), np.flatnonzero(withheld)
        if (domain := domain_of(xy[known])) is None:
            continue
        samples, found = domain.locate(*xy[tested].T.copy())
        if len(found):
            fitted = Natural().fit(Nodes(domain.mesh, domain.ordering.merge(z[known], "mean")))
            misses[tested[found]] = fitted.values(samples) - z[tested[found]]
    return misses


def _around_hull(channel: Channel, measures: Floats) -> Channel:
    """Return the channel with the bounds and the reach of the hull of these places."""
    places = np.unique(as_complex(*measures.T))
    rim = channel.ring_on_map(convex.corners(np.column_stack([places.real, places.imag])))
    beyond_ends = np.abs(places.real - places.real.clip(0, channel.line.length)).max()
    return replace(
        channel,
        bounds=(*rim.min(axis=0).tolist(), *rim.max(axis=0).tolist()),
        reach=1.01 * math.hypot(beyond_ends, np.abs(places.imag).max()) + channel.line.step,
    )
