"""Cut and fill between two surveys, or between one and a level."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from geotri.arrays import Bounds, Extent
from geotri.errors import InputError, spell
from geotri.geometry.grid import Grid, Window, check_size, round_size, windows
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.locator import probe_centres
from geotri.geometry.overlay import count_crossings
from geotri.geometry.shapes import Paths, as_rings
from geotri.log import announce, note
from geotri.options.series import MIN_COVER
from geotri.options.survey import VolumeOptions
from geotri.points.measures import Heights, Measures
from geotri.points.points import Schema
from geotri.points.units import CrsUnits, name_of
from geotri.products.job import Job
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.raster import BandGroup, Raster
from geotri.products.raster.render import BandStats, Block, BlockRenderer
from geotri.products.raster.review import BandFit
from geotri.products.volume.integration import Depth, Sums, over_cells, over_faces
from geotri.products.volume.outline import require_outline
from geotri.products.volume.surveys import (
    Side,
    Survey,
    are_depths,
    is_scattered,
    require_like_heights,
    sides_of,
)
from geotri.threads import in_parallel

_FEWEST_CELLS, _FEWEST_DIFF_CELLS = 2000, 500  # along the longer side
# Cutting meshes along each other is slow where many edges cross, and fine cells are then as good.
_MOST_CUT_POINTS = _MOST_CROSSINGS = 500_000
_NOISE = 1e-9  # a smaller depth is rounding, and neither cut nor fill
_WHOLE = 0.99
_EVEN = 1.01
_PROBES = 400  # along each side of the mask


@dataclass(frozen=True, kw_only=True)
class Volume:
    """The volumes between two surfaces. `str()` gives a short table.

    Attributes
    ----------
    cut, fill : float
        The volumes where the later surface is lower, and where it is higher. Neither is negative.
    net : float
        Fill less cut.
    area : float
        The area in plan that both cover, within the mask. It is the true one on the ground.
    cut_area, fill_area : float
        The parts of it that are in cut and in fill.
    unit : str
        That of the volumes, such as "m³"; "unit³" if the inputs name none. Areas are in its square.
    method : str
        How the surveys were interpolated; "raster" for a raster.
    notes : list of str
        What was skipped, merged, assumed or chosen.

    Examples
    --------
    >>> ground = "sample_data/jacksboro_elevation.csv"
    >>> result = geotri.volume(ground, level=0, src_crs=32616)
    >>> result.cut, result.unit, result.method
    (0.0, 'm³', 'linear')
    """

    cut: float
    fill: float
    net: float
    area: float
    cut_area: float
    fill_area: float
    unit: str
    method: str
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        """Return the attributes as plain values, as `--json` prints them.

        Returns
        -------
        dict

        Examples
        --------
        >>> ground = "sample_data/jacksboro_elevation.csv"
        >>> list(geotri.volume(ground, level=0, src_crs=32616).as_json())[:4]
        ['cut', 'fill', 'net', 'area']
        """
        return asdict(self)

    def __str__(self) -> str:
        rows = [
            ("Cut", self.cut, self.cut_area),
            ("Fill", self.fill, self.fill_area),
            ("Net", self.net, self.area),
        ]
        square, width = self.unit.replace("³", "²"), len(f"-{max(self.cut, self.fill):,.3f}")
        lines = [
            f"{name:<6} {volume:{width},.3f} {self.unit} over {area:,.2f} {square}"
            for name, volume, area in rows
        ]
        return "\n".join([*lines, f"Method  {self.method}"])

    __repr__ = __str__


class Comparison:
    """Two surveys, or one and a level, in one `crs` and with one `measure` of height."""

    def __init__(
        self,
        job: Job,
        surveys: Sequence[Survey],
        options: VolumeOptions,
        crs: str | None,
        measure: Heights,
    ) -> None:
        measures, level = job.measures or Measures(), options.level
        if measures.target and measures.target.angle_unit:
            raise InputError(
                f"Volumes need lengths, not degrees. Give a projected CRS with {spell('dst_crs')}."
            )
        self._job, self._crs, self._measure = job, crs, measure
        self._min_cover = MIN_COVER if options.min_cover is None else options.min_cover
        self._settle_units(measures.target)
        sides = sides_of(job, surveys)
        self._method = ", ".join(dict.fromkeys(each.method for each in sides))
        self._points = sum(len(each.surface.z) for each in sides if each.surface)
        before, after = sides if level is None else (Side.level(level), *sides)
        if are_depths(surveys):
            before, after = after, before
        self._depth = Depth(before, after, None if job.mask is None else Mask(job.mask))
        self._names = [each.name for each in surveys] + [spell("mask")] * (job.mask is not None)
        self._bounds = self._shared_bounds()
        if crs is None:
            relief = max(high - low for low, high in (each.span for each in surveys))
            for side in sides:
                measures.require_lengths(side.bounds, relief)
        if level is None:
            left, bottom, right, top = self._bounds
            width = math.sqrt((right - left) * (top - bottom)) / self._factor
            require_like_heights(surveys, width, measure)
        self._scale = measures.scale(self._bounds)
        if all(each is None for each in (job.mask, job.trim, job.max_edge, job.max_distance)):
            for survey, side in zip(surveys, sides, strict=True):
                if side.surface and is_scattered(survey.heights):
                    require_outline(survey.name, side.surface.domain, self._depth, self._bounds)

    def volume(self) -> Volume:
        sums, how = self._sums()
        note("sum", how)
        if not sums.area:
            raise self._no_overlap()
        if self._depth.mask:
            self._require_cover(self._depth.mask)
        cut, fill = self._factor * sums.cut + 0.0, self._factor * sums.fill
        values = sums._asdict() | {"cut": cut, "fill": fill, "net": fill - cut}
        return Volume(**values, unit=self._unit, method=self._method, notes=[])

    def difference(self) -> Raster:
        """Plan a raster of the depth of fill, in the unit of the heights."""
        res = self._job.res or round_size(1.001 * self._cell_size(_FEWEST_DIFF_CELLS))
        grid = Grid.from_bounds(Extent(self._bounds), res=res, crs=self._crs)
        check_size(grid)
        renderer = BlockRenderer(grid, CellType.of("float32", None))

        def render(window: Window) -> tuple[Block, BandStats]:
            depths = self._depth.within(grid.x[window.columns], grid.y[window.rows])
            values, stats = renderer.complete(depths, None, window)
            return Block(0, window.rows.start, window.columns.start, values), stats

        def groups() -> Iterator[BandGroup]:
            fit = BandFit(self._points, self._method, None, (-math.inf, math.inf))
            yield BandGroup({0: fit}, in_parallel(render, windows(grid)))

        schema = Schema(
            ("difference",), self._crs, False, units=(("difference", self._measure.unit),)
        )
        return Raster(renderer, schema, groups)

    def _settle_units(self, units: CrsUnits | None) -> None:
        length = units.length_unit if units else self._measure.metres
        name = (name_of(length) or f"({length:g} m)") if length else "unit"
        self._unit, self._factor = f"{name}³", self._measure.in_lengths_of(units)
        if length is None:
            note("unit", f"The inputs name no unit. {spell('src_crs')} gives them one.")
        elif self._factor != 1:
            note("unit", f"Took a unit of height as {self._factor:.6g} {name}.")
        elif units is None:
            note("unit", f"There is no CRS, so lengths were taken in {name}, like heights.")

    def _shared_bounds(self) -> Bounds:
        parts = self._depth.before, self._depth.after, self._depth.mask
        boxes = np.array([each.bounds for each in parts if each])
        (left, bottom), (right, top) = boxes[:, :2].max(axis=0), boxes[:, 2:].min(axis=0)
        if left >= right or bottom >= top:
            raise self._no_overlap()
        return float(left), float(bottom), float(right), float(top)

    def _cell_size(self, fewest: int) -> float:
        left, bottom, right, top = self._bounds
        side = max(right - left, top - bottom)
        return min(side / fewest, self._depth.before.spacing, self._depth.after.spacing)

    def _sums(self) -> tuple[Sums, str]:
        depth, mask = self._depth, self._job.mask
        sides = depth.before, depth.after
        masks = [] if mask is None else [as_rings(mask, spell("mask"))]
        least, greatest = self._scale.span(self._bounds) if self._scale else (1, 1)
        is_even = greatest < _EVEN * least  # so that a face has one scale
        if all(each.is_planar for each in sides) and is_even and _is_quick_to_cut(sides, masks):
            sums = over_faces(depth, masks, _NOISE, self._scale)
            return sums, "Summed exactly, over the flat faces."
        left, bottom, right, top = self._bounds
        size = self._cell_size(_FEWEST_CELLS)
        # Cells that fit the extent exactly, and are many across a narrow one too.
        width, height = (max(round(each / size), 500) for each in (right - left, top - bottom))
        res = (right - left) / width, (top - bottom) / height
        grid = Grid(left=left, top=top, res=res, width=width, height=height)
        for side in sides:
            if side.surface:
                side.surface.interpolant.check_cost(width * height)
        announce("Summing")
        return over_cells(depth, grid, _NOISE, self._scale), f"Summed over cells of {max(res):.3g}."

    def _require_cover(self, mask: Mask) -> None:
        probes = probe_centres(mask.bounds, _PROBES)
        inside = mask.covers(*probes)
        cover = (~np.isnan(self._depth.within(*probes))).sum() / inside.sum() if inside.any() else 1
        said = f"Only {math.floor(100 * cover)}% of the mask has heights"
        if cover < self._min_cover:
            least = spell("min_cover", f"{math.floor(100 * cover) / 100:g}")
            raise InputError(
                f"{said}, so its volume is not known. {least} measures that part alone."
            )
        if cover < _WHOLE:
            note("mask not measured", f"{said}, and the rest was not measured.")

    def _no_overlap(self) -> InputError:
        return InputError(f"{' and '.join(self._names)} share no area. Is one in another CRS?")


def _is_quick_to_cut(sides: Sequence[Side], masks: Sequence[Paths]) -> bool:
    domains = [each.surface.domain for each in sides if each.surface]
    if len(domains) == 1 and not masks:
        return True
    is_small = sum(each.vertices for each in domains) <= _MOST_CUT_POINTS
    return is_small and count_crossings(domains, masks) <= _MOST_CROSSINGS
