"""The two sides of a volume: points, a TIN or a raster, in one CRS and one unit of height."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Bounds, Floats
from geotri.errors import InputError, OptionError, spell
from geotri.log import about, note
from geotri.options.declaration import declared, given
from geotri.options.surface import LINED, SurfaceOptions
from geotri.points.points import Points
from geotri.points.raster_field import RasterField
from geotri.points.source import Held
from geotri.points.units import CrsUnits, are_alike, height_unit, metres_in, name_of
from geotri.products.contours.tracing import values_in
from geotri.products.job import Job
from geotri.surface.fields import Fields
from geotri.surface.fitted import FittedSurface


class Elevations(NamedTuple):
    """A raster's heights at any place, with the name of its band, its extent and its size."""

    at: RasterField
    band_name: str
    bounds: Bounds
    cells: int


class Survey(NamedTuple):
    """One side, with the `units` of the CRS that it came in."""

    name: str
    units: CrsUnits | None
    heights: Points | Elevations

    @property
    def is_depth(self) -> bool:
        return self.units is not None and self.units.axes.z == "down"

    @property
    def height_unit(self) -> float | None:
        if isinstance(self.heights, Points):
            return height_unit(self.heights.fields[0], self.units)
        return metres_in(self.heights.at.unit) or height_unit(self.heights.band_name, self.units)


@dataclass(frozen=True, eq=False)
class Side:
    """One side as a function of places, with the extent and the spacing of its data."""

    at: Callable[[Floats, Floats], Floats]
    method: str
    bounds: Bounds = (-math.inf, -math.inf, math.inf, math.inf)
    spacing: float = math.inf
    is_planar: bool = False
    surface: FittedSurface | None = None

    @classmethod
    def level(cls, z: float) -> "Side":
        return cls(lambda x, y: np.full(len(x), float(z)), "", is_planar=True)

    def within(self, columns: Floats, rows: Floats) -> Floats:
        """Return the heights at the centres of a window."""
        if self.surface:
            return values_in(self.surface, columns, rows)
        x, y = np.meshgrid(columns, rows)
        return self.at(x.ravel(), y.ravel()).reshape(x.shape)


def check_sides(has_after: bool, level: float | None) -> None:
    if has_after == (level is not None):
        both = ", not both" if has_after else ""
        raise OptionError(f"Give either a second survey or {spell('level')}{both}.")


def leading(sides: Sequence[object]) -> int:
    """Return the place of the side that breaklines belong to: the last that is plain points."""
    return max(range(len(sides)), key=lambda k: (_is_scattered(sides[k]), k))


def _is_scattered(side: object) -> bool:
    return isinstance(side, Points) and side.faces is None


def common_unit(surveys: Sequence[Survey]) -> float | None:
    """Return the metres in a unit of height, if known. Refuse sides that cannot be compared."""
    both = " and ".join(each.name for each in surveys)
    units = [unit for each in surveys if (unit := each.height_unit)]
    if units and not are_alike(units[0], units[-1]):
        names = " and ".join(name_of(each) or f"{each:g} m" for each in units)
        raise InputError(
            f"{both} have heights in different units, {names}. Convert one of them first."
        )
    if len({each.is_depth for each in surveys}) > 1:
        raise InputError(f"{both} mix heights and depths. Convert one of them first.")
    datums = [each.units.vertical for each in surveys if each.units and each.units.vertical]
    if datums and datums[0] != datums[-1]:
        raise InputError(
            f"{both} have heights above different datums, and geotri does not convert heights. "
            "Bring one to the other's datum first."
        )
    return units[0] if units else None


def sides_of(job: Job, surveys: Sequence[Survey]) -> list[Side]:
    """Fit each side. A TIN beside points keeps its faces, whatever the options ask of those."""
    shaping = {each.name for each in declared(SurfaceOptions) if each.changes_cells}
    asked = [each.name for each in given(job) if each.name in shaping]
    asked = [name for name in asked if (name, str(job.method)) != ("method", "linear")]
    if asked and all(isinstance(each.heights, Elevations) for each in surveys):
        raise OptionError(f"Rasters are taken as they are, so {spell(asked[0])} has no use.")
    scattered = [_is_scattered(each.heights) for each in surveys]
    lead, sides = leading([each.heights for each in surveys]), []
    for place, survey in enumerate(surveys):
        own = job
        if place != lead and scattered[place]:
            own = replace(job, **dict.fromkeys(LINED))  # type: ignore[arg-type]
        elif place != lead and scattered[lead]:
            own = Job(threads=job.threads)
        with about(survey.name, "survey", len(surveys)):
            sides.append(_side(own, survey.heights))
    if sum(scattered) > 1 and set(LINED) & set(asked):
        note("lines", f"The lines and level polygons shape {surveys[lead].name} alone.")
    return sides


def _side(job: Job, heights: Points | Elevations) -> Side:
    if isinstance(heights, Elevations):
        return Side(heights.at, "raster", heights.bounds, _spacing(heights.bounds, heights.cells))
    surface = Fields.of(Held(heights), job.model).only("A survey")
    xy = surface.domain.mesh.xy[: len(surface.z)]
    bounds = (*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist())
    return Side(
        surface.values_at,
        str(surface.method),
        Side.bounds if job.extrapolate and job.mask is not None else bounds,
        _spacing(bounds, 4 * len(xy)),
        surface.is_faceted,
        surface,
    )


def _spacing(bounds: Bounds, samples: int) -> float:
    left, bottom, right, top = bounds
    return math.sqrt((right - left) * (top - bottom) / samples) or math.inf
