"""The contents of the layers that `sample` and `mesh` make, for any writer."""

from collections.abc import Iterator

import numpy as np

from geotri.api.job import Job
from geotri.api.surface import Surface
from geotri.arrays import Floats
from geotri.data.column_names import free_name
from geotri.data.points import Points
from geotri.errors import OptionError, count, spell


def mesh_surface(job: Job, points: Points) -> Surface:
    """Return the one surface whose triangles are to be written."""
    if len(points.fields) > 1:
        raise OptionError(f"A mesh has one height at each point, so give one {spell('field')}.")
    (surface,) = job.surfaces(points).values()
    return surface


def sampled_columns(
    job: Job, points: Points, x: Floats, y: Floats, taken: list[str], notes: list[str]
) -> Iterator[tuple[str, Floats]]:
    """Yield each field's values at the places, under a name that is not among those `taken`."""
    surfaces, taken = job.surfaces(points), list(taken)
    for field in points.fields:
        values = surfaces[field](x, y) if field in surfaces else np.full(len(x), np.nan)
        name, filled = free_name(field, taken), int(np.isfinite(values).sum())
        taken.append(name)
        notes += surfaces[field].notes if field in surfaces else ()
        notes.append(f"Column {name!r}: {filled:,} of {count(len(x), 'place')} got a value.")
        yield name, values
