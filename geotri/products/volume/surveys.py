"""The two sides of a volume: points, a TIN or a raster, in one CRS and one unit of height."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Bounds, Floats
from geotri.errors import OptionError, spell
from geotri.geometry.mesh.locator import probe_centres
from geotri.log import about, note
from geotri.options.declaration import declared, given
from geotri.options.refusals import refuse
from geotri.options.surface import LINED, SurfaceOptions
from geotri.points.measures import Heights, counts_down, require_one_datum
from geotri.points.points import Points
from geotri.points.source import Held
from geotri.points.units import METRES
from geotri.products.job import Job
from geotri.surface.fields import Fields
from geotri.surface.fitted import FittedSurface
from geotri.surface.rasters.field import RasterField

_PROBES = 8  # along each side of a raster
# No earthwork leaves a gap between two surveys' heights that is wider than all three of these:
_WIDEST_GAP, _GAP_IN_RELIEFS, _GAP_IN_WIDTHS = 100, 2, 1 / 4  # the first is in metres
_LEAST_UNIT_GAP, _NEAR_FOOT = 10, 0.05  # metres; the share by which a ratio may miss a foot's


class Elevations(NamedTuple):
    """A raster's heights at any place, with the name of its band, its extent and its size."""

    at: RasterField
    band_name: str
    bounds: Bounds
    cells: int


class Survey(NamedTuple):
    """One side, and how it measured its heights as it came in."""

    name: str
    measure: Heights
    heights: Points | Elevations

    @property
    def is_depth(self) -> bool:
        name = (
            self.heights.fields[0] if isinstance(self.heights, Points) else self.heights.band_name
        )
        return counts_down(name, self.span, self.measure.crs)

    @property
    def span(self) -> tuple[float, float]:
        """The range of the heights; for a raster, roughly."""
        if isinstance(self.heights, Points):
            z = self.heights.z
        else:
            z = self.heights.at(*np.meshgrid(*probe_centres(self.heights.bounds, _PROBES)))
        return float(np.fmin.reduce(z, axis=None)), float(np.fmax.reduce(z, axis=None))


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
            return self.surface.values_in(columns, rows)
        x, y = np.meshgrid(columns, rows)
        return self.at(x.ravel(), y.ravel()).reshape(x.shape)


def check_sides(has_after: bool, level: float | None) -> None:
    if has_after == (level is not None):
        both = ", not both" if has_after else ""
        raise OptionError(f"Give either a second survey or {spell('level')}{both}.")


def leading(sides: Sequence[object]) -> int:
    """Return the place of the side that breaklines belong to: the last that is plain points."""
    return max(range(len(sides)), key=lambda k: (is_scattered(sides[k]), k))


def is_scattered(side: object) -> bool:
    return isinstance(side, Points) and side.faces is None


def common_measure(names: Sequence[str], sides: Sequence[Heights]) -> tuple[Heights, float]:
    """Return how the first side measures, and what brings the last one's heights to its unit."""
    first, last = sides[0], sides[-1]
    require_one_datum(first, last, " and ".join(names))
    factor = first.factor_from(last, (names[0], names[-1]), one_survey=False)
    return first if first.metres else last, factor


def are_depths(surveys: Sequence[Survey]) -> bool:
    downward = {each.is_depth for each in surveys}
    if len(downward) > 1:
        both = " and ".join(each.name for each in surveys)
        refuse("units", f"{both} seem to mix heights and depths.", "Convert one of them first.")
    if any(downward):
        note("depths", "The values are depths, so fill is where they become less.")
    return any(downward)


def require_like_heights(surveys: Sequence[Survey], width: float, measure: Heights) -> None:
    """Refuse two surveys that lie apart as another datum or unit would put them.

    The `width` is that of the area that they share, in the `measure`'s unit, as their heights are.
    """
    spans = [each.span for each in surveys]
    (low, below), (above, high) = sorted(spans)
    gap, relief, metres = above - below, max(below - low, high - above), measure.metres or 1
    is_far = gap > max(_WIDEST_GAP / metres, _GAP_IN_RELIEFS * relief, _GAP_IN_WIDTHS * width)
    nearer, farther = sorted([low + below, above + high], key=abs)
    is_in_feet = (
        gap > _LEAST_UNIT_GAP / metres
        and math.isclose(nearer, METRES["ft"] * farther, rel_tol=_NEAR_FOOT)
        and not all(each.measure.stated for each in surveys)
    )
    if is_far or is_in_feet:
        unit = f" {measure.unit}".rstrip()
        first, second = (
            f"{least:.6g} to {greatest:.6g}{unit} in {each.name}"
            for each, (least, greatest) in zip(surveys, spans, strict=True)
        )
        likely = "in feet, and the other in metres" if is_in_feet else "on another datum or unit"
        refuse(
            "datum",
            f"The heights run from {first}, but from {second}. One seems to be {likely}.",
            "Convert it first.",
            unless="they truly lie so far apart",
        )


def sides_of(job: Job, surveys: Sequence[Survey]) -> list[Side]:
    """Fit each side. A TIN beside points keeps its faces, whatever the options ask of those."""
    shaping = {each.name for each in declared(SurfaceOptions) if each.changes_cells}
    asked = [each.name for each in given(job) if each.name in shaping]
    asked = [name for name in asked if (name, str(job.method)) != ("method", "linear")]
    if asked and all(isinstance(each.heights, Elevations) for each in surveys):
        raise OptionError(f"Rasters are taken as they are, so {spell(asked[0])} has no use.")
    scattered = [is_scattered(each.heights) for each in surveys]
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
    space = surface.domain.space
    xy = space.to_map(surface.domain.mesh.xy[: len(surface.z)])
    bounds = space.covering((*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()))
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
