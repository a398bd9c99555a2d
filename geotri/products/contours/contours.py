"""The contours of points, for any writer."""

from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, OptionError, collected_warnings, count, spell, warn
from geotri.geometry.overlay import overlay
from geotri.geometry.shapes import as_rings
from geotri.log import announce
from geotri.options.survey import ContourOptions
from geotri.points.outline import Outline
from geotri.points.points import Points
from geotri.products.contours.crossings import Crossings, across_faces
from geotri.products.contours.levels import Levels
from geotri.products.contours.tracing import Tracer
from geotri.products.job import Job
from geotri.products.raster.plan import Coverage, plan
from geotri.products.raster.raster import Progress
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Fitter
from geotri.surface.planes import corner_heights, has_flat_faces
from geotri.surface.surface import fitted_of
from geotri.threads import limit_threads

_LEAST_BREADTH = 1e-3  # in cells; less is left by a point or a ditch that just touches a level
_LEAST_LENGTH = 3  # in cells; a shorter line is a speck or a scrap of the rim, too small to trace


class Contours(NamedTuple):
    """The (n, 3) vertices of each line, and its attributes. A ring ends where it began."""

    lines: list[Floats]
    levels: Floats
    is_index: Flags
    notes: list[str]

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The attributes of the lines."""
        ids = np.arange(1, len(self.lines) + 1)
        return {"id": ids, "level": self.levels, "is_index": self.is_index.astype(np.int32)}

    @property
    def cad_layers(self) -> list[str]:
        """The layer of each line in a drawing, which has no attributes."""
        return ["CONTOUR_INDEX" if each else "CONTOUR" for each in self.is_index]


def contours_of(
    job: Job, points: Points, options: ContourOptions, progress: Progress | None = None
) -> Contours:
    """Draw the contours of one field, wherever the job's raster would have values."""
    if len(points.fields) > 1:
        raise OptionError(f"Contours are those of one surface, so give one {spell('field')}.")
    notes, on_cells = list(points.notes), list[str]()
    with collected_warnings():  # they speak of a raster
        cells = plan(job, Coverage.of(Outline.of(points), Fitter.of(job)), on_cells)
    if points.crs is None:
        warn(f"The points have no CRS, so the contours have none. Give it with {spell('src_crs')}.")
    (surface,) = map(fitted_of, job.surfaces(points).values())
    notes += surface.notes
    levels = Levels.of(options, *surface.data_range, notes)
    size = min(cells.grid.res)
    with limit_threads(job.threads):
        if job.res is None and has_flat_faces(surface, job):
            crossings, shortest = _exactly(surface, job, levels), 0.0
        else:
            notes += on_cells[: job.res is None]  # the size that was chosen
            announce("Tracing")
            crossings, on_steps = Tracer(surface, levels, cells.grid, cells.mask).trace(progress)
            shortest = _LEAST_LENGTH * size
            if on_steps:
                notes.append("The surface has steps, along which the lines lie close together.")
    lines, specks = crossings.lines(_LEAST_BREADTH * size, shortest)
    if specks:
        notes.append(
            f"Left out {count(specks, 'line')} shorter than {shortest:,.6g}; a smaller "
            f"{spell('res')} shows more."
        )
    if not lines:
        low, high = surface.data_range
        raise InputError(
            f"No contour crosses the surface, whose data runs from {low:.6g} to {high:.6g}. Check "
            f"{spell('interval' if options.levels is None else 'levels')}, and the extent."
        )
    heights = np.array([line[0, 2] for line in lines])
    notes.append(
        f"Drew {count(len(lines), 'line')} at {count(len(np.unique(heights)), 'level')}, from "
        f"{heights[0]:.10g} to {heights[-1]:.10g}."
    )
    return Contours(lines, heights, levels.are_index(heights), notes)


def _exactly(surface: FittedSurface, job: Job, levels: Levels) -> Crossings:
    """Cross flat faces from edge to edge, right up to the rim and the mask."""
    outlines = [] if job.mask is None else [job.mask]
    if job.bounds is not None:
        left, bottom, right, top = job.bounds
        outlines.append([(left, bottom), (right, bottom), (right, top), (left, top)])
    xy, corners = overlay([surface.domain], [as_rings(each, spell("mask")) for each in outlines])
    if not len(corners):
        return Crossings(np.empty((0, 3)), np.empty(0, np.intp))
    z = surface.z
    if outlines:
        z = np.full(len(xy), np.nan)
        z[corners] = corner_heights(surface, xy[corners])
    return across_faces(xy, z, corners, levels)
