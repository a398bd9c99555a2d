"""Hours, days, months and years, cut in the data's own time."""

from typing import NamedTuple

import numpy as np

from geotri.errors import InputError, spell
from geotri.options.series import SeriesOptions
from geotri.points.series.clock import DAY, HOUR, Seconds, as_times, in_seconds
from geotri.points.series.dates import in_coarsest_unit, unit_of
from geotri.points.series.intervals import intervals
from geotri.points.series.timeline import MONTH, YEAR, Timeline, utc_times
from geotri.points.steps import Times, shifted

LENGTHS = {"hour": HOUR, "day": DAY, "month": MONTH, "year": YEAR, "all": np.iinfo(np.int64).max}
_UNITS = {"day": "D", "month": "M", "year": "Y"}
_NEARBY = np.arange(-2, 3)[:, None]


class Edges(NamedTuple):
    """The edges of the periods around some readings: as instants, and as steps are named."""

    instants: Seconds
    times: Times


def edges_of(timeline: Timeline, usual: int, options: SeriesOptions) -> Edges:
    period, (month, shift) = str(options.period), options.period_offset
    at, wall = timeline.instants, in_seconds(timeline.wall)
    if period == "all":
        record = intervals(timeline, np.arange(len(at)), usual)
        instants = np.array([record[0][0], record[1].max()])
        shown = as_times(instants + (wall - at)[[0, -1]])
        return Edges(instants, in_coarsest_unit(shown, unit_of(timeline.wall)))
    if period == "hour":
        hours = np.unique(at - (wall - shift) % HOUR + HOUR * _NEARBY)
        return Edges(hours, utc_times(hours, hours + (wall - at).max()))
    if timeline.clock is None:
        raise InputError(
            f"The times are those of several zones, so a {period} may begin in any. Give "
            f"{spell('time_zone')}."
        )
    unit = _UNITS[period]
    starts = np.unique(shifted(np.unique(timeline.wall.astype(f"datetime64[{unit}]")), _NEARBY))
    if month:
        starts = shifted(starts.astype("datetime64[M]"), month)
    shown = as_times(in_seconds(starts) + shift)
    return Edges(timeline.clock.instants(in_seconds(shown)), in_coarsest_unit(shown, unit))
