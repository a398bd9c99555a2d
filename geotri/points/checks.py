"""Warnings about data that can be gridded, but probably not to the map that was meant."""

import numpy as np

from geotri.arrays import Floats, Rows
from geotri.errors import spell
from geotri.geometry.space import DEGREES, Space
from geotri.log import warn
from geotri.points.column_names import is_direction
from geotri.points.origin import Origin
from geotri.points.outliers import Extremes, Outlier, odd_positions, odd_values, spelled

_MOST_WARNINGS = 5  # for one field
_SLIPS = {
    "x sign": "Its x seems to have the wrong sign. ",
    "y sign": "Its y seems to have the wrong sign. ",
    "swap": "Its x and y seem swapped. ",
    "": "",
}


class OutlierCheck:
    """Sees the chunks of one input, then warns of values and positions that seem to be mistakes."""

    def __init__(self, fields: tuple[str, ...], space: Space, origin: Origin) -> None:
        self.places = Extremes()
        self._values = {field: Extremes() for field in fields}
        self._space, self._origin = space, origin
        self._middle: float | None = None

    def add(self, x: Floats, y: Floats, columns: list[Floats], rows: Rows) -> None:
        if not len(rows):
            return
        if self._middle is None:
            distinct = np.unique(x[:: len(x) // 500 + 1])
            self._middle = float(distinct[len(distinct) // 2])
        self.places.add(rows, self._space.near(x, self._middle), y)
        for extremes, column in zip(self._values.values(), columns, strict=True):
            extremes.add(rows, column)

    def finish(self) -> None:
        name = self._origin.name
        for field, extremes in self._values.items():
            odd = odd_values(extremes)
            for outlier in odd[:_MOST_WARNINGS]:
                value = spelled(outlier.value.real)
                warn(
                    f"odd value {value}",
                    f"{name}: {field!r} is {value} in {self._rows([outlier])}, far from "
                    f"its other values. If that means no data, add {spell('missing', value)}.",
                )
            if not odd and _wraps_around(field, extremes.values.real):
                warn(
                    "directions",
                    f"{name}: {field!r} seems to be a direction, with values either side "
                    "of the turn of the circle. Between 350° and 10° the map will pass through "
                    "180°. Grid its sine and cosine as two fields, and take their arc tangent.",
                )
        self._warn_of_positions(odd_positions(self.places, self._space))

    def _warn_of_positions(self, odd: list[Outlier]) -> None:
        name, leave_out = self._origin.name, f"leave it out with {spell('where')}"
        for outlier in (each for each in odd if each.cause == "stand-in"):
            value = outlier.value.real
            mend = f"add {spell('missing', spelled(float(value)))}" if value else leave_out
            warn(
                "stand-in position",
                f"{name}: the position is ({value:g}, {value:g}) in {self._rows([outlier])}, far "
                f"from the other points. If that means no position, {mend}.",
            )
        if strays := [each for each in odd if each.cause != "stand-in"]:
            first = strays[0]
            warn(
                "stray position",
                f"{name}: the position is far from the other points in "
                f"{self._rows(strays)}: ({first.value.real:.10g}, {first.value.imag:.10g}). "
                f"{_SLIPS[first.cause]}Correct it, or {leave_out}.",
            )

    def _rows(self, outliers: list[Outlier]) -> str:
        return self._origin.rows(sum(outlier.rows for outlier in outliers), outliers[0].first)


def check_line_heights(heights: Floats, z: Floats) -> None:
    """Warn of heights of breaklines that seem mere stand-ins, beside the points' values `z`."""
    heights = heights[~np.isnan(heights)]
    if not len(heights) or not len(z):
        return
    low, high = float(z.min()), float(z.max())
    extremes = Extremes()
    extremes.add(np.arange(len(heights) + 2), np.append(heights, [low, high]))
    odd = (outlier.value.real for outlier in odd_values(extremes))
    suspects = [value for value in odd if not low <= value <= high]
    if not heights.any() and max(low, -high) > (high - low) / 20 > 0:  # as CAD programs export
        suspects.append(0.0)
    for value in map(spelled, suspects):
        warn(
            "odd line heights",
            f"The breaklines have heights of {value}, but the points run from {low:g} to {high:g}. "
            f"If that means no height, add {spell('missing', value)} to drape them, or name their "
            f"heights with {spell('breakline_field')}.",
        )


def check_globe(longitude: Floats, latitude: Floats) -> None:
    """Warn of points that a flat map in degrees cannot join: around a pole, or around the globe."""
    if not len(longitude) or np.ptp(longitude) < 90:
        return
    occupied = np.unique(np.floor(longitude % 360))
    widest_gap = np.diff(occupied, append=occupied[0] + 360).max()
    south, north = float(latitude.min()), float(latitude.max())
    from_equator = max(south, -north)
    if from_equator >= (50 if widest_gap < 180 else 75) and widest_gap < 270:
        pole, crs = ("North", "EPSG:3995") if south > 0 else ("South", "EPSG:3031")
        warn(
            "around a pole",
            f"The points lie around the {pole} Pole, where a map in degrees tears neighbours "
            f"apart. Grid them in a polar CRS: add {spell('dst_crs', crs)}.",
        )
    elif widest_gap <= 45:
        unwrapped = DEGREES.around(longitude, latitude).unwrap(longitude)
        west, east = float(unwrapped.min()), float(unwrapped.max())
        if west + 360 - east > 1:
            warn(
                "around the globe",
                f"The points go around the globe, but the surface does not: it ends at {west:g}° "
                f"and {east:g}°, and the stripe between them has no values from both sides. To "
                "close it, add points at both -180° and 180°.",
            )


def _wraps_around(field: str, values: Floats) -> bool:
    """Tell whether values are angles on both sides of 0° and 360°, or of ±180°."""
    if len(values) < 2 or values[0] < -180 or values[-1] > 360:
        return False
    turned = values + 180 if values[0] < 0 else values
    if turned[-1] > 360:
        return False
    if is_direction(field):
        return bool(turned[0] < 60 and turned[-1] > 300)
    # Without the name, it takes values at both ends of the circle and none between.
    low, high = (values < 45).sum(), (values > 315).sum()
    complete = low + high == len(values) < 64
    return bool(complete and min(low, high) >= 3 and 0 <= values[0] < 10 and values[-1] > 350)
