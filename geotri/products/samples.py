"""The surfaces of all fields or steps, a few at a time, for the commands that write tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import count
from geotri.points.column_names import free_names
from geotri.points.points import Points
from geotri.points.series.steps import Series
from geotri.products.job import Job
from geotri.products.step_messages import Summary
from geotri.surface.choice import each_variable
from geotri.surface.fields import Surfaces, fit_fields
from geotri.surface.model import Fitter
from geotri.surface.repeats import warning_once
from geotri.threads import limit_threads


class SampledSteps(NamedTuple):
    """A row for each place and step: the place, the name and cells of the dates, and the values."""

    place: Offsets
    dates: tuple[str, list[str]]
    columns: dict[str, Floats]


def each_group(job: Job, points: Points, notes: list[str]) -> Iterator[Surfaces]:
    """Yield surfaces that share a domain, by their places among the fields, and gather notes."""
    if not isinstance(points, Series):
        yield from _noted(job, points, notes)
        return
    steps = len(points.times)
    for place, (own, part) in enumerate(each_variable(job, points, notes)):
        summary, told = Summary(points.variables, place, steps), list[str]()
        for group in summary.watching(_noted(own, part, told)):
            yield {place * steps + step: surface for step, surface in group.items()}
        notes += summary.finish(told)


def sampled_steps(
    job: Job, series: Series, x: Floats, y: Floats, taken: list[str], notes: list[str]
) -> SampledSteps:
    """Find the values at all the steps of one place, then of the next. Avoid the names `taken`."""
    values = np.full((len(x), len(series.fields)), np.nan)
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    for group in each_group(job, series, notes):
        with limit_threads(job.threads):
            for field, surface in group.items():
                values[placed, field] = surface.values_at(x[placed], y[placed])
    parts = np.split(values, len(series.variables), axis=1)
    time, *names = free_names(["time", *series.variables], taken)
    columns = {name: part.ravel() for name, part in zip(names, parts, strict=True)}
    for name, column in columns.items():
        notes.append(
            f"Column {name!r}: {np.isfinite(column).sum():,} of {count(len(column), 'row')} got "
            f"a value, for {count(len(x), 'place')} and {count(len(series.times), 'step')}."
        )
    place = np.arange(len(x)).repeat(len(series.times))
    return SampledSteps(place, (time, series.dates * len(x)), columns)


def _noted(job: Job, points: Points, notes: list[str]) -> Iterator[Surfaces]:
    for group in warning_once(fit_fields(points, Fitter.of(job))):
        for field, surface in group.items():
            label = f"{points.fields[field]}: " if len(points.fields) > 1 else ""
            notes += (label + note for note in surface.notes)
        yield group
