"""The triangles of a surface with their heights, and its hull."""

from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, spell
from geotri.geometry.overlay import overlay
from geotri.geometry.shapes import as_rings
from geotri.surface.fields import Fields


class Tin(NamedTuple):
    """The (m, 3, 3) corners of a TIN's triangles, and the (k, 2) corners of its hull."""

    facets: Floats
    hull: Floats


def tin_of(fields: Fields, mask: object = None) -> Tin:
    """Triangulate one field, and cut the triangles along the polygons of a mask."""
    surface = fields.only("A mesh")
    domain = surface.domain
    hull = domain.space.to_map(domain.mesh.xy[domain.mesh.hull])
    if mask is None:
        return Tin(surface.facets(), hull)
    xy, triangles = overlay([domain], [as_rings(mask, spell("mask"))])
    if not len(corners := xy[triangles]):
        raise InputError(f"{spell('mask')} misses the triangles. Is it in another CRS?")
    return Tin(np.dstack([corners, surface.corner_heights(corners)]), hull)
