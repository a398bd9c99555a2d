"""Directions in degrees, and the components by which they are averaged."""

import numpy as np

from geotri.arrays import Floats


def components(degrees: Floats) -> Floats:
    """Return the cosines and the sines, one above the other."""
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def angle_of(cosine: Floats, sine: Floats, least: float) -> Floats:
    """Return the direction of a mean or a sum of components, from `least` to 360 more."""
    turned = (np.degrees(np.arctan2(sine, cosine)) - least) % 360
    return least + np.where(turned > 360 - 2e-5, 0, turned)  # which float32 would round up
