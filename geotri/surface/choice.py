"""One choice of method for a whole series, so that its steps are comparable and quick."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, collected_warnings, count
from geotri.geometry.mesh.shuffling import shuffled_ranks
from geotri.methods import Method, parse
from geotri.points.points import Points
from geotri.points.series.steps import Series
from geotri.products.job import Job
from geotri.surface.model import Fitter
from geotri.surface.observations import Observations
from geotri.surface.stages.above import Heights
from geotri.threads import in_parallel

_MOST_STEPS, _MOST_READINGS = 12, 20_000
_FOLDS = 5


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


def each_variable(job: Job, series: Series, notes: list[str]) -> Iterator[tuple[Job, Points]]:
    """Yield each variable's steps, and the job with the one method that serves them all."""
    for variable in series.variables:
        steps, chosen = series.steps_of(variable), list[str]()
        yield with_one_method(job, steps, chosen), steps
        notes += (f"{variable}: {each}" if len(series.variables) > 1 else each for each in chosen)


def with_one_method(job: Job, steps: Points, notes: list[str]) -> Job:
    """Return the job with a method that has nothing left to choose.

    Each step of a sample makes its own choice, and the one that predicts them all best is kept.
    """
    fitter = Fitter.of(job)
    if job.above is not None:
        steps = Heights(job.above, fitter.lower, fitter.upper).of_all(steps)
    most = int(np.clip(_MOST_READINGS // len(steps), 1, _MOST_STEPS))
    sample = [_observed(steps, step) for step in varied_steps(steps.z, most)]
    first = next(filter(None, (_choice(fitter, data) for data in sample)), None)
    if first is None or first == parse(job.method):
        return job
    choices = in_parallel(lambda data: _choice(fitter, data), sample, job.threads)
    candidates = list(dict.fromkeys(filter(None, choices)))
    if len(candidates) > 1:
        fitters = [replace(fitter, method=each) for each in candidates]
        misses = in_parallel(lambda data: _squared_errors(fitters, data), sample, job.threads)
        first = candidates[int(np.argmin(sum(misses)))]
    notes.append(f"Chose the method {first} for all steps, from {count(len(sample), 'step')}.")
    return replace(job, method=first)


def _observed(steps: Points, step: int) -> Observations:
    data = Observations(steps.x, steps.y, steps.z[:, step], steps.geographic)
    return data[~np.isnan(data.z)]


def _choice(fitter: Fitter, data: Observations) -> Method | None:
    try:
        with collected_warnings():
            return fitter.fit(fitter.mesh(data)).method
    except InputError:  # it comes again when the step is made, with its date
        return None


def _squared_errors(fitters: list[Fitter], data: Observations) -> Floats:
    """Return each method's sum over withheld stations, of those that all of them predict."""
    places, place = np.unique(data.x + 1j * data.y, return_inverse=True)
    fold = shuffled_ranks(np.column_stack([places.real, places.imag]))[place] % _FOLDS
    misses = np.full((len(fitters), len(fold)), np.nan)
    for withheld in (fold == number for number in range(_FOLDS)):
        at = data[withheld]
        for own, fitter in zip(misses, fitters, strict=True):
            try:
                with collected_warnings():
                    surface = fitter.fit(fitter.mesh(data[~withheld]))
            except InputError:
                continue
            own[withheld] = surface.values_at(at.x, at.y) - at.z
    squares = misses[:, ~np.isnan(misses).any(axis=0)] ** 2
    return np.sort(squares, axis=1).sum(axis=1)  # sorted, for any row order
