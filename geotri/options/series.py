"""The options of a series: its dates, its stations and its totals; and those of zones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import POSITIVE, Options, as_in, listed, option, within
from geotri.options.grid import GridOptions
from geotri.options.output import OutputOptions
from geotri.options.reading import ReadOptions

MIN_COVER = 0.9  # of a zone, or of a volume's mask
HEADER = "header"  # among the columns of dates, it stands for the names of the other columns
_START = re.compile(r"(?:(0?[1-9]|1[0-2])(?:-01)?(?: |$))?(?:([01]?\d|2[0-3]):([0-5]\d))?")


def zone_named(name: object) -> tzinfo:
    if match := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", str(name)):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise OptionError(
            f"{spell('time_zone')} must be a zone such as Europe/Madrid or UTC, or an offset such "
            f"as +10:00, not {name!r}."
        ) from None


def _period_offset(start: object) -> tuple[int, int]:
    if not (match := _START.fullmatch(str(start))):
        raise OptionError(
            f"{spell('period_start')} must be a time such as 07:00, a month such as 10, or both "
            f"as in '10 09:00', not {start!r}."
        )
    month, hour, minute = (int(each or 0) for each in match.groups())
    return max(month - 1, 0), 3600 * hour + 60 * minute


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesOptions(Options):
    """The options that make a series of a table of readings."""

    time: str | None = option(
        "field",
        "Time field",
        "The column of dates. Each date becomes a step.",
        more="Dates in several columns are named with commas, as in year,month,day. The word "
        "header stands for dates that are the names of columns, as in year,header.",
        metavar="COLUMN",
        parse=str,
    )
    date_order: str | None = option(
        "text",
        "Date order",
        "The order of day, month and year in dates such as 01/02/2020.",
        otherwise="detected",
        choices=("dmy", "mdy", "ymd"),
        needs=("time",),
    )
    time_zone: str | None = option(
        "text",
        "Time zone",
        "The zone in which times are written and periods are cut, such as Europe/Madrid or +10:00.",
        otherwise="the times' own",
        check=zone_named,
        needs=("time",),
    )
    stamp: str | None = option(
        "text",
        "Time stamp",
        "Whether the time of a reading is the start or the end of what it covers.",
        otherwise="detected",
        choices=("start", "end"),
        needs=("time",),
    )
    stations: Any = option(
        "points",
        "Stations",
        "A table of the stations' positions, which is joined to the readings by {id}.",
        needs=("id",),
    )
    station_layer: str | None = option(
        "text",
        "Station layer",
        "The layer or sheet that holds the stations.",
        needs=("stations",),
        in_qgis=False,
    )
    id: str | None = option(
        "field",
        "Station field",
        "The column that names the station.",
        metavar="COLUMN",
        parse=str,
        needs=("time", "stations"),
    )
    period: str | None = option(
        "text",
        "Period",
        "First make a total for each station and period.",
        choices=("day", "month", "year", "hour", "all"),
        needs=("time",),
    )
    period_start: str | int | None = option(
        "text",
        "Period start",
        "When a {period} begins: 07:00 for a day from then, or 10 for a year from October.",
        metavar="WHEN",
        check=_period_offset,
        needs=("period",),
    )
    total: str | None = option(
        "text",
        "Statistic for each period",
        "The kind of total for {period}.",
        otherwise="the sum of amounts, such as rain",
        choices=("sum", "mean", "min", "max"),
        needs=("period",),
    )
    average: bool = option(
        "flag",
        "Average the totals",
        "Make one map of each station's mean total, such as its mean annual rain.",
        needs=("period",),
    )
    min_cover: float | None = option(
        "number",
        "Least cover",
        "The least share of a period that must have data, from 0 to 1. Sums are scaled up.",
        otherwise="1 for a sum, else 0.8",
        metavar="SHARE",
        rule=within(0, 1),
        needs=("period",),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period == "all" and (self.period_start is not None or self.average):
            other = spell("average" if self.average else "period_start")
            raise OptionError(f"{other} needs a period such as year, not all.")
        if self.period != "year" and re.match(r"\d+(?![\d:])", str(self.period_start)):
            raise OptionError(
                f"{spell('period_start', self.period_start)} names a month, so it needs "
                f"{spell('period', 'year')}. Write a time of day as in 07:00."
            )

    @property
    def period_offset(self) -> tuple[int, int]:
        """The months and the seconds by which a period begins later than the calendar's."""
        return (0, 0) if self.period_start is None else _period_offset(self.period_start)

    @property
    def zone(self) -> tzinfo | None:
        return None if self.time_zone is None else zone_named(self.time_zone)

    @property
    def is_archive(self) -> bool:
        """Whether the rows are readings, which have yet to be sorted by station and date."""
        return self.time is not None or self.stations is not None


@dataclass(frozen=True, kw_only=True, eq=False)
class ArchiveOptions(SeriesOptions, ReadOptions):
    """All the options by which a table of readings is read."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time is not None and self.time == self.id:
            raise OptionError(f"{spell('time')} and {spell('id')} both name {self.id!r}.")

    @property
    def header_names(self) -> Sequence[str]:
        dates = () if self.time is None else (self.time, *self.time.split(","))
        names = [name for name in dates if name != HEADER] or listed(self.id)
        return [name for name in names if not name.isdecimal()]  # which is a column's place

    @property
    def has_dates(self) -> bool:
        return self.time not in (None, HEADER)


@dataclass(frozen=True, kw_only=True, eq=False)
class StationOptions(ReadOptions):
    """The options by which a table of stations is read."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ZonalOptions(OutputOptions):
    """The options that say how zones are read and measured."""

    zone_field: str | None = option(
        "text", "Zone field", "The field that names each zone.", otherwise="its number, from 1"
    )
    zone_layer: str | None = option(
        "text", "Zone layer", "The layer that holds the zones.", in_qgis=False
    )
    res: float | None = as_in(
        GridOptions,
        "res",
        help="The largest cells into which a zone is cut, in the units of the points' CRS.",
        more="",
        otherwise="from the zone's size and the point spacing",
        check=None,
        rule=POSITIVE,
    )
    min_cover: float | None = as_in(
        SeriesOptions,
        "min_cover",
        help="The least share of a zone, and of a period, that must have data, from 0 to 1.",
        otherwise="0.9 of a zone",
        needs=(),
    )
