"""The sorting of readings, which come in any order, into a row for each station."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Indices, Offsets, Rows
from geotri.errors import InputError, count, spell
from geotri.geometry.mesh.hilbert import Ordering
from geotri.log import note
from geotri.options.refusals import refuse
from geotri.options.series import SeriesOptions
from geotri.points.checks import are_replicates
from geotri.points.column_names import is_date, is_direction, listing
from geotri.points.compass import angle_of, components
from geotri.points.origin import Origin, Origins
from geotri.points.points import Points
from geotri.points.series.clock import DAY, HOUR, Clock, ZoneClock, in_seconds
from geotri.points.series.dates import Stamps, parse_stamps, unit_of
from geotri.points.series.moves import Moves, follow_history
from geotri.points.series.timeline import Timeline, unbroken
from geotri.points.series.totals import kind_of_total, totals
from geotri.points.steps import Steps, Times

# A table of stations by steps may be mostly gaps only while it is small.
_MOST_SPARSE_CELLS, _CELLS_PER_READING = 200_000_000, 20

_SUNDAY = 3  # in days since 1970, modulo 7

Cell = TypeVar("Cell", bound=Hashable)
Number = TypeVar("Number", bound=np.number)


class Codes(Generic[Cell]):
    """Numbers for the distinct cells of a column, with the place where each was first seen."""

    def __init__(self) -> None:
        self.numbers: dict[Cell, int] = {}
        self.firsts: list[tuple[Origin, int]] = []

    def of(self, cells: Iterable[Cell | None], origin: Origin, rows: Iterable[int]) -> Indices:
        """Return the number of each cell, or -1 for None."""
        numbers = []
        for cell, row in zip(cells, rows, strict=True):
            if cell is not None and cell not in self.numbers:
                self.numbers[cell] = len(self.numbers)
                self.firsts.append((origin, int(row)))
            numbers.append(-1 if cell is None else self.numbers[cell])
        return np.array(numbers, np.int32)


class _Packed(Generic[Number]):
    """A column as its distinct numbers and a small code for each row. Readings repeat a lot."""

    def __init__(self, column: NDArray[Number]) -> None:
        self._distinct, codes = np.unique(column, return_inverse=True)
        self._codes = codes.astype(np.min_scalar_type(len(self._distinct)))

    def unpacked(self) -> NDArray[Number]:
        return self._distinct[self._codes]


class _Readings:
    """One chunk of readings, packed into less memory than their text took."""

    def __init__(self, points: Points, station: Indices, date: Indices) -> None:
        self.station, self.date, self.origin = (
            _Packed(station),
            _Packed(date),
            points.origins.input(0),
        )
        values, rows = points.columns, points.row_numbers
        self.values = [_Packed(column) for column in values.T]
        self.size, self._row_steps = values.size, _Packed(np.diff(rows, prepend=0))

    def known(
        self, variable: int, point: Offsets, step: Offsets
    ) -> tuple[Offsets, Offsets, Floats, Rows]:
        """Return the point, the step, the value and the row of each reading of a variable."""
        kept = ~np.isnan(values := self.values[variable].unpacked())
        station, date = self.station.unpacked()[kept], self.date.unpacked()[kept]
        return point[station], step[date], values[kept], self._row_steps.unpacked().cumsum()[kept]


class When(NamedTuple):
    """The cells that date a reading. If it has an `end`, the other is its start."""

    stamp: Hashable
    end: Hashable = None


class Pivot:
    """A collector of readings. Their dates are numbered by `dates`, and parsed at the end.

    `differences` names the columns in which two rows of an input differ.

    Attributes:
        stamps: What the inputs say that a stamp is: the "start", "middle" or "end" of a reading.
        stated: The totals that the inputs state their variables to be.
        calendars: The calendars that the inputs state.
        in_utc: Whether the format has its times in UTC, as CF does.
    """

    def __init__(
        self,
        options: SeriesOptions,
        duplicates: str,
        kind: str | None,
        differences: Callable[[Origin, Sequence[int]], list[str]],
    ) -> None:
        self.dates = Codes[When]()
        self.stamps: set[str | None] = set()
        self.stated: dict[str, str] = {}
        self.calendars: set[str] = set()
        self.in_utc = False
        self._options, self._rule, self._differences = options, duplicates, differences
        self._kind = kind
        self._parts: list[_Readings] = []
        self._long: list[tuple[int, int, int]] = []  # the station, date and days of each

    def add(self, readings: Points, station: Indices, date: Indices, days: Floats | None) -> None:
        """Take readings. `days` is how many each covers, if the input says."""
        self._parts.append(_Readings(readings, station, date))
        if days is not None:
            several = np.column_stack([station, date, days])[(days > 1) & (days <= 366)]
            self._long += map(tuple, several.astype(int).tolist())

    def finish(self, stations: Points, variables: tuple[str, ...], since: Times | None) -> Points:
        """Return those of the stations that have a reading, with a field for each step.

        A station with a history is a point for each site, at which it has stood `since` then.
        """
        assert stations.stations is not None
        timeline, step = self._timeline()
        read = np.unique(np.concatenate([np.unique(p.station.unpacked()) for p in self._parts]))
        named = set(stations.stations[read])
        is_used = np.array([name in named for name in stations.stations])
        names, point = stations.stations[is_used].tolist(), is_used.cumsum() - 1
        values = self._table(variables, point, step, names, timeline)
        if since is not None:
            follow_history(values, names, since[is_used], timeline.wall)
        is_read = np.asarray(~np.isnan(values).all(axis=(1, 2)))
        stations = stations[is_used]
        if self._options.time is None:
            z = values[:, 0, 0] if len(variables) == 1 else values[..., 0]
            return replace(stations, z=z, fields=variables, stations=None)[is_read]
        days = {(int(point[s]), int(step[d])): n for s, d, n in self._long if timeline.step == DAY}
        if self._options.period:
            values, steps = self._totals(values, timeline, variables, names, days)
        else:
            _drop_accumulated(values, days)
            values, steps = timeline.series(values, variables)
        z = values.reshape(len(values), -1)
        series = replace(stations, z=z, fields=steps.fields, steps=steps)
        return series if is_read.all() else series[is_read]

    def _totals(
        self,
        values: Floats,
        timeline: Timeline,
        variables: tuple[str, ...],
        names: list[str],
        days: Mapping[tuple[int, int], int],
    ) -> tuple[Floats, Steps]:
        total = kind_of_total(variables, self.stated, self._options.total)
        moves = Moves(values, names)
        moves.join(values)
        long: dict[int, dict[int, int]] = {}
        for (point, step), number in sorted(days.items()):
            long.setdefault(int(moves.record[point]), {})[step] = number
        made = totals(values, timeline, variables, replace(self._options, total=total), long)
        moves.part(made.values, timeline.instants, made.spans)
        if made.steps.whole:
            return made.values, made.steps
        return unbroken(made.values, made.steps, timeline.calendar)

    def _timeline(self) -> tuple[Timeline, Offsets]:
        """Return the distinct times, and the place among them of each of the dates."""
        options = self._options
        if options.time is None:  # as of now, for stations that have moved
            now = Stamps(np.array(["9999"], "datetime64[Y]"))
            return Timeline.of(now, None, np.zeros(1, bool))

        def refusal(place: int, problem: str) -> InputError:
            origin, row = self.dates.firsts[place]
            return origin.error(problem, row)

        cells, closing = zip(*self.dates.numbers, strict=True)
        stamps = parse_stamps(cells, options.date_order, refusal)
        ends = None if None in closing else parse_stamps(closing, options.date_order, refusal)
        if self.in_utc and options.zone and unit_of(stamps.wall) in "ms":
            utc = np.zeros(len(cells), np.int64)
            stamps, ends = stamps._replace(offsets=utc), ends and ends._replace(offsets=utc)
        dates, later = self._with_doubled_hours(stamps)
        timeline, step = Timeline.of(
            stamps.taken(dates), options.zone, later, ends and ends.taken(dates)
        )
        stated = next(iter(self.stamps)) if len(self.stamps) == 1 else None
        if ends is not None:
            stated = stated or "middle"
        elif stamps.end_days:
            stated = "end"
        elif unit_of(stamps.wall) not in "ms":
            stated = None
        calendar = next(iter(self.calendars)) if len(self.calendars) == 1 else ""
        return replace(timeline, stamp=options.stamp or stated, calendar=calendar), step

    def _with_doubled_hours(self, stamps: Stamps) -> tuple[Offsets, Flags]:
        """Where a clock was put back, give a station's second reading of a time a new date.

        Return the stamp of each date, and whether it is the later of the two that it may be.
        """
        wall, zone = in_seconds(stamps.wall), self._options.zone
        dates, later = np.arange(len(wall)), np.zeros(len(wall), bool)
        if zone is None or stamps.offsets is not None or unit_of(stamps.wall) in "YMD":
            return dates, later
        clock = ZoneClock(zone)
        is_doubled = clock.instants(wall, later=True) > clock.instants(wall)
        seen, second = Counter[tuple[int, int]](), dict[int, int]()
        for part in self._parts:
            station, date = part.station.unpacked(), part.date.unpacked()
            for row in np.flatnonzero(is_doubled[date]):
                seen[station[row], date[row]] += 1
                if seen[station[row], date[row]] % 2 == 0:
                    date[row] = second.setdefault(int(date[row]), len(wall) + len(second))
            part.date = _Packed(date)
        runs_back = bool((np.diff(wall) < 0).sum() > len(wall) / 2)
        later[list(second)] = runs_back
        again = np.array(list(second), np.intp)
        return np.r_[dates, again], np.r_[later, np.full(len(again), not runs_back)]

    def _table(
        self,
        variables: tuple[str, ...],
        point: Offsets,
        step: Offsets,
        names: list[str],
        timeline: Timeline,
    ) -> Floats:
        """Return the values with the shape (stations, variables, steps)."""
        shape = len(names), len(self._parts[0].values), len(timeline)
        self._require_room(shape)
        table = np.full(shape, np.nan)
        for variable in range(shape[1]):
            cells, readings = table[:, variable], 0
            for part in self._parts:
                station, date, values, _ = part.known(variable, point, step)
                cells[station, date] = values
                readings += len(values)
            if readings > cells.size - np.isnan(cells).sum():
                self._merge_repeats(
                    cells, variable, variables[variable], point, step, names, timeline
                )
        self._parts.clear()
        return table

    def _merge_repeats(
        self,
        cells: Floats,
        variable: int,
        field: str,
        point: Offsets,
        step: Offsets,
        names: list[str],
        timeline: Timeline,
    ) -> None:
        seen, found = np.zeros(cells.shape, np.int32), []
        for part in self._parts:
            np.add.at(seen, part.known(variable, point, step)[:2], 1)
        for number, part in enumerate(self._parts):
            known = part.known(variable, point, step)
            repeated = seen[known[:2]] > 1
            found.append([*(each[repeated] for each in known), np.full(repeated.sum(), number)])
        station, date, values, rows, parts = map(np.concatenate, zip(*found, strict=True))
        ordering = Ordering.of(station.astype(float), date.astype(float))
        pair = np.flatnonzero((station == station[0]) & (date == date[0]))[:2]
        origins = [self._parts[each].origin for each in parts[pair]]
        first, second = map(Origin.of, origins, rows[pair])
        when = f" on {timeline.wall[date[0]]}" if self._options.time else ""
        repeats = count(ordering.repeats, "repeated reading")
        example = f"{names[station[0]]}{when}, in {first} and {second}"
        if self._rule == "error":
            raise InputError(
                f"Found {repeats}, such as {example}. Merge them with "
                f"{spell('duplicates', 'mean')}, min, max, first or last."
            )
        merged, kept = ordering.distinct()[1], ordering.merge(values, self._rule)
        if self._rule == "mean":
            if self._are_directions(field, values, ordering):
                least = -180 if min(np.nanmin(cells), values.min()) < 0 else 0
                cosine, sine = (ordering.merge(each, "mean") for each in components(values))
                kept = angle_of(cosine, sine, least)
                mean = kept[ordering.places()]
                values = mean + (values - mean + 180) % 360 - 180  # each beside its mean
            if self._options.time:
                _refuse_clock_change(timeline, np.unique(date))
            is_usual = 2 * len(merged) > (seen > 0).sum() and origins[0] == origins[1]
            columns = self._differences(origins[0], rows[pair].tolist()) if is_usual else []
            # Hours that are averaged falsify a total, however alike they are.
            are_times = bool(self._options.time) and any(map(is_date, columns))
            if columns and (
                are_times or not are_replicates(ordering.places().astype(np.intp), values)
            ):
                time = ",".join(filter(None, [self._options.time, columns[0]]))
                remedy = (
                    f"Keep one kind with {spell('where')}; if it is a part of the time, name it "
                    f"too, as in {spell('time', time)}."
                )
                if not self._options.time and (dated := next(filter(is_date, columns), "")):
                    remedy = f"Add {spell('time', dated)}, or choose one with {spell('where')}."
                refuse(
                    "repeats",
                    f"Most readings come again with another {listing(columns)}, such as "
                    f"{example}, and would be averaged.",
                    remedy,
                )
        cells[station[merged], date[merged]] = kept
        note("duplicates", f"Merged {repeats}, keeping the {self._rule} (first: {example}).")

    def _are_directions(self, field: str, values: Floats, repeats: Ordering) -> bool:
        """Unless their kind is given, they must be named so, and some must differ by over 180."""
        if self._kind:
            return self._kind == "direction"
        spread = repeats.merge(values, "max") - repeats.merge(values, "min")
        return is_direction(field) and bool(180 < spread.max() <= 360)

    def _require_room(self, shape: tuple[int, int, int]) -> None:
        readings = sum(part.size for part in self._parts)
        if np.prod(shape, dtype=float) > max(_MOST_SPARSE_CELLS, _CELLS_PER_READING * readings):
            raise InputError(
                f"There are {shape[0]:,} positions and {shape[2]:,} times, but only {readings:,} "
                f"readings. A series needs stations that stay, and are read at the same times. "
                f"Check {spell('time')}, or take a part with {spell('where')}."
            )


def _refuse_clock_change(timeline: Timeline, repeated: Offsets) -> None:
    """Clocks are put back in the small hours of a Sunday, and repeat no other hour of that day."""
    if timeline.clock != Clock() or timeline.step > HOUR:
        return
    wall = in_seconds(timeline.wall[repeated])
    for each in wall[((wall // DAY) % 7 == _SUNDAY) & (wall % DAY <= 3 * HOUR)]:
        if np.ptp(wall[np.abs(wall - each) < DAY]) <= HOUR:
            raise InputError(
                f"The time {timeline.wall[repeated][wall == each][0]} comes twice, as when the "
                f"clocks go back. Name their zone, as in {spell('time_zone', 'Europe/Berlin')}, or "
                f"UTC if they do not change."
            )


def _drop_accumulated(values: Floats, days: Mapping[tuple[int, int], int]) -> None:
    """A reading that also holds the days before it, which have none, is not one day's."""
    several = [(p, step) for p, step in days if not step or np.isnan(values[p, :, step - 1]).all()]
    for point, step in several:
        values[point, :, step] = np.nan
    if several:
        note("several days", f"Left out {count(len(several), 'reading')} of several days.")


class Places(Codes[tuple[str | None, float, float]]):
    """Numbers the stations by id and position, so a station that has moved is two points."""

    def of_points(self, points: Points, ids: Sequence[str | None], id_of_row: Offsets) -> Indices:
        """Return the number of each reading's station."""
        x, y = points.x, points.y
        place = Ordering.of(x, y).places().astype(np.int64)
        _, first, same = np.unique(place * len(ids) + id_of_row, True, True)
        order = np.argsort(first)  # as they come, which "first" and "last" of duplicates go by
        first = first[order]
        named = (ids[each] for each in id_of_row[first])
        keys = zip(named, x[first].tolist(), y[first].tolist(), strict=True)
        return self.of(keys, points.origins.input(0), points.row_numbers[first])[np.argsort(order)][
            same
        ]

    def stations(self, crs: str | None, geographic: bool) -> Points:
        """Return the stations without fields, named by their ids or else by their positions."""
        ids, x, y = zip(*self.numbers, strict=True)
        origins, rows = zip(*self.firsts, strict=True)
        inputs = {each: place for place, each in enumerate(dict.fromkeys(origins))}
        names, row_names = zip(*inputs, strict=True)
        named = [each or f"({a:.10g}, {b:.10g})" for each, a, b in zip(ids, x, y, strict=True)]
        return Points(
            np.array(x),
            np.array(y),
            np.empty((len(x), 0)),
            fields=(),
            crs=crs,
            geographic=geographic,
            rows=np.array(rows),
            origins=Origins(names, row_names, np.array([inputs[o] for o in origins], np.int32)),
            stations=np.array(named, object),
        )
