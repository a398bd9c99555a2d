"""The fractions that a grid's floats stand for, such as 1/10 for 0.1."""

import math
from fractions import Fraction


def meant_step(size: float) -> Fraction:
    """Return the simplest fraction that a cell size may have been rounded from."""
    return _simplest(Fraction(size), Fraction(math.ulp(size)))


def in_steps(edge: float, step: Fraction) -> Fraction:
    """Return how many steps an edge is meant to lie from the origin."""
    return _simplest(Fraction(edge) / step, Fraction(2 * math.ulp(edge)) / step)


def _simplest(value: Fraction, tolerance: Fraction) -> Fraction:
    limit = 1
    while abs((near := value.limit_denominator(limit)) - value) > tolerance:
        limit *= 10
    return near
