"""Totals for each station and period, and the spacing of steps that tells a full period."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, count, spell
from geotri.log import note
from geotri.points.series.dates import Times, unit_of

_PERIODS = {"day": "D", "month": "M", "year": "Y"}
_DAY = 86_400
_MONTH, _YEAR = 28 * _DAY, 365 * _DAY  # the shortest, which stand for them all
_UNKNOWN = np.iinfo(np.int64).max


def totals(values: Floats, times: Times, period: str, total: str) -> tuple[Floats, Times]:
    """Combine values of shape (stations, variables, steps) within each period."""
    periods, starts = np.unique(times.astype(f"datetime64[{_PERIODS[period]}]"), return_index=True)
    needed = _steps_needed(values, times, periods, period, strictly=total == "sum")
    result = np.full((*values.shape[:2], len(periods)), np.nan)
    readings = np.empty(result.shape, np.int64)
    combine = {"min": np.fmin, "max": np.fmax}.get(total)
    for place, (first, stop) in enumerate(pairwise([*starts, len(times)])):
        part = values[..., first:stop]
        readings[..., place] = (~np.isnan(part)).sum(axis=2)
        result[..., place] = combine.reduce(part, axis=2) if combine else np.nansum(part, axis=2)
    result[readings == 0] = np.nan
    is_partial = (readings > 0) & (readings < needed)
    if total == "mean":
        result /= np.maximum(readings, 1)
    elif total == "sum":
        result[is_partial] = np.nan
    note("totals", f"Took the {total} for each station and {period}.")
    if is_partial.any():
        first = periods[is_partial.any(axis=(0, 1)).argmax()]
        fate = "are gaps" if total == "sum" else "rest on the other steps"
        note(
            "partial totals",
            f"Of {count(int((readings > 0).sum()), 'total')}, {is_partial.sum():,} lack a step "
            f"(first: {first}), and so {fate}.",
        )
    if np.isnan(result).all():
        raise InputError(
            f"No station has all the steps of a {period}, so there is no sum. "
            f"{spell('total', 'mean')} takes the steps that there are."
        )
    return result, periods


def note_absent_steps(times: Times) -> None:
    """Tell of dates that a regular series skips, since a model may take it for unbroken."""
    seconds = _seconds(times)
    step = _usual_step(seconds)
    if step in (_MONTH, _YEAR):
        ticks = times.astype("datetime64[M]" if step == _MONTH else "datetime64[Y]")
        spans = np.diff(ticks).astype(np.int64)
    elif (np.diff(seconds) % step).any():
        return
    else:
        spans = np.diff(seconds) // step
    if (spans > 1).any():
        note(
            "absent steps",
            f"The series skips {count(int((spans[spans > 1] - 1).sum()), 'step')} for which there "
            f"is no row (first: after {times[(spans > 1).argmax()]}).",
        )


def _steps_needed(
    values: Floats, times: Times, periods: Times, period: str, *, strictly: bool
) -> NDArray[np.int64]:
    """Return how many readings fill each period, for each station and variable.

    A station may be read more often than the others. One that seems to be read less often is
    taken to have gaps, or a gauge that lacks every other day would pass for complete.
    """
    seconds = _seconds(times)
    has_value: Flags = ~np.isnan(values.reshape(-1, len(times)))
    own = np.array([_usual_step(seconds[row]) for row in has_value])
    known = own[own != _UNKNOWN]
    usual = _commonest(known) if len(known) else _usual_step(seconds)
    if usual == _UNKNOWN:
        usual = {"Y": _YEAR, "M": _MONTH}.get(unit_of(times), _DAY)
    if (shared := _usual_step(seconds)) >= _DAY:  # else the stations may only differ in their hour
        usual = min(usual, shared)
    steps = np.minimum(own, usual)[:, None]
    lengths = _seconds(periods + 1) - _seconds(periods)
    if usual > lengths.max():
        raise InputError(
            f"The readings are {_in_words(usual)} apart, which is more than "
            f"{spell('period', period)}."
        )
    if strictly and usual not in (_MONTH, _YEAR) and (lengths % usual).any():
        raise InputError(
            f"The readings are {_in_words(usual)} apart, which does not divide a {period}, so no "
            f"sum can be told to be whole. {spell('total', 'mean')} needs no whole periods."
        )
    needed = np.where(steps == _MONTH, 12 if period == "year" else 1, lengths // steps)
    return needed.reshape(*values.shape[:2], -1)


def _usual_step(seconds: NDArray[np.int64]) -> int:
    spans = np.diff(seconds)
    spans[(spans >= _MONTH) & (spans <= 31.5 * _DAY)] = _MONTH
    spans[(spans >= _YEAR) & (spans <= 366 * _DAY)] = _YEAR
    return _commonest(spans) if len(spans) else _UNKNOWN


def _commonest(numbers: NDArray[np.int64]) -> int:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()])


def _seconds(times: Times) -> NDArray[np.int64]:
    return times.astype("datetime64[s]").astype(np.int64)


def _in_words(step: int) -> str:
    if step in (_MONTH, _YEAR):
        return "a month" if step == _MONTH else "a year"
    sizes = {"day": _DAY, "hour": 3600, "minute": 60, "second": 1}
    return next(count(step // size, name) for name, size in sizes.items() if step % size == 0)
