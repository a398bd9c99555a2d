"""The calendars of climate models, whose dates are read as ours of the same names."""

import numpy as np

from geotri.arrays import Flags
from geotri.points.series.clock import DAY, Seconds, as_times

_LACKING = {"noleap": "-02-29", "365_day": "-02-29", "360_day": "-31"}


def is_lacking(instants: Seconds, calendar: str) -> Flags:
    """Tell which instants fall on days of ours that a calendar does not have."""
    if calendar not in _LACKING:
        return np.zeros(instants.shape, bool)
    return np.char.endswith(np.datetime_as_string(as_times(instants), "D"), _LACKING[calendar])


def elapsed(instants: Seconds, calendar: str) -> Seconds:
    """Count the seconds since 1970 as a calendar does, standing still on the days that it lacks."""
    if calendar not in _LACKING:
        return instants
    day, within = np.divmod(instants, DAY)
    first = day.min(initial=0)
    lacking = is_lacking(np.arange(first, day.max(initial=0) + 1) * DAY, calendar)
    before = lacking.cumsum() - lacking
    lost = (before[day - first] - before[-first]) * DAY + lacking[day - first] * within
    return np.asarray(instants - lost)
