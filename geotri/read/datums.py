"""Conversion between CRSs by the best shift of datum at hand, and how far it can be trusted."""

import re
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from geotri.arrays import Flags, Floats
from geotri.points import conversion_doubts as doubts

_GOOD_METRES = 1.0


class Conversion:
    """A conversion of x and y, in which a point's result never depends on the other points.

    Where no shift between two datums is on record, PROJ applies none, and calls that a ballpark.
    Both datums usually have a shift to WGS 84, so such points go by way of that.
    """

    def __init__(self, source: CRS, target: CRS) -> None:
        self._source, self._target = source, target
        self._direct = Transformer.from_crs(source, target, always_xy=True)
        self._one_datum = source.datum == target.datum or None in (source.datum, target.datum)

    def transform(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Convert arrays. A place that the target cannot hold becomes infinite."""
        given = np.array([x, y], dtype=float)
        moved = _apply(self._direct, given)
        if (detour := self._lacks_shift(given, moved)).any():
            moved[:, detour] = _apply(self._legs[1], _apply(self._legs[0], given[:, detour]))
        return moved[0], moved[1]

    def doubt(self, x: Floats, y: Floats) -> str | None:
        """Return a warning if the shift is poor amid these points, or at their extremes."""
        if self._one_datum:
            return None
        probes = np.unique(np.array([len(x) // 2, x.argmin(), x.argmax(), y.argmin(), y.argmax()]))
        try:
            found = (self._doubt_at(np.array([[x[each]], [y[each]]])) for each in probes)
            return next(filter(None, found), None)
        except ProjError:  # one of the CRSs is not on the Earth
            return None

    def _doubt_at(self, place: Floats) -> str | None:
        detour = self._lacks_shift(place, _apply(self._direct, place))[0]
        steps, moved = [], place
        for leg in self._legs if detour else [self._direct]:
            moved = _apply(leg, moved)
            steps.append(_last_used(leg))
        names = self._source.name, self._target.name
        if any(map(_is_ballpark, steps)):
            if _names_no_datum(self._source) or _names_no_datum(self._target):
                return None
            return doubts.doubt_of_shift(*names, None) + self._advice(place, np.inf)
        if not any(doubts.is_shift(step.definition) for step in steps):
            return None  # the two datums are taken for one, as in every GIS
        metres = sum(max(step.accuracy, 0) for step in steps)
        advice = self._advice(place, metres) if metres > _GOOD_METRES else ""
        if metres < doubts.POOR_METRES and not advice:
            return None
        return doubts.doubt_of_shift(*names, metres) + advice

    def _advice(self, place: Floats, metres: float) -> str:
        """Name the missing grid that would do better than `metres` at the place."""
        degrees = _apply(self._legs[0], place)
        better = [
            each
            for each in self._known.unavailable_operations
            if 0 <= each.accuracy < metres and _covers(each, degrees)[0]
        ]
        if not better:
            return ""
        # An area is only a box, and that of a large country takes in its neighbours.
        best = min(better, key=lambda each: (_height_of_area(each), each.accuracy))
        grids = " and ".join(grid.short_name for grid in best.grids if not grid.available)
        return f" PROJ's grid {grids} would give {best.accuracy:g} m; `pyproj sync` installs it."

    def _lacks_shift(self, given: Floats, moved: Floats) -> Flags:
        """Tell which points PROJ has moved by its ballpark."""
        if self._ballpark is None:
            return np.zeros(given.shape[1], dtype=bool)
        alike = np.isclose(moved, _apply(self._ballpark, given), rtol=0, atol=1e-8)
        lacking: Flags = alike[0] & alike[1]
        if lacking.any():  # a shift of nothing may also be the one on record
            degrees = _apply(self._legs[0], given)
            lacking &= np.isfinite(degrees).all(axis=0)
            for each in self._known.transformers:
                if not _is_ballpark(each):
                    lacking &= ~_covers(each, degrees)
        return lacking

    @cached_property
    def _known(self) -> TransformerGroup:
        with warnings.catch_warnings(action="ignore"):  # of missing grids, wherever they apply
            return TransformerGroup(self._source, self._target, always_xy=True)

    @cached_property
    def _ballpark(self) -> Transformer | None:
        """PROJ's ballpark, if a way by WGS 84 could improve on it."""
        ends = self._source, self._target
        if self._one_datum or any(_is_wgs84(each) or _names_no_datum(each) for each in ends):
            return None
        found = next(filter(_is_ballpark, self._known.transformers), None)
        # Those of a group cannot be shared between threads.
        return found and Transformer.from_pipeline(found.definition)

    @cached_property
    def _legs(self) -> list[Transformer]:
        pairs = (self._source, "EPSG:4326"), ("EPSG:4326", self._target)
        return [Transformer.from_crs(a, b, always_xy=True) for a, b in pairs]


def _apply(step: Transformer, xy: Floats) -> Floats:
    # pyproj would take an array of one element for a scalar.
    x, y = xy.tolist() if xy.shape[1] == 1 else xy
    return np.array(step.transform(x, y))


def _last_used(step: Transformer) -> Transformer:
    try:
        return step.get_last_used_operation()
    except ProjError:  # there was no choice to make
        return step


def _is_ballpark(step: Transformer) -> bool:
    return doubts.is_ballpark(step.description)


def _is_wgs84(crs: CRS) -> bool:
    return crs.datum is not None and crs.datum.name.startswith("World Geodetic System 1984")


def _names_no_datum(crs: CRS) -> bool:
    """Tell whether a CRS has just a sphere or today's ellipsoid, as in climate models."""
    shape = crs.ellipsoid
    if shape is None or crs.datum is None or shape.semi_major_metre == shape.semi_minor_metre:
        return True
    unnamed = re.search("unknown|unnamed|undefined|not.specified", crs.datum.name, re.IGNORECASE)
    return bool(unnamed) and shape.semi_major_metre == 6_378_137


def _height_of_area(operation: Any) -> float:
    area = operation.area_of_use
    return 180 if area is None else area.north - area.south


def _covers(operation: Any, degrees: Floats) -> Flags:
    if operation.area_of_use is None:
        return np.ones(degrees.shape[1], dtype=bool)
    west, south, east, north = operation.area_of_use.bounds
    width = east - west if east >= west else east - west + 360
    with np.errstate(invalid="ignore"):
        return ((degrees[0] - west) % 360 <= width) & (south <= degrees[1]) & (degrees[1] <= north)
