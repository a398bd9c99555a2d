"""The defaults of a raster from lidar returns that lie above the ground."""

from dataclasses import replace

from geotri.commands.request import Request
from geotri.errors import spell
from geotri.log import note
from geotri.options.declaration import declared, given
from geotri.products.job import Job
from geotri.read.formats import kind_of
from geotri.read.ground import is_own_ground

_BARE = {2, 8, 9, 10, 11, 40}  # ground, its key points, water, rails, roads and the seabed


def with_canopy_defaults(job: Job, request: Request) -> Job:
    """Let a surface or canopy model take each cell's highest return, unless told otherwise.

    A surface through all returns would zigzag between the treetops and the ground beneath them.
    """
    classes, fields = request.reading.classes, request.reading.field or ["z"]
    is_bare = classes is None or (classes != "all" and _BARE.issuperset(classes))
    is_lidar = all(kind_of(each) == "lidar" for each in request.source)
    is_top = is_lidar and not is_bare and [each.lower() for each in fields] == ["z"]
    if request.reading.find_ground:  # then only the ground is used, unless it serves `above`
        is_top = is_own_ground(request.above)
    if not is_top or job.product == "count":
        return job
    if job.above is not None and job.lower is None:  # returns below the ground are its noise
        job = replace(job, lower=0)
    (per_cell,) = (each for each in declared(Job) if each.name == "per_cell")
    others = {each.name for each in given(job)}
    if job.product == "error" or others.intersection([per_cell.name, *per_cell.excludes]):
        return job
    note("highest", f"Took the highest return in each cell: {spell('per_cell', 'max')}.")
    return replace(job, per_cell="max")
