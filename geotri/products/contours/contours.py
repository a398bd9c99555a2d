"""The contours of points, for any writer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.grid import Grid
from geotri.geometry.overlay import overlay
from geotri.geometry.shapes import as_rings, box_ring
from geotri.log import announce, note, silenced, tell, warn
from geotri.options.grid import GridOptions
from geotri.options.survey import ContourOptions
from geotri.points.summary import Summary
from geotri.products.contours.crossings import Crossings, across_faces
from geotri.products.contours.levels import Levels
from geotri.products.contours.tracing import Tracer
from geotri.products.raster.plan import plan
from geotri.surface.fields import Fields
from geotri.surface.fitted import FittedSurface

_LEAST_BREADTH = 1e-3  # in cells; less is left by a point or a ditch that just touches a level
_LEAST_LENGTH = 3  # in cells; a shorter line is a speck or a scrap of the rim, too small to trace


class Contours(NamedTuple):
    """The (n, 3) vertices of each line, and its attributes. A ring ends where it began."""

    lines: list[Floats]
    levels: Floats
    is_index: Flags

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The attributes of the lines."""
        ids = np.arange(1, len(self.lines) + 1)
        return {"id": ids, "level": self.levels, "is_index": self.is_index.astype(np.int32)}

    @property
    def cad_layers(self) -> list[str]:
        """The layer of each line in a drawing, which has no attributes."""
        return ["CONTOUR_INDEX" if each else "CONTOUR" for each in self.is_index]


def contours_of(fields: Fields, cells: GridOptions, options: ContourOptions) -> Contours:
    """Draw the contours of one field, wherever a raster with these `cells` would have values."""
    with silenced() as planning:  # its messages speak of a raster
        renderer = plan(cells, Summary.of(fields.points), fields.models[0])
    surface = fields.only("A contoured surface")
    if fields.points.crs is None:
        way = f"Give it with {spell('src_crs')}."
        warn("no CRS", f"The points have no CRS, so the contours have none. {way}")
    levels, size = Levels.of(options, *surface.data_range), min(renderer.grid.res)
    thinnest, shortest = _LEAST_BREADTH * size, _LEAST_LENGTH * size
    if cells.res is None and surface.is_faceted:
        parts = (each.lines(thinnest, 0)[0] for each in _exactly(surface, cells, levels))
        lines = [line for part in parts for line in part]
    else:
        for message in planning.messages:
            if message.key == "cell size":
                tell(message)
        announce("Tracing")
        grid = renderer.grid if surface.domain.space.is_flat else _at_corners(renderer.grid)
        crossings, on_steps = Tracer(surface, levels, grid, renderer.mask).trace()
        if on_steps:
            note("steps", "The surface has steps, along which the lines lie close together.")
        lines, specks = crossings.lines(thinnest, shortest)
        if specks:
            note(
                "specks",
                f"Left out {count(specks, 'line')} shorter than {shortest:,.6g}; a smaller "
                f"{spell('res')} shows more.",
            )
    if not lines:
        low, high = surface.data_range
        raise InputError(
            f"No contour crosses the surface, whose data runs from {low:.6g} to {high:.6g}. Check "
            f"{spell('interval' if options.levels is None else 'levels')}, and the extent."
        )
    heights = np.array([line[0, 2] for line in lines])
    note(
        "contours",
        f"Drew {count(len(lines), 'line')} at {count(len(np.unique(heights)), 'level')}, from "
        f"{heights[0]:.10g} to {heights[-1]:.10g}.",
    )
    return Contours(lines, heights, levels.are_index(heights))


def _at_corners(grid: Grid) -> Grid:
    """Return the grid of the cells' corners. Lines then reach the edges, which may be one."""
    (left, _, _, top), (width, height) = grid.bounds, grid.res
    return Grid(
        left=left - width / 2,
        top=top + height / 2,
        res=grid.res,
        width=grid.width + 1,
        height=grid.height + 1,
    )


def _exactly(surface: FittedSurface, cells: GridOptions, levels: Levels) -> Iterator[Crossings]:
    """Cross flat faces from edge to edge, right up to the rim and the mask."""
    outlines = [] if cells.mask is None else [cells.mask]
    if cells.bounds is not None:
        outlines.append(box_ring(cells.bounds))
    xy, corners = overlay([surface.domain], [as_rings(each, spell("mask")) for each in outlines])
    if not len(corners):
        return
    z = surface.z
    if outlines:
        z = np.full(len(xy), np.nan)
        z[corners] = surface.corner_heights(xy[corners])
    yield from across_faces(xy, z, corners, levels)
