"""The validation of a series: scores pooled over a sample of its steps, and the worst stations."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.log import about, advance, note, warn, watched
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.products.validation.results import StationScore, Validation, score_of
from geotri.products.validation.scoring import score
from geotri.surface.model import Model
from geotri.surface.settling import varied_steps

_MOST_STEPS, _MOST_READINGS = 24, 20_000  # unless the option `sample` asks for more


def pooled_scores(
    series: Points, rivals: Mapping[str, Model], scheme: SchemeOptions
) -> tuple[Validation, Points]:
    """Score settled models, by the names of their methods. Also return the readings, as points."""
    assert series.steps and series.stations is not None
    for name, model in rivals.items():
        if name != str(model.method):
            note(name, f"Scored {name} as {model.method}, which it chose with no station withheld.")
    distinct = {str(model.method): model for model in rivals.values()}
    results = _each_step(series, distinct, replace(scheme, methods=[*distinct]))
    note(
        "pooled",
        f"Pooled {len(results):,} of {count(len(series.steps), 'step')}, from those whose "
        f"values vary; {spell('sample')} sets the number of readings.",
    )
    step, station = np.nonzero(~np.isnan(series.columns[:, list(results)].T))
    step = np.array(list(results))[step]
    stations = replace(series, z=series.x, fields=series.steps.variables, steps=None)
    readings = replace(stations[station], z=series.columns[station, step])

    def pooled(method: str) -> Floats:
        scores = (own for each in results.values() for own in each.scores)
        return np.concatenate([own.residuals for own in scores if own.method == method])

    scores = [score_of(name, pooled(str(each.method)), readings.z) for name, each in rivals.items()]
    scores.sort(key=lambda each: each.rmse)
    blunders = [
        replace(blunder, index=blunder.index + int(np.searchsorted(step, own)))
        for own, each in results.items()
        for blunder in each.blunders
    ]
    names = series.stations.astype(str)
    validation = Validation(
        scores=tuple(scores),
        scheme=f"{next(iter(results.values())).scheme}, at {count(len(results), 'step')}",
        scored=sum(each.scored for each in results.values()),
        outside=sum(each.outside for each in results.values()),
        blunders=tuple(sorted(blunders, key=lambda blunder: -blunder.ratio)),
        stations=_station_scores(names.tolist(), station, scores[0].residuals),
        labels={"station": names[station], "time": np.array(series.steps.dates)[step]},
    )
    return validation, readings


def _each_step(
    series: Points, models: Mapping[str, Model], scheme: SchemeOptions
) -> dict[int, Validation]:
    usual = max(int((~np.isnan(series.columns)).sum(axis=0).mean()), 1)
    most = scheme.sample // usual if scheme.sample else min(_MOST_READINGS // usual, _MOST_STEPS)
    if not (steps := varied_steps(series.columns, max(most, 1))):
        raise InputError("At every step the stations have one value, so there is nothing to score.")
    results = {}
    for done, step in enumerate(steps, 1):
        with about(series.fields[step], "step", len(steps)), watched(lambda *_: None):
            try:
                results[step] = score(series.field(step), models, scheme)
            except InputError as error:
                if done == len(steps) and not results:
                    raise
                warn("not scored", f"Did not score it. {error}")
        advance(done, len(steps))
    return results


def _station_scores(
    names: list[str], station: Offsets, residuals: Floats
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
    return tuple(sorted(scores, key=lambda each: (-each.rmse, each.station)))
