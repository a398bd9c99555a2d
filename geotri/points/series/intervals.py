"""The interval that each reading covers, which its stamp starts or ends."""

from dataclasses import replace

import numpy as np

from geotri.arrays import Flags, Offsets
from geotri.points.series.clock import DAY, Clock, Seconds, as_times, in_seconds
from geotri.points.series.dates import unit_of
from geotri.points.series.timeline import MONTH, YEAR, Timeline, commonest, nominal, usual_step
from geotri.points.steps import shifted

_RUN = 10  # so many equal spacings in a row are a schedule, rather than gaps by chance


def usual_length(timeline: Timeline, has_value: Flags) -> int:
    """Return the length of most readings, given which times each record has a value for."""
    if timeline.ends is not None:
        return commonest(nominal(timeline.ends - timeline.instants)) or timeline.step
    own = commonest(np.array([usual_step(timeline.instants[row]) for row in has_value]))
    # Within a day, the stations may only differ in the hour at which they are read.
    return own if own and (timeline.step < DAY or own < timeline.step) else timeline.step


def by_calendar(timeline: Timeline) -> Timeline:
    """Let monthly or yearly readings cover their month or year, whichever day they bear."""
    step, unit = timeline.step, unit_of(timeline.wall)
    if timeline.ends is not None or (step not in (MONTH, YEAR) and unit not in "YM"):
        return timeline
    is_past = timeline.stamp == "end" and unit not in "YM"
    within = as_times(in_seconds(timeline.wall) - int(is_past))
    starts = within.astype("datetime64[Y]" if step == YEAR or unit == "Y" else "datetime64[M]")
    if len(np.unique(starts)) < len(starts):
        return timeline
    instants, ends = in_seconds(starts), in_seconds(shifted(starts, 1))
    return replace(
        timeline, instants=instants, wall=starts, clock=Clock(), stamp="start", ends=ends
    )


def stamp_by_shape(timeline: Timeline, usual: int, day_start: int) -> str | None:
    """Tell what a stamp is from the record's ends: whole days run from 00:00, or up to it."""
    if unit_of(timeline.wall) in "YMD":
        return "start"
    wall, votes = in_seconds(timeline.wall), set()
    first, last = (usual_step(timeline.instants[k]) or usual for k in np.s_[:_RUN, -_RUN:])
    for shown in (timeline.written, wall, wall - day_start):
        if first < DAY:
            votes |= {s for s, k in (("start", 0), ("end", first)) if (shown[0] - k) % DAY == 0}
        if last < DAY:
            votes |= {s for s, k in (("start", last), ("end", 0)) if (shown[-1] + k) % DAY == 0}
    return votes.pop() if len(votes) == 1 else None


def intervals(timeline: Timeline, places: Offsets, usual: int) -> tuple[Seconds, Seconds]:
    """Return the start and the end of a record's readings, which are at these places in time."""
    at = timeline.instants[places]
    if timeline.ends is not None:
        return at, timeline.ends[places]
    if timeline.stamp == "end":
        return at - _lengths(-at[::-1], -places[::-1], usual)[::-1], at
    return at, at + _lengths(at, places, usual)


def _lengths(at: Seconds, places: Offsets, usual: int) -> Seconds:
    """A reading lasts until the next, but no longer than the record's schedule at that time.

    A gauge that has every other one of the archive's times, or skips whole days, has gaps.
    """
    spans, skipped = np.diff(at), np.diff(places) - 1
    spacing = nominal(spans)
    kinds = np.where((skipped == 0) | ((skipped > 1) & (spacing <= DAY)), spacing, 0)
    firsts = np.flatnonzero(np.diff(kinds, prepend=-1))
    stops = np.append(firsts[1:], len(kinds))[: len(firsts)]
    is_run = (stops - firsts >= _RUN) & (kinds[firsts] > 0)
    firsts, stops, each = firsts[is_run], stops[is_run], np.arange(len(at))
    if len(firsts):
        before = (np.searchsorted(firsts, each, "right") - 1).clip(0)
        after = np.searchsorted(stops, each, "right").clip(None, len(stops) - 1)
        lengths = np.minimum(kinds[firsts[before]], kinds[firsts[after]])
    else:
        lengths = np.full(len(at), min(usual, commonest(spacing) or usual))
    lengths[:-1] = np.where(spacing <= lengths[:-1], spans, lengths[:-1])
    return lengths
