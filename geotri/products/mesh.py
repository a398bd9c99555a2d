"""The contents of the layers that `sample` and `mesh` make, for any writer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.overlay import overlay
from geotri.geometry.shapes import as_rings
from geotri.points.column_names import free_names
from geotri.points.points import Points
from geotri.products.job import Job
from geotri.surface.fitted import FittedSurface
from geotri.surface.planes import corner_heights
from geotri.surface.surface import fitted_of


class MeshLayer(NamedTuple):
    """The (m, 3, 3) corners of a TIN's triangles, the (k, 2) corners of its hull, and notes."""

    facets: Floats
    hull: Floats
    notes: tuple[str, ...]


def mesh_layer(job: Job, points: Points) -> MeshLayer:
    """Triangulate one field, and cut the triangles along the job's mask if it has one."""
    if len(points.fields) > 1:
        raise OptionError(f"A mesh has one height at each point, so give one {spell('field')}.")
    (surface,) = map(fitted_of, job.surfaces(points).values())
    domain = surface.domain
    hull = domain.space.to_map(domain.mesh.xy[domain.mesh.hull])
    facets = surface.facets() if job.mask is None else _clipped(surface, job.mask)
    return MeshLayer(facets, hull, (*points.notes, *surface.notes))


def _clipped(surface: FittedSurface, mask: Any) -> Floats:
    xy, triangles = overlay([surface.domain], [as_rings(mask, spell("mask"))])
    if not len(corners := xy[triangles]):
        raise InputError(f"{spell('mask')} misses the triangles. Is it in another CRS?")
    return np.dstack([corners, corner_heights(surface, corners)])


def sampled_columns(
    job: Job, points: Points, x: Floats, y: Floats, taken: list[str], notes: list[str]
) -> Iterator[tuple[str, Floats]]:
    """Yield each field's values at the places, under a name that is not among those `taken`."""
    surfaces = job.surfaces(points)
    for field, name in zip(points.fields, free_names(points.fields, taken), strict=True):
        values = surfaces[field](x, y) if field in surfaces else np.full(len(x), np.nan)
        filled = int(np.isfinite(values).sum())
        notes += surfaces[field].notes if field in surfaces else ()
        notes.append(f"Column {name!r}: {filled:,} of {count(len(x), 'place')} got a value.")
        yield name, values
