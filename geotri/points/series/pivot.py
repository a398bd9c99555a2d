"""The sorting of readings, which come in any order, into a row for each station."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Indices, Offsets, Rows
from geotri.errors import InputError, count, spell
from geotri.geometry.mesh.hilbert import Ordering
from geotri.log import note
from geotri.options.series import SeriesOptions
from geotri.points.origin import Origin, Origins
from geotri.points.points import Points
from geotri.points.series.dates import Times, parse_dates
from geotri.points.series.totals import note_absent_steps, totals
from geotri.points.steps import Steps

# A table of stations by steps may be mostly gaps only while it is small.
_MOST_SPARSE_CELLS, _CELLS_PER_READING = 200_000_000, 20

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
        self.station, self._date, self.origin = (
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
        station, date = self.station.unpacked()[kept], self._date.unpacked()[kept]
        return point[station], step[date], values[kept], self._row_steps.unpacked().cumsum()[kept]


class Pivot:
    """A collector of readings. Their dates are numbered by `dates`, and parsed at the end."""

    def __init__(self, options: SeriesOptions, duplicates: str) -> None:
        self.dates = Codes[Hashable]()
        self._options, self._rule = options, duplicates
        self._parts: list[_Readings] = []

    def add(self, readings: Points, station: Indices, date: Indices) -> None:
        self._parts.append(_Readings(readings, station, date))

    def finish(self, stations: Points, variables: tuple[str, ...]) -> Points:
        """Return those of the stations that have a reading, with a field for each step."""
        options = self._options
        times, step_of_date = self._steps()
        is_used = np.zeros(len(stations), bool)
        for part in self._parts:
            is_used[part.station.unpacked()] = True
        stations = stations[is_used]
        assert stations.stations is not None
        values = self._table(is_used.cumsum() - 1, step_of_date, stations.stations.tolist(), times)
        if options.time is None:
            z = values[:, 0, 0] if len(variables) == 1 else values[..., 0]
            return replace(stations, z=z, fields=variables, stations=None)
        total = options.period and (options.total or "sum")
        if options.period and total:
            values, times = totals(values, times, options.period, total)
        note_absent_steps(times)
        steps = Steps(variables, times, total)
        z = values.reshape(len(values), -1)
        return replace(stations, z=z, fields=steps.fields, steps=steps)

    def _steps(self) -> tuple[Times, Offsets]:
        """Return the distinct times in order, and the place among them of each of the dates."""
        if self._options.time is None:
            return np.zeros(1, "datetime64[D]"), np.zeros(1, np.intp)

        def refusal(place: int, problem: str) -> InputError:
            origin, row = self.dates.firsts[place]
            return origin.error(problem, row)

        times = parse_dates(list(self.dates.numbers), self._options.date_order, refusal)
        return np.unique(times, return_inverse=True)

    def _table(self, point: Offsets, step: Offsets, names: list[str], times: Times) -> Floats:
        """Return the values with the shape (stations, variables, steps)."""
        shape = len(names), len(self._parts[0].values), len(times)
        self._require_room(shape)
        table = np.full(shape, np.nan)
        for variable in range(shape[1]):
            cells, readings = table[:, variable], 0
            for part in self._parts:
                station, date, values, _ = part.known(variable, point, step)
                cells[station, date] = values
                readings += len(values)
            if readings > cells.size - np.isnan(cells).sum():
                self._merge_repeats(cells, variable, point, step, names, times)
        self._parts.clear()
        return table

    def _merge_repeats(
        self,
        cells: Floats,
        variable: int,
        point: Offsets,
        step: Offsets,
        names: list[str],
        times: Times,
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
        first, second = (
            self._parts[parts[each]].origin.of(rows[each])
            for each in np.flatnonzero((station == station[0]) & (date == date[0]))[:2]
        )
        when = f" on {times[date[0]]}" if self._options.time else ""
        repeats = count(ordering.repeats, "repeated reading")
        example = f"{names[station[0]]}{when}, in {first} and {second}"
        if self._rule == "error":
            raise InputError(
                f"Found {repeats}, such as {example}. Merge them with "
                f"{spell('duplicates', 'mean')}, min, max, first or last."
            )
        merged = ordering.distinct()[1]
        cells[station[merged], date[merged]] = ordering.merge(values, self._rule)
        note("duplicates", f"Merged {repeats}, keeping the {self._rule} (first: {example}).")

    def _require_room(self, shape: tuple[int, int, int]) -> None:
        readings = sum(part.size for part in self._parts)
        if np.prod(shape, dtype=float) > max(_MOST_SPARSE_CELLS, _CELLS_PER_READING * readings):
            raise InputError(
                f"There are {shape[0]:,} positions and {shape[2]:,} times, but only {readings:,} "
                f"readings. A series needs stations that stay, and are read at the same times. "
                f"Check {spell('time')}, or take a part with {spell('where')}."
            )


class Places(Codes[tuple[str | None, float, float]]):
    """Numbers the stations by id and position, so a station that has moved counts as two."""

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
