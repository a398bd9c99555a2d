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
from geotri.geometry.shapes import as_rings
from geotri.log import announce, note, warn
from geotri.points.points import Schema
from geotri.points.units import CrsUnits, are_alike, name_of
from geotri.products.job import Job
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.raster import BandGroup, Raster
from geotri.products.raster.render import BandStats, Block, BlockRenderer
from geotri.products.raster.review import BandFit
from geotri.products.volume.integration import Depth, Sums, over_cells, over_faces
from geotri.products.volume.surveys import Side, Survey, common_unit, sides_of
from geotri.threads import in_parallel

_FEWEST_CELLS, _FEWEST_DIFF_CELLS = 2000, 500  # along the longer side
# Cutting meshes along each other is slow where both are large, and fine cells are then as good.
_MOST_CUTTING_POINTS, _MOST_CUT_POINTS = 25_000, 500_000
_NOISE = 1e-9  # a smaller depth is rounding, and neither cut nor fill
_LEAST_UNCOVERED = 0.01
_PROBES = 400  # along each side of the mask
_MERCATORS = ("EPSG:3857", "EPSG:3395", "EPSG:900913")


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
        The area in plan that both cover, within the mask.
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


class Comparison:
    """Two surveys, or one and a level, all in a `crs` that has the `units`, ready to be measured.

    Attributes:
        height_unit: The name of the heights' unit, if it is known.
    """

    def __init__(
        self,
        job: Job,
        surveys: Sequence[Survey],
        level: float | None,
        crs: str | None,
        units: CrsUnits | None,
    ) -> None:
        if units and units.angle_unit:
            raise InputError(
                f"Volumes need lengths, not degrees. Give a projected CRS with {spell('dst_crs')}."
            )
        if crs in _MERCATORS:
            way = f"Give a local CRS with {spell('dst_crs')}."
            warn("Mercator", f"Mercator enlarges areas and volumes. {way}")
        self._job, self._crs = job, crs
        self._settle_units(common_unit(surveys), units)
        sides = sides_of(job, surveys)
        self._method = ", ".join(dict.fromkeys(each.method for each in sides))
        self._points = sum(len(each.surface.z) for each in sides if each.surface)
        before, after = sides if level is None else (Side.level(level), *sides)
        if surveys[0].is_depth:
            before, after = after, before
            note("depths", "The CRS has depths, so fill is where they become less.")
        self._depth = Depth(before, after, None if job.mask is None else Mask(job.mask))
        self._names = [each.name for each in surveys] + [spell("mask")] * (job.mask is not None)
        self._bounds = self._shared_bounds()

    def volume(self) -> Volume:
        sums, how = self._sums()
        note("sum", how)
        if not sums.area:
            raise self._no_overlap()
        self._warn_of_uncovered_mask()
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

        return Raster(renderer, Schema(("difference",), self._crs, False), groups)

    def _settle_units(self, height: float | None, units: CrsUnits | None) -> None:
        length = units.length_unit if units else height
        name = (name_of(length) or f"({length:g} m)") if length else "unit"
        self._unit, self._factor = f"{name}³", 1.0
        self.height_unit = name_of(height) if height else None
        if length is None or height is None:
            note("unit", f"The inputs name no unit. {spell('src_crs')} gives them one.")
        elif not are_alike(height, length):
            self._factor = height / length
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
        sizes = [len(each.surface.z) for each in sides if each.surface]
        is_uncut = len(sizes) == 1 and mask is None
        is_small = (
            sum(sizes) <= _MOST_CUT_POINTS and sum(sorted(sizes)[:-1]) <= _MOST_CUTTING_POINTS
        )
        if all(each.is_planar for each in sides) and (is_uncut or is_small):
            masks = [] if mask is None else [as_rings(mask, spell("mask"))]
            return over_faces(depth, masks, _NOISE), "Summed exactly, over the flat faces."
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
        return over_cells(depth, grid, _NOISE), f"Summed over cells of {max(res):.3g}."

    def _warn_of_uncovered_mask(self) -> None:
        if not (mask := self._depth.mask):
            return
        left, bottom, right, top = mask.bounds
        steps = (np.arange(_PROBES) + 0.5) / _PROBES
        probes = left + steps * (right - left), top - steps * (top - bottom)
        inside = mask.covers(*probes)
        missed = inside & np.isnan(self._depth.within(*probes))
        if missed.sum() > _LEAST_UNCOVERED * inside.sum():
            warn(
                "mask not measured",
                f"{missed.sum() / inside.sum():.0%} of the mask was not measured, because a survey "
                "has no heights there.",
            )

    def _no_overlap(self) -> InputError:
        return InputError(f"{' and '.join(self._names)} share no area. Is one in another CRS?")
