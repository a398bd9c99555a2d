"""The clock by which an archive's stamps are written, and its periods are cut."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from geotri.points.steps import Times

Seconds = NDArray[np.int64]  # since 1970. An instant is in UTC, and a wall time is as a clock shows

HOUR, DAY = 3600, 86_400
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)
_DATETIMES = -62_135_000_000, 253_402_000_000  # the years 1 to 9999, less a few days


def in_seconds(times: Times | np.datetime64) -> Seconds:
    return np.asarray(times, "datetime64[s]").astype(np.int64)


def as_times(seconds: Seconds) -> Times:
    return seconds.astype("datetime64[s]")


@dataclass(frozen=True)
class Clock:
    """A clock that never changes, and whose zone is unknown."""

    def instants(self, wall: Seconds, *, later: bool = False) -> Seconds:
        """Return when the clock shows these times. Of two, the `later` or else the earlier."""
        return wall


@dataclass(frozen=True)
class ZoneClock(Clock):
    """The clock of a time zone."""

    zone: tzinfo

    def instants(self, wall: Seconds, *, later: bool = False) -> Seconds:
        shown = (_moment(each).replace(tzinfo=self.zone, fold=later) for each in wall.tolist())
        return wall - np.array([_offset(each) for each in shown], np.int64)

    def wall(self, instants: Seconds) -> Seconds:
        moments = (_moment(each).replace(tzinfo=UTC) for each in instants.tolist())
        return instants + np.array([_offset(m.astimezone(self.zone)) for m in moments], np.int64)


@dataclass(frozen=True, eq=False)
class StatedClock(Clock):
    """A clock that is known from the offsets that follow its stamps, which are in order."""

    stamps: Seconds
    offsets: Seconds

    def instants(self, wall: Seconds, *, later: bool = False) -> Seconds:
        return wall - self.offsets[(np.searchsorted(self.stamps, wall, "right") - 1).clip(0)]


def _moment(seconds: int) -> datetime:
    return _EPOCH + min(max(seconds, _DATETIMES[0]), _DATETIMES[1]) * _SECOND


def _offset(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // _SECOND
