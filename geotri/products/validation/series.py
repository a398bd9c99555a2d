"""The validation of a series: scores pooled over a sample of its steps, and the worst stations."""

from dataclasses import replace

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell, warn
from geotri.methods import Method, parse
from geotri.options.declaration import pick
from geotri.options.surface import LINED
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.points.series.steps import Series, subset
from geotri.products.job import Job
from geotri.products.raster.raster import Progress
from geotri.products.step_messages import Summary
from geotri.products.validation.cross import methods_to_score
from geotri.products.validation.of_points import require_one_field, validate_points
from geotri.products.validation.results import SeriesValidation, StationScore, Validation, score_of
from geotri.surface.choice import varied_steps, with_one_method

_MOST_STEPS, _MOST_READINGS = 24, 20_000  # unless the option `sample` asks for more


def validate_series(
    series: Series, job: Job, scheme: SchemeOptions, progress: Progress | None
) -> tuple[SeriesValidation, Points]:
    """Return the validation, and the readings that it refers to, each as a point."""
    require_one_field(series.variables)
    table, notes = series.steps_of(series.variables[0]), list[str]()
    steps = _steps(table, scheme.sample)
    methods = _settled(job, table, scheme, notes)
    scheme = pick(SchemeOptions, vars(scheme) | {"methods": list(methods.values())})
    results = _each_step(table, steps, job, scheme, notes, progress)
    notes.append(
        f"Pooled {len(results):,} of {count(len(series.times), 'step')}, from those whose "
        f"values vary; {spell('sample')} sets the number of readings."
    )
    step, station = np.nonzero(~np.isnan(table.z[:, list(results)].T))
    step = np.array(list(results))[step]
    stations = replace(table, z=table.x, fields=series.variables)
    readings = replace(subset(stations, station), z=table.z[station, step])

    def pooled(method: Method) -> Floats:
        scores = (score for each in results.values() for score in each.scores)
        return np.concatenate([score.residuals for score in scores if score.method == str(method)])

    scores = [score_of(name, pooled(method), readings.z) for name, method in methods.items()]
    scores.sort(key=lambda score: score.rmse)
    blunders = [
        replace(blunder, index=blunder.index + int(np.searchsorted(step, own)))
        for own, each in results.items()
        for blunder in each.blunders
    ]
    validation = SeriesValidation(
        scores=tuple(scores),
        scheme=f"{next(iter(results.values())).scheme}, at {count(len(results), 'step')}",
        scored=sum(each.scored for each in results.values()),
        outside=sum(each.outside for each in results.values()),
        blunders=tuple(sorted(blunders, key=lambda blunder: -blunder.ratio)),
        notes=tuple(notes),
        stations=_station_scores(series.stations, station, scores[0].residuals),
        labels={
            "station": series.stations.astype(str)[station],
            "time": np.array(series.dates)[step],
        },
    )
    return validation, readings


def _steps(table: Points, sample: int | None) -> list[int]:
    usual = max(int((~np.isnan(table.z)).sum(axis=0).mean()), 1)
    most = min(_MOST_READINGS // usual, _MOST_STEPS) if sample is None else sample // usual
    if not (steps := varied_steps(table.z, max(most, 1))):
        raise InputError("At every step the stations have one value, so there is nothing to score.")
    return steps


def _settled(job: Job, table: Points, scheme: SchemeOptions, notes: list[str]) -> dict[str, Method]:
    """Return each method by its text, as it would be used on the whole series."""
    has_lines = any(getattr(job, name) is not None for name in LINED)
    methods = {}
    for method in methods_to_score(scheme.methods, has_lines):
        chosen = parse(with_one_method(replace(job, method=method), table, []).method)
        methods[str(method)] = chosen
        if chosen != method:
            notes.append(f"Scored {method} as {chosen}, which it chose with no station withheld.")
    return methods


def _each_step(
    table: Points,
    steps: list[int],
    job: Job,
    scheme: SchemeOptions,
    notes: list[str],
    progress: Progress | None,
) -> dict[int, Validation]:
    def validated(step: int) -> Validation | InputError:
        points = replace(table, z=table.z[:, step], fields=("z",))
        points = subset(points, ~np.isnan(points.z))
        try:
            return validate_points(points, None, job, scheme, None)
        except InputError as error:
            warn(f"Did not score {table.fields[step]}. {error}")
            return error

    summary, results, told = Summary(["z"], 0, len(steps)), {}, list[str]()
    outcomes = summary.watching((step, validated(step)) for step in steps)
    for done, (step, result) in enumerate(outcomes, 1):
        if isinstance(result, Validation):
            results[step] = result
            told += (f"{table.fields[step]}: {note}" for note in result.notes)
        elif done == len(steps) and not results:
            raise result
        if progress:
            progress(done, len(steps))
    notes += summary.finish(told)
    return results


def _station_scores(
    names: tuple[str, ...], station: Offsets, residuals: Floats
) -> tuple[StationScore, ...]:
    scored = ~np.isnan(residuals)
    readings, sums, squares = (
        np.bincount(station[scored], residuals[scored] ** power, len(names)) for power in range(3)
    )
    scores = [
        StationScore(name, int(number), float(np.sqrt(square / number)), float(total / number))
        for name, number, total, square in zip(names, readings, sums, squares, strict=True)
        if number
    ]
    return tuple(sorted(scores, key=lambda score: (-score.rmse, score.station)))
