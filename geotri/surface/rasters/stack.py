"""A raster with a band for each time, such as radar, and the bands that belong to a step."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.log import note
from geotri.points.series.clock import DAY, Seconds, in_seconds
from geotri.points.steps import Step, Steps, Times, shifted
from geotri.surface.rasters.field import Cells, RasterField

BandReader = Callable[[int, int, int, int, int], Cells]  # takes a window, and then the band from 0

_LEAST_COVER = 0.5  # of a step; the slope makes up for bands that are missing from a total
_READING = threading.Lock()  # the steps share one open file


class BandTimes(NamedTuple):
    """The stamp of each band, in any order, and their (bands, 2) `bounds` if those are stated."""

    stamps: Times
    bounds: Times | None = None


@dataclass(frozen=True, eq=False)
class RasterStack:
    """Bands that are read only when their step is made. They lie on the cells of `first`.

    `is_ending` tells whether a stamp without bounds is the end of its band, or else the start.
    """

    first: RasterField
    read: BandReader
    times: BandTimes
    is_ending: bool = False

    def __post_init__(self) -> None:
        stamps = np.sort(self.times.stamps)
        if len(repeated := stamps[1:][stamps[1:] == stamps[:-1]]):
            raise InputError(f"{self.first.name} has several bands for {repeated[0]}. Keep one.")

    def __call__(self, x: Floats, y: Floats) -> Floats:
        raise InputError(
            f"{self.first.name} has {count(len(self.times.stamps), 'dated band')}, but the points "
            f"have no dates. Give {spell('time')}, or save one band alone."
        )

    def beside(self, steps: Steps) -> "RasterStack":
        """Read stamps without bounds as the readings' are, unless they span the same record."""
        stamps, first, last = self._sorted[1], steps.at(0).bounds, steps.at(-1).bounds
        if first is None or last is None or self.times.bounds is not None or self._spacing > DAY:
            return self
        start, next_start, _, end = in_seconds(np.concatenate([first, last])).tolist()
        if ((stamps - start) % np.gcd(self._spacing, next_start - start)).all():
            return self  # they lie within the steps, whatever they mean
        spanned = {(start, end - self._spacing): "start", (start + self._spacing, end): "end"}
        fitting = spanned.get((stamps[0], stamps[-1]))
        if self._spacing == DAY:  # midnight is a date, which names the day that follows
            if steps.stamp != "end" or (fitting or ("end" if start % DAY else "start")) != "end":
                return self
            ends = self.times.stamps.astype("datetime64[s]")
            return replace(
                self, times=BandTimes(ends, np.column_stack([shifted(ends, -DAY), ends]))
            )
        stamp = fitting or steps.stamp
        if stamp == "middle" and next_start - start < DAY:
            raise InputError(
                f"A time of {self.first.name}, such as {self.times.stamps.min()}, may start or end "
                f"its band, and the readings' times do not tell. Add {spell('stamp', 'end')} if a "
                f"band is of the time before it, or else {spell('stamp', 'start')}."
            )
        side = "end" if stamp == "end" else "start"
        if side != steps.stamp:
            note("band times", f"Took each time of {self.first.name} as the {side} of its band.")
        return replace(self, is_ending=side == "end")

    def at(self, step: Step, total: str) -> RasterField | None:
        """Return the "sum", "mean", "min" or "max" of a step's bands; None if it has none."""
        bands = self.bands_of(step)
        reader = partial(_combined, self.read, bands.tolist(), total)
        return replace(self.first, read=reader) if len(bands) else None

    def bands_of(self, step: Step) -> Offsets:
        """Return the bands within a step, in order of time, or else the one that holds the step."""
        order, stamps, starts, ends = self._sorted
        if step.bounds is None:
            moment = in_seconds(step.time)
            place = int(np.searchsorted(stamps, moment))
            if place == len(stamps) or stamps[place] != moment:
                return self._holding(moment - int(stamps[0] == ends[0]))
            return order[place : place + 1]
        start, end = in_seconds(step.bounds)
        is_back = self.is_ending and not ends[0] > starts[0]
        first, stop = np.searchsorted(self._middles, [start, end], "right" if is_back else "left")
        lengths = (ends - starts)[first:stop] if ends[0] > starts[0] else self._spacing
        if np.broadcast_to(lengths, stop - first).sum() >= _LEAST_COVER * (end - start):
            return order[first:stop]
        held = self._holding((start + end) // 2)
        return held if len(held) and self._spacing >= end - start else order[:0]

    def _holding(self, moment: Seconds) -> Offsets:
        order, _, starts, ends = self._sorted
        place = int(np.searchsorted(starts, moment, "right")) - 1
        return order[place : place + 1] if place >= 0 and moment < ends[place] else order[:0]

    @cached_property
    def _middles(self) -> Seconds:
        _, _, starts, ends = self._sorted
        return (starts + ends) // 2

    @cached_property
    def _spacing(self) -> int:
        """The greatest length that is stated, or else the commonest spacing."""
        _, stamps, starts, ends = self._sorted
        spans, counts = np.unique(np.diff(stamps), return_counts=True)
        return int((ends - starts).max() or spans[counts.argmax()])

    @cached_property
    def _sorted(self) -> tuple[Offsets, Seconds, Seconds, Seconds]:
        """The order of the bands, with their stamps, starts and ends. An instant has no length."""
        order = np.argsort(self.times.stamps)
        stamps = self.times.stamps[order]
        if self.times.bounds is not None:
            first, last = in_seconds(self.times.bounds[order]).T.copy()
            return order, in_seconds(stamps), first, last
        days = np.diff(in_seconds(stamps)).min() / DAY
        # A band for each day, month or year covers it, whichever moment it bears.
        unit = "D" if days == 1 else "M" if 28 <= days <= 31 else "Y" if 365 <= days <= 366 else ""
        unit = unit or np.datetime_data(stamps.dtype)[0]
        starts = stamps.astype(f"datetime64[{unit}]")
        ends = shifted(starts, int(unit in "YM" or days == 1))
        return order, in_seconds(stamps), in_seconds(starts), in_seconds(ends)


def _combined(read: BandReader, bands: list[int], total: str, *window: int) -> Cells:
    """Read one band at a time. Where a cell lacks some, the others stand for them."""
    row, column, rows, columns = window
    join = {"min": np.fmin, "max": np.fmax}.get(total)
    result, known = np.full((rows, columns), np.nan if join else 0.0), np.zeros((rows, columns))
    for band in bands:
        with _READING:
            cells = read(row, column, rows, columns, band)
        if len(bands) == 1:
            return cells
        result = join(result, cells) if join else result + np.nan_to_num(cells)
        known += ~np.isnan(cells)
    if join:
        return result
    return result / np.where(known, known, np.nan) * (len(bands) if total == "sum" else 1)
