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
from geotri.points.height_rules import CrsFacts
from geotri.points.points import Points
from geotri.points.raster_field import RasterField
from geotri.points.source import Held
from geotri.points.units import are_alike, height_unit, metres_in, name_of
from geotri.products.contours.tracing import values_in
from geotri.products.job import Job
from geotri.surface.fields import Fields
from geotri.surface.fitted import FittedSurface

NO_CRS = "Has no CRS, and was taken to be in that of the other survey."
_RIM_STEPS = 32


class Survey(NamedTuple):
    """One side as it was read. `facts` are those of the CRS that it came in.

    A raster has the places along its rim for `points`, and its number of `cells`.
    """

    name: str
    points: Points
    facts: CrsFacts | None
    raster: RasterField | None = None
    cells: int = 0

    @property
    def is_scattered(self) -> bool:
        return self.raster is None and self.points.faces is None

    @property
    def is_depth(self) -> bool:
        return self.facts is not None and self.facts.axes.z == "down"

    @property
    def height_unit(self) -> float | None:
        stated = metres_in(self.raster.unit) if self.raster else None
        return stated or height_unit(self.points.fields[0], self.facts)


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


def rim_of(transform: Sequence[float], shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return places around a raster with GDAL's `transform`, close enough to be reprojected."""
    along, ends = np.tile(np.linspace(0, 1, _RIM_STEPS), 2), np.repeat([0, 1], _RIM_STEPS)
    column, row = np.append(along, ends) * shape[1], np.append(ends, along) * shape[0]
    left, a, b, top, d, e = transform
    return left + a * column + b * row, top + d * column + e * row


def check_sides(has_after: bool, level: float | None) -> None:
    if has_after == (level is not None):
        both = ", not both" if has_after else ""
        raise OptionError(f"Give either a second survey or {spell('level')}{both}.")


def leading(surveys: Sequence[Survey]) -> int:
    """Return the place of the side that breaklines belong to: the last that is plain points."""
    return max(range(len(surveys)), key=lambda k: (surveys[k].is_scattered, k))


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
    datums = [each.facts.vertical for each in surveys if each.facts and each.facts.vertical]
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
    if asked and all(each.raster for each in surveys):
        raise OptionError(f"Rasters are taken as they are, so {spell(asked[0])} has no use.")
    lead, sides = leading(surveys), []
    for place, survey in enumerate(surveys):
        own = job
        if place != lead and survey.is_scattered:
            own = replace(job, **dict.fromkeys(LINED))  # type: ignore[arg-type]
        elif place != lead and surveys[lead].is_scattered:
            own = Job(threads=job.threads)
        with about(survey.name, "survey", len(surveys)):
            sides.append(_side(own, survey))
    if sum(each.is_scattered for each in surveys) > 1 and set(LINED) & set(asked):
        note("lines", f"The lines and level polygons shape {surveys[lead].name} alone.")
    return sides


def _side(job: Job, survey: Survey) -> Side:
    points = survey.points
    if survey.raster:
        for each in points.notes:
            note(each, each)
        return Side(survey.raster, "raster", points.bounds, _spacing(points.bounds, survey.cells))
    surface = Fields.of(Held(points), job.model).only("A survey")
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
