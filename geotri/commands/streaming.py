"""A raster of cell statistics from files, whose points are never all in memory."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from geotri.commands.request import Request
from geotri.machine import memory_limit
from geotri.points.cleaning import NoPoints
from geotri.points.memory import require_room_for_cells
from geotri.points.points import Points
from geotri.products.raster.per_cell import cell_raster
from geotri.products.raster.raster import Raster
from geotri.read.combine import Harmoniser, join_inputs
from geotri.read.extract import point_chunks
from geotri.read.inputs import Input
from geotri.surface.model import Fitter
from geotri.surface.stages.above import Changes, Heights
from geotri.threads import limit_threads


def stream_raster(request: Request) -> Raster:
    """Reduce the points of a request to cells as they are read."""
    layers = request.read_shapes()
    if request.lines and _has_chains(layers):
        job, points = request.settle(request.read(), layers)
        return job.raster(points)
    inputs = Input.plan(request.source, request.reading)
    begun = _chunks(inputs, request)
    first = next(begun)
    # Shapes are checked against the heights of the first chunk, which stands for them all.
    job, settled = request.settle(replace(first, notes=()), layers)
    settled = _one_point(settled)
    passes = [chain([first], begun)]
    del first
    fitter = Fitter.of(job)
    heights = None if job.above is None else Heights(job.above, fitter.lower, fitter.upper)

    def read() -> Iterator[Points]:
        changes = Changes()
        for chunk in passes.pop() if passes else _chunks(inputs, request):
            if not len(chunk):
                notes = (*chunk.notes, *settled.notes, *changes.report())
                yield replace(chunk, crs=settled.crs, geographic=settled.geographic, notes=notes)
                return
            chunk = replace(request.place(chunk), crs=settled.crs)
            yield heights.of(chunk, changes) if heights else chunk

    with limit_threads(job.threads):
        room = partial(require_room_for_cells, limit=memory_limit())
        return cell_raster(job, fitter, read, settled.geographic, room)


def _has_chains(layers: dict[str, list[Any]]) -> bool:
    """Tell whether any lines are chains of point ids, which need all the points at hand."""
    from geotri.read.chains import Chains

    return any(isinstance(each, Chains) for each in chain(*layers.values()))


def _chunks(inputs: list[Input], request: Request) -> Iterator[Points]:
    """Yield the points of all inputs in one CRS, and last an empty chunk with all the notes."""
    harmoniser, schemas, empty = Harmoniser(request.reading), list[Points](), []
    for source in inputs:
        try:
            for chunk in point_chunks(source.open(), source.options):
                if not schemas:
                    harmoniser.conform(_one_point(chunk))  # or it would keep the first chunk
                yield (chunk := harmoniser.conform(chunk))
        except NoPoints as error:
            empty.append(str(error))
        else:
            schemas.append(_one_point(chunk))
    if not schemas:
        raise NoPoints.among(empty)
    whole = schemas[0] if len(inputs) == 1 else join_inputs(schemas, empty)
    yield replace(whole, x=whole.x[:0], y=whole.y[:0], z=whole.z[:0], rows=None)


def _one_point(points: Points) -> Points:
    x, y, z = (each[:1].copy() for each in (points.x, points.y, points.z))
    return replace(points, x=x, y=y, z=z, rows=np.ones(1, np.int64), contours=None, faces=None)
