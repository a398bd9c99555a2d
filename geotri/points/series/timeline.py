"""The distinct times of an archive, in order, and the steps that they make."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.log import note
from geotri.points.series.calendars import elapsed, is_lacking
from geotri.points.series.clock import (
    DAY,
    HOUR,
    Clock,
    Seconds,
    StatedClock,
    ZoneClock,
    as_times,
    in_seconds,
)
from geotri.points.series.dates import Stamps, in_coarsest_unit, unit_of
from geotri.points.steps import Steps, Times, shifted

MONTH, YEAR = 28 * DAY, 365 * DAY  # the shortest, which stand for them all
_SHORTEST_SEASON = 20 * DAY  # between two changes of one clock


@dataclass(frozen=True, eq=False)
class Timeline:
    """The times at which an archive has readings.

    Attributes:
        instants: The stamps, in order.
        wall: The same in the data's own time, in the coarsest unit that holds them as written.
        written: The same as they were written, which may have been in another zone.
        clock: The data's own clock. None if the stamps are in the times of several zones.
        stamp: Whether a stamp is known to be the "start" or the "end" of its reading.
        ends: The instants at which the readings end, if the input states them. The others are
            then their starts, and `stamp` tells how the input dates them, be it by the "middle".
        calendar: The name that CF gives to the calendar.
    """

    instants: Seconds
    wall: Times
    written: Seconds
    clock: Clock | None
    stamp: str | None = None
    ends: Seconds | None = None
    calendar: str = ""

    @classmethod
    def of(
        cls, stamps: Stamps, zone: tzinfo | None, later: Flags, ends: Stamps | None = None
    ) -> tuple["Timeline", Offsets]:
        """Return the timeline, and the place of each stamp in it.

        `later` marks the stamps that a clock which was put back showed for the second time.
        """
        clock, wall, instants = _clocked(stamps, zone, later)
        keys = [instants]
        if ends is not None and clock == Clock():
            keys.append(in_seconds(ends.wall))
        elif ends is not None:
            early, late = (_instants(ends, clock, np.full(len(later), k)) for k in (False, True))
            keys.append(np.where(early > instants, early, late))
        _, first, place = np.unique(np.column_stack(keys), True, True, axis=0)
        timeline = cls(instants[first], wall[first], in_seconds(stamps.wall)[first], clock)
        if ends is not None:
            timeline = replace(timeline, ends=keys[1][first])
        return timeline, place.ravel()

    def __len__(self) -> int:
        return len(self.instants)

    @property
    def step(self) -> int:
        """The usual spacing of the stamps."""
        alone = {"Y": YEAR, "M": MONTH}.get(unit_of(self.wall), DAY)
        return usual_step(self.instants) or alone

    def counted(self, instants: Seconds) -> Seconds:
        """Return instants whose differences leave out the days that the readings cannot have."""
        return elapsed(instants, self.calendar) if self.step <= DAY else instants

    def series(self, values: Floats, variables: tuple[str, ...]) -> tuple[Floats, Steps]:
        """Make a step of each time, and of those that a regular series skips."""
        if (np.diff(self.instants) == 0).any():
            raise InputError(
                f"The readings from {self.wall[(np.diff(self.instants) == 0).argmax()]} differ in "
                f"length, so they make no one map. Give {spell('period')}."
            )
        times, step = self.wall, self.step
        if step < DAY and self.clock != Clock():  # by a wall clock, an hour may come twice
            times = utc_times(self.instants, in_seconds(times))
        at, lengths = in_seconds(times), None
        if self.ends is not None:
            lengths = self.counted(self.ends) - self.counted(self.instants)
        elif self.stamp and len(self) > 1 and step < MONTH:
            lengths = np.full(len(at), step if self.stamp == "start" else -step)
        bounds = None if lengths is None else as_times(np.sort(np.c_[at, at + lengths]))
        if bounds is not None and self.stamp == "end" and step >= DAY:  # such as "1 June 24:00"
            times = in_coarsest_unit(bounds[:, 0], "D")
        steps = Steps(variables, times, bounds=bounds, stamp=self.stamp)
        return unbroken(values, steps, self.calendar)


def utc_times(instants: Seconds, wall: Seconds) -> Times:
    if (instants != wall).any():
        note("time zones", "The times of the steps are in UTC.")
    return in_coarsest_unit(as_times(instants), "m")


def unbroken(values: Floats, steps: Steps, calendar: str) -> tuple[Floats, Steps]:
    """Give a regular series an empty step wherever it skips one, since models count on that."""
    times = steps.times
    step = usual_step(in_seconds(times))
    ticks = times.astype("datetime64[M]" if step in (MONTH, YEAR) else "datetime64[s]")
    size = {MONTH: 1, YEAR: 12}.get(step, step or 1)
    places, rest = np.divmod((ticks - ticks[0]).astype(np.int64), size)
    own = elapsed(in_seconds(times), calendar) // step if 0 < step <= DAY else places
    absent = int(own[-1] - own[0]) + 1 - len(times)
    if not step or rest.any() or absent <= 0 or (np.diff(places) == 0).any():
        return values, steps
    gap = f"{count(absent, 'step')} (first: after {times[(np.diff(own) > 1).argmax()]})"
    if absent > len(times):  # campaigns or seasons, rather than a record with gaps
        note("absent steps", f"The series skips {gap}.")
        return values, steps
    note("absent steps", f"There is no row for {gap}.")
    all_ticks = shifted(ticks[0], np.arange(places[-1] + 2) * size)
    month_ends = shifted(shifted(all_ticks, 1).astype(times.dtype), -1)
    if ticks.dtype != times.dtype and (month_ends[places] == times).all():
        whole = month_ends
    else:
        whole = all_ticks.astype(times.dtype) + (times - ticks.astype(times.dtype)).min()
    whole[places] = times
    bounds = None
    if steps.bounds is not None:
        edges = as_times(in_seconds(whole)) + (steps.bounds[0, 0] - times[0])
        bounds = np.column_stack([edges[:-1], edges[1:]])
        bounds[places] = steps.bounds
    spans = None
    if bounds is not None and steps.spans is not None:
        spans = bounds.astype(steps.spans.dtype)
        spans[places] = steps.spans
    filled = np.full((*values.shape[:-1], len(whole) - 1), np.nan)
    filled[..., places] = values
    kept = ~is_lacking(in_seconds(whole[:-1]), calendar) | (step > DAY)
    kept[places] = True
    bounds, spans = (None if each is None else each[kept] for each in (bounds, spans))
    return filled[..., kept], replace(steps, times=whole[:-1][kept], bounds=bounds, spans=spans)


def nominal(spans: Seconds) -> Seconds:
    """Give all months one length; so too years, and days that a clock or an observer stretched."""
    spans = spans.copy()
    spans[np.abs(spans - DAY) <= 2 * HOUR] = DAY
    spans[(spans >= MONTH - HOUR) & (spans <= 31.5 * DAY)] = MONTH
    spans[(spans >= YEAR - HOUR) & (spans <= 366.5 * DAY)] = YEAR
    return spans


def usual_step(instants: Seconds) -> int:
    """Return the commonest spacing, or 0 if there is none."""
    return commonest(nominal(np.diff(instants)))


def commonest(spans: Seconds) -> int:
    distinct, counts = np.unique(spans[spans > 0], return_counts=True)
    return int(distinct[counts.argmax()]) if len(distinct) else 0


def _clocked(
    stamps: Stamps, zone: tzinfo | None, later: Flags
) -> tuple[Clock | None, Times, Seconds]:
    """Return the data's own clock, the times that it shows, and the instants."""
    wall, written = stamps.wall, in_seconds(stamps.wall)
    clock: Clock | None = Clock() if zone is None else ZoneClock(zone)
    if stamps.offsets is not None and isinstance(clock, ZoneClock):
        wall = in_coarsest_unit(as_times(clock.wall(written - stamps.offsets)), "D")
    elif stamps.offsets is not None:
        order = np.argsort(written - stamps.offsets)
        changes = written[order][1:][np.diff(stamps.offsets[order]) != 0]
        is_one = (np.diff(changes) >= _SHORTEST_SEASON).all()
        clock = StatedClock(written[order], stamps.offsets[order]) if is_one else None
    if unit_of(wall) in "YMD":  # a date is the same in any zone
        return Clock(), wall, in_seconds(wall)
    return clock, wall, _instants(stamps, clock, later)


def _instants(stamps: Stamps, clock: Clock | None, later: Flags) -> Seconds:
    written = in_seconds(stamps.wall)
    if stamps.offsets is not None:
        return written - stamps.offsets
    instants = (clock or Clock()).instants(written).copy()
    instants[later] = (clock or Clock()).instants(written[later], later=True)
    return instants
