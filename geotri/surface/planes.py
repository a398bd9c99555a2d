"""Surfaces of flat faces, whose contours and volumes can be had exactly."""

import numpy as np

from geotri.arrays import Floats
from geotri.methods import Linear
from geotri.options.declaration import given
from geotri.options.surface import ModelOptions
from geotri.surface.fitted import FittedSurface

_BENDING = ("extrapolate", "max_distance", "covariates", "transform", "wet")


def has_flat_faces(surface: FittedSurface, options: ModelOptions) -> bool:
    """Tell whether a surface is a plane on the whole of each triangle that it keeps."""
    bends = any(each.name in _BENDING for each in given(options))
    return isinstance(surface.method, Linear) and not bends


def corner_heights(surface: FittedSurface, corners: Floats) -> Floats:
    """Return the heights at the (m, 3, 2) corners of triangles that each lie in one face."""
    z = surface.values_at(*corners.reshape(-1, 2).T.copy()).reshape(-1, 3)
    # Rounding may put a cut just off the rim, where the plane of its face still holds.
    triangle, corner = np.nonzero(np.isnan(z))
    middle = corners[triangle].mean(axis=1)
    rise = surface.gradients_at(*middle.T.copy()) * (corners[triangle, corner] - middle)
    z[triangle, corner] = surface.values_at(*middle.T.copy()) + rise.sum(axis=1)
    return z
