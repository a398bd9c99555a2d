"""Totals for each station and period. A period's cover is the share of its time with readings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.log import note
from geotri.options.series import SeriesOptions
from geotri.points.column_names import listing
from geotri.points.quantities import adds_up
from geotri.points.series.clock import DAY, Seconds, as_times
from geotri.points.series.intervals import by_calendar, intervals, stamp_by_shape, usual_length
from geotri.points.series.periods import LENGTHS, Edges, edges_of
from geotri.points.series.timeline import MONTH, YEAR, Timeline, nominal
from geotri.points.steps import Steps

MEAN_COVER = 0.8  # enough to span the seasons, and to forgive an outage

# For the readings that state a length of several days, that number, by their places in time.
Days = Mapping[int, int]


class Totals(NamedTuple):
    """Values of shape (stations, variables, steps), their steps, and the instants around each."""

    values: Floats
    steps: Steps
    spans: Seconds


class _Table(NamedTuple):
    """The totals of all records in the periods that have any reading, whatever their cover."""

    periods: Offsets
    values: Floats
    cover: Floats


def kind_of_total(variables: tuple[str, ...], stated: Mapping[str, str], given: str | None) -> str:
    """Return the total that is given or stated. Else only amounts, such as rain, have one."""
    kinds = {given or stated.get(name) or ("sum" if adds_up(name) else "") for name in variables}
    if len(kinds) > 1 or "" in kinds:
        raise InputError(
            f"Say how {listing(variables)} makes a total: {spell('total', 'sum')} for amounts "
            f"such as rain, or {spell('total', 'mean')}, min or max."
        )
    return kinds.pop()


def totals(
    values: Floats,
    timeline: Timeline,
    variables: tuple[str, ...],
    options: SeriesOptions,
    days: Mapping[int, Days],
) -> Totals:
    """Combine values of shape (stations, variables, times) within each period."""
    period, total = str(options.period), str(options.total)
    records = values.reshape(-1, len(timeline))
    timeline = by_calendar(timeline)
    usual = usual_length(timeline, ~np.isnan(records))
    if usual > LENGTHS[period]:
        raise InputError(
            f"The readings are {_in_words(usual)} apart, which is more than "
            f"{spell('period', period)}."
        )

    def table_for(stamp: str | None) -> tuple[Edges, _Table]:
        stamped = replace(timeline, stamp=stamp)
        edges = edges_of(stamped, usual, options)
        own = (days.get(row // len(variables), {}) for row in range(len(records)))
        ends = None if timeline.ends is None else timeline.counted(timeline.ends)
        counted = replace(stamped, instants=timeline.counted(timeline.instants), ends=ends)
        limits = timeline.counted(edges.instants)
        parts = [
            _total(*each, counted, usual, limits, total) for each in zip(records, own, strict=True)
        ]
        return edges, _covered(_joined(parts), options.min_cover, total)

    stamp = timeline.stamp or stamp_by_shape(timeline, usual, options.period_offset[1])
    is_open = stamp is None and (total == "sum" or any(map(adds_up, variables)))
    edges, table = table_for("start" if is_open else stamp)
    if is_open and not _are_alike(table, table_for("end")[1]):
        raise InputError(
            f"A time such as {timeline.wall[0]} may start or end its reading, which changes the "
            f"totals. Add {spell('stamp', 'end')} if each reading is of the {_in_words(usual)} "
            f"before its time, as with most gauges, or else {spell('stamp', 'start')}."
        )
    text = f"Took the {total} for each station" + ("" if period == "all" else f" and {period}")
    if stamp and timeline.ends is None and not options.stamp and timeline.wall.dtype != "M8[D]":
        text += f", with each time as the {stamp} of its reading ({spell('stamp', stamp)})"
    note("totals", f"{text}.")
    around = np.column_stack([table.periods, table.periods + 1])
    bounds = edges.times[around]
    _report_cover(table, options, bounds[:, 0].astype(str).tolist(), usual)
    spans = as_times(edges.instants[around])
    steps = Steps(variables, bounds[:, 0], total, bounds, spans, stamp, whole=period == "all")
    result = Totals(table.values.reshape(*values.shape[:2], -1), steps, edges.instants[around])
    return _averaged(result, options) if options.average else result


def _total(
    record: Floats, days: Days, timeline: Timeline, usual: int, edges: Seconds, total: str
) -> _Table:
    """Total one record. A reading belongs to the period that holds most of it."""
    places = np.flatnonzero(~np.isnan(record))
    if not len(places):
        return _Table(places, record[:0], record[:0])
    starts, ends = intervals(timeline, places, usual)
    for place, number in days.items():
        if (own := np.searchsorted(places, place)) < len(places) and places[own] == place:
            starts[own] = max(ends[own] - number * DAY, ends[own - 1] if own else edges[0])
    if total == "sum" and (overlap := starts[1:] < ends[:-1]).any():
        raise InputError(
            f"A station's readings overlap at {timeline.wall[places[overlap.argmax() + 1]]}, so "
            f"their sum is too high. Keep those of one length with {spell('where')}."
        )
    lengths = np.maximum(ends - starts, 1)
    middles = starts + (lengths - 1) // 2 if timeline.stamp else starts
    period = (np.searchsorted(edges, middles, "right") - 1).clip(0, len(edges) - 2)
    fits = nominal(lengths) <= nominal(np.diff(edges))[period]
    if total == "sum":  # of several days across an edge, nothing tells the shares
        fits &= np.maximum(edges[period] - starts, ends - edges[period + 1]) < DAY
    order = np.flatnonzero(fits)[np.argsort(period[fits], kind="stable")]
    values, lengths = record[places[order]], lengths[order]
    periods, firsts = np.unique(period[order], return_index=True)
    covered, whole = np.add.reduceat(lengths, firsts), np.diff(edges)[periods]
    lacks_none = whole - covered < np.minimum.reduceat(lengths, firsts).clip(None, DAY) / 2
    if total == "mean":
        weights = nominal(lengths) / usual
        result = np.add.reduceat(values * weights, firsts) / np.add.reduceat(weights, firsts)
    else:
        combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}[total]
        result = combine.reduceat(values, firsts)
    return _Table(periods, result, np.where(lacks_none, 1.0, covered / whole))


def _joined(parts: list[_Table]) -> _Table:
    periods = np.unique(np.concatenate([each.periods for each in parts]))
    values, cover = (
        np.full((len(parts), len(periods)), np.nan),
        np.zeros((len(parts), len(periods))),
    )
    for row, each in enumerate(parts):
        places = np.searchsorted(periods, each.periods)
        values[row, places], cover[row, places] = each.values, each.cover
    return _Table(periods, values, cover)


def _covered(table: _Table, min_cover: float | None, total: str) -> _Table:
    """Make a gap of each total with too little cover, and scale the other sums to the whole."""
    least = (1 if total == "sum" else MEAN_COVER) if min_cover is None else min_cover
    table.values[table.cover < least] = np.nan
    if total == "sum":
        np.divide(table.values, table.cover, out=table.values, where=table.cover > 0)
    return table


def _are_alike(one: _Table, other: _Table) -> bool:
    """Compare totals, leaving aside an empty period at either end that only one of them has."""
    ours, theirs = (~np.isnan(each.values).all(axis=0) for each in (one, other))
    return np.array_equal(one.periods[ours], other.periods[theirs]) and np.allclose(
        one.values[:, ours], other.values[:, theirs], rtol=1e-12, atol=0, equal_nan=True
    )


def _report_cover(table: _Table, options: SeriesOptions, dates: list[str], usual: int) -> None:
    is_gap = np.isnan(table.values)
    is_partial = (table.cover > 0) & (table.cover < 1)
    if is_gap.all():
        span = "the record" if options.period == "all" else f"any {options.period}"
        best = int(100 * table.cover.max(initial=0))
        raise InputError(
            f"No station has enough of {span} for a {options.total}: readings of "
            f"{_in_words(usual)} cover at most {best}% of it. {spell('min_cover')} allows less"
            + (", and scales a sum up." if options.total == "sum" else ".")
        )
    kept = "were scaled up" if options.total == "sum" else "rest on the readings that there are"
    for chosen, fate in ((is_gap, f"are gaps (see {spell('min_cover')})"), (~is_gap, kept)):
        if (these := is_partial & chosen).any():
            note(
                "partial totals",
                f"Of {count(int((table.cover > 0).sum()), 'total')}, {these.sum():,} lack readings "
                f"(first: {dates[these.any(axis=0).argmax()]}), and so {fate}.",
            )


def _averaged(each: Totals, options: SeriesOptions) -> Totals:
    """Take each station's mean over the periods for which any station has a total."""
    has_value = ~np.isnan(each.values)
    used, number = has_value.any(axis=0), has_value.sum(axis=2)
    least = MEAN_COVER if options.min_cover is None else options.min_cover
    is_short = number / np.maximum(used.sum(axis=1), 1) < least
    means = np.nansum(each.values, axis=2) / np.where(is_short | (number == 0), np.nan, number)
    periods = np.flatnonzero(used.any(axis=0))
    over = count(len(periods), str(options.period))
    if np.isnan(means).all():
        raise InputError(
            f"No station has a total for {least:.0%} of the {over}. {spell('min_cover')} allows "
            "less."
        )
    text = f"Took the mean of {over}, from {each.steps.dates[periods[0]]}."
    if short := int((is_short & (number > 0)).any(axis=1).sum()):
        text += f" Left out {count(short, 'station')} with under {least:.0%} of them."
    note("average", text)
    ends = [periods[[0, -1]]], [[0, 1]]
    assert each.steps.bounds is not None
    bounds = each.steps.bounds[ends]
    steps = replace(each.steps, times=bounds[:, 0], bounds=bounds, total="mean", whole=True)
    steps = replace(steps, spans=as_times(each.spans[ends]))
    return Totals(means[..., None], steps, each.spans[ends])


def _in_words(step: int) -> str:
    sizes = {"year": YEAR, "month": MONTH} if step in (MONTH, YEAR) else {}
    sizes |= {"day": DAY, "hour": 3600, "minute": 60, "second": 1}
    return next(count(step // size, name) for name, size in sizes.items() if step % size == 0)
