"""The levels at which contours are drawn."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, spell
from geotri.geometry.grid import round_size
from geotri.log import note
from geotri.options.survey import ContourOptions

_MOST_LEVELS = 10_000
_MOST_DEFAULT_LEVELS = 25
_INDEX_EVERY = 5


@dataclass(frozen=True, eq=False)
class Levels:
    """Levels a `step` apart from `base`, or else those `listed`, which are at least that far apart.

    Attributes:
        lift: Lines are traced this far above their levels. Level ground, such as a lake, then
            gets one line along its shore, and none where rounding makes it ripple.
    """

    step: float
    lift: float
    base: float = 0.0
    index_every: int = 0
    listed: Floats | None = None

    @classmethod
    def of(cls, options: ContourOptions, low: float, high: float) -> "Levels":
        """Settle the levels for data from `low` to `high`."""
        size = max(abs(low), abs(high))
        usual = round_size(max(high - low, 1e-6 * size) / _MOST_DEFAULT_LEVELS or 1, up=True)
        if options.levels is not None:
            listed = np.array(options.levels)
            step = float(np.diff(listed).min(initial=usual))
            return cls(step, 1e-6 * step + 1e-12 * size, listed=listed)
        step = options.interval or usual
        if options.interval is None:
            note("interval", f"Chose an interval of {step:g}; {spell('interval')} sets it.")
        every = _INDEX_EVERY if options.index_every is None else options.index_every
        levels = cls(step, 1e-6 * step + 1e-12 * size, options.base or 0.0, every)
        levels.spanning(low, high)
        return levels

    def spanning(self, low: float, high: float) -> Floats:
        """Return ascending levels that include all from `low` to `high`."""
        if self.listed is not None:
            return self.listed
        if not (high - low) / self.step <= _MOST_LEVELS:
            sensible = round_size((high - low) / 100, up=True)
            raise InputError(
                f"The surface runs from {low:.6g} to {high:.6g}, which makes over {_MOST_LEVELS:,} "
                f"levels. Try {spell('interval', f'{sensible:g}')}, or name a sentinel with "
                f"{spell('missing')}."
            )
        first, last = (math.floor((each - self.base) / self.step) for each in (low, high))
        base, step = Decimal(str(self.base)), Decimal(str(self.step))  # so that 3 x 0.1 is 0.3
        return np.array([float(base + k * step) for k in range(first - 1, last + 2)])

    def are_index(self, levels: Floats) -> Flags:
        if not self.index_every:
            return np.zeros(len(levels), bool)
        return np.round((levels - self.base) / self.step) % self.index_every == 0
