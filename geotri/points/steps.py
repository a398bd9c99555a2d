"""The times of a series. Its points have a field for each step of each variable in turn."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri.errors import OptionError, spell

Times = NDArray[np.datetime64]


def shifted(times: Any, ticks: ArrayLike) -> Any:
    """Move times on by so many of their own unit, such as months for 1990-01."""
    unit, _ = np.datetime_data(times.dtype)
    return times + np.asarray(ticks).astype(f"timedelta64[{unit}]")


class Dates(list[str]):
    """A column of times in ISO 8601, which a writer may give a type of its own."""


class Step(NamedTuple):
    """One step: its time, and its start and end if it has any. Where a zone is known, in UTC."""

    time: np.datetime64
    bounds: Times | None


@dataclass(frozen=True, eq=False)
class Steps:
    """The time axis of a series.

    Attributes:
        variables: The columns of values that were read.
        times: The steps, in order. Their unit is that to which they were written or totalled.
        total: How the readings within a step were combined, if they were.
        bounds: The start and the end of each step, with the shape (steps, 2), if they are known.
        spans: The same in UTC, for periods that were cut in another time.
        stamp: Whether the readings' times are known to be their "start", "middle" or "end".
        whole: Whether its one step stands for the whole record.
    """

    variables: tuple[str, ...]
    times: Times
    total: str | None = None
    bounds: Times | None = None
    spans: Times | None = None
    stamp: str | None = None
    whole: bool = False

    def __len__(self) -> int:
        return len(self.times)

    def require_one(self, what: str) -> None:
        """Refuse several steps for something that takes one map."""
        if len(self) > 1:
            raise OptionError(
                f"{what} takes one map, but the series has {len(self):,} steps. Make one with "
                f"{spell('period', 'all')}, or with {spell('period')} and "
                f"{spell('average', True)}; or choose one with {spell('where')}."
            )

    def at(self, place: int) -> Step:
        time = self.times[place]
        if self.bounds is not None:
            return Step(time, (self.bounds if self.spans is None else self.spans)[place])
        is_date = np.datetime_data(time.dtype)[0] in "YMD"
        return Step(time, shifted(time, [0, 1]) if is_date else None)

    @property
    def dates(self) -> list[str]:
        """The name of each step: its time or, for a whole record, its first and its last."""
        if self.whole and self.bounds is not None:
            start, end = self.bounds[0]
            is_date = np.datetime_data(end.dtype)[0] in "YMD"
            return [f"{start}/{shifted(end, -1) if is_date else end}"]
        return np.datetime_as_string(self.times).tolist()

    @property
    def fields(self) -> tuple[str, ...]:
        """The name of each field, which is also that of its band."""
        if len(self.variables) == 1:
            return tuple(self.dates)
        return tuple(f"{variable} {date}" for variable in self.variables for date in self.dates)
