"""The options of a series: its dates, its stations and its totals; and those of zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geotri.errors import OptionError, spell
from geotri.options.declaration import POSITIVE, Options, as_in, listed, option, within
from geotri.options.grid import GridOptions
from geotri.options.output import OutputOptions
from geotri.options.reading import ReadOptions

MIN_COVER = 0.9  # of a zone, or of a volume's mask


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesOptions(Options):
    """The options that make a series of a table of readings."""

    time: str | None = option(
        "field",
        "Time field",
        "The column of dates. Each date becomes a step.",
        more="Dates in several columns are named with commas, as in year,month,day.",
        metavar="COLUMN",
        parse=str,
        excludes=("check",),
    )
    date_order: str | None = option(
        "text",
        "Date order",
        "The order of day, month and year in dates such as 01/02/2020.",
        otherwise="detected",
        choices=("dmy", "mdy", "ymd"),
        needs=("time",),
    )
    stations: Any = option(
        "points",
        "Stations",
        "A table of the stations' positions, which is joined to the readings by {id}.",
        needs=("id",),
        in_qgis=False,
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
        in_qgis=False,
    )
    period: str | None = option(
        "text",
        "Period",
        "First make a total for each station and period.",
        choices=("day", "month", "year"),
        needs=("time",),
    )
    total: str | None = option(
        "text",
        "Total",
        "The kind of total for {period}. A sum needs all the steps of its period.",
        otherwise="sum",
        choices=("sum", "mean", "min", "max"),
        needs=("period",),
    )
    min_cover: float | None = option(
        "number",
        "Least cover",
        "The least share of a period that must have data, from 0 to 1.",
        metavar="SHARE",
        rule=within(0, 1),
        needs=("period",),
    )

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
        return listed(self.id) if self.time is None else (self.time, *self.time.split(","))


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
