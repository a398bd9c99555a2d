"""What pyproj knows of CRSs, and its conversions by the best shift of datum at hand."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache

import numpy as np
from pyproj import CRS, Transformer, network
from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]
from pyproj.exceptions import CRSError, ProjError
from pyproj.transformer import TransformerGroup

from geotri.arrays import Bounds, Flags, Floats
from geotri.errors import OptionError
from geotri.geometry.axes import Axes
from geotri.geometry.scale import Ellipsoid
from geotri.geometry.space import Degrees
from geotri.points.units import CrsUnits
from geotri.read.datums import Operation, is_ballpark


class Proj:
    """The backend of `geotri.read.crs` outside QGIS."""

    def text(self, crs: object) -> str:
        parsed = parse_crs(crs)
        if parsed.is_geocentric or (parsed.is_vertical and not parsed.is_compound):
            raise OptionError(f"{parsed.name} is a {parsed.type_name}, not the CRS of a map.")
        shift = parsed.coordinate_operation if parsed.is_bound else None
        if shift and not any(shift.towgs84 or [1]):  # older writers add one of zero to any CRS
            parsed = parsed.source_crs or parsed
        # A .prj file or a LAS header spells its names in its own way, so names need not match.
        authority = parsed.to_authority(min_confidence=70)
        if authority and _alike(parsed, parse_crs(":".join(authority))):
            return ":".join(authority)
        return parsed.to_wkt()

    def name(self, crs: str) -> str:
        return parse_crs(crs).name

    def same(self, a: str, b: str) -> bool:
        return _alike(parse_crs(a).to_2d(), parse_crs(b).to_2d())

    def units(self, crs: str) -> CrsUnits:
        parsed = parse_crs(crs)
        info, length, angle = parsed.axis_info, None, None
        if parsed.is_geographic:
            angle = info[0].unit_name, info[0].unit_conversion_factor
        elif info:
            length = float(info[0].unit_conversion_factor)
        axes = Axes.of([axis.direction for axis in info])
        height = next((axis for axis in info if axis.direction in ("up", "down")), None)
        if height is None:
            return CrsUnits(length, angle, axes=axes)
        own = parsed.sub_crs_list[-1] if parsed.is_compound else parsed
        datum = own.datum and own.datum.name  # pyproj's own object cannot be sent to a worker
        vertical = own if parsed.is_compound else datum
        return CrsUnits(length, angle, height.unit_conversion_factor, vertical, axes, datum)

    def horizontal(self, crs: str) -> str:
        parsed = parse_crs(crs)
        return self.text(parsed.to_2d()) if len(parsed.axis_info) > 2 else crs

    def area(self, crs: str) -> Bounds | None:
        area = parse_crs(crs).to_2d().area_of_use
        return None if area is None else area.bounds

    def globe(self, crs: str) -> tuple[str, Ellipsoid] | None:
        base = parse_crs(crs).to_2d().geodetic_crs
        if base is None or (shape := base.ellipsoid) is None:
            return None
        radians = base.axis_info[0].unit_conversion_factor
        return base.to_wkt(), Ellipsoid(shape.semi_major_metre, shape.semi_minor_metre, radians)

    def conversion(self, source: str, target: str) -> "_Conversion | None":
        return _conversion(source, target)


def parse_crs(crs: object) -> CRS:
    try:
        if isinstance(crs, str) and re.fullmatch(r"[A-Za-z][A-Za-z ]*", crs.strip()):
            # PROJ would take any bare word for the CRS with the most similar name.
            raise ValueError(crs)
        return CRS.from_user_input(crs.strip() if isinstance(crs, str) else crs)
    except (CRSError, ValueError, TypeError):
        raise OptionError(
            f"{str(crs)[:60]!r} is not a known CRS. "
            "Give a code such as EPSG:32616, WKT, a PROJ string or a .prj file."
        ) from None


def _alike(a: CRS, b: CRS) -> bool:
    """PROJ overlooks the order of axes only in degrees, but an Esri .prj never states it."""
    return a.equals(b, ignore_axis_order=True) or _easting_first(a).equals(
        _easting_first(b), ignore_axis_order=True
    )


def _easting_first(crs: CRS) -> CRS:
    described = crs.to_json_dict()
    flat = described.get("components", [described])[0]
    axes = flat.get("source_crs", flat).get("coordinate_system", {}).get("axis", [])
    if [axis["direction"] for axis in axes[:2]] != ["north", "east"]:
        return crs
    axes[:2] = axes[1::-1]
    return CRS.from_json_dict(described)


@lru_cache(maxsize=16)
def _conversion(source: str, target: str) -> "_Conversion | None":
    try:
        return _Conversion(source, target)
    except ProjError:
        return None


class _Conversion:
    """A conversion of x and y, in which a point's result never depends on the other points.

    Where no shift between two datums is on record, PROJ applies none, and calls that a ballpark.
    Both datums usually have a shift to WGS 84, so such points go by way of that.
    """

    def __init__(self, source_text: str, target_text: str) -> None:
        self._texts = source_text, target_text
        self._source, self._target = source, target = [parse_crs(e).to_2d() for e in self._texts]
        with _offline():
            self._direct = Transformer.from_crs(source, target, always_xy=True)
        self._one_datum = source.datum == target.datum or None in (source.datum, target.datum)

    def __reduce__(self) -> tuple[Callable[[str, str], object], tuple[str, str]]:
        return _conversion, self._texts

    def __call__(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        given = np.array([x, y], dtype=float)
        moved = _apply(self._direct, given)
        if (detour := self._lacks_shift(given, moved)).any():
            moved[:, detour] = _apply(self._legs[1], _apply(self._legs[0], given[:, detour]))
        return moved[0], moved[1]

    def operations(self, x: float, y: float) -> list[Operation]:
        if self._one_datum:
            return []
        steps, place = [], np.array([[x], [y]])
        try:
            detour = self._lacks_shift(place, _apply(self._direct, place))[0]
            for leg in self._legs if detour else [self._direct]:
                place = _apply(leg, place)
                steps.append(_last_used(leg))
        except ProjError:  # one of the CRSs is not on the Earth
            return []
        is_vague = _names_no_datum(self._source) or _names_no_datum(self._target)
        if is_vague and any(map(_is_ballpark, steps)):
            return []
        return [Operation(each.description, each.definition, each.accuracy) for each in steps]

    def advice(self, x: float, y: float, metres: float) -> str:
        """Name the missing grid that would do better than `metres` at the place."""
        degrees = _apply(self._legs[0], np.array([[x], [y]]))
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
        return f"PROJ's grid {grids} would give {best.accuracy:g} m; `pyproj sync` installs it."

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
        with _offline(), warnings.catch_warnings(action="ignore"):  # of missing grids, anywhere
            return TransformerGroup(self._source, self._target, always_xy=True)

    @cached_property
    def _ballpark(self) -> Transformer | None:
        """PROJ's ballpark, if a way by WGS 84 could improve on it."""
        ends = self._source, self._target
        if self._one_datum or any(_is_wgs84(each) or _names_no_datum(each) for each in ends):
            return None
        found = next(filter(_is_ballpark, self._known.transformers), None)
        # Those of a group cannot be shared between threads.
        with _offline():
            return found and Transformer.from_pipeline(found.definition)

    @cached_property
    def _legs(self) -> list[Transformer]:
        pairs = (self._source, "EPSG:4326"), ("EPSG:4326", self._target)
        with _offline():
            return [Transformer.from_crs(a, b, always_xy=True) for a, b in pairs]


@contextmanager
def _offline() -> Iterator[None]:
    """Let PROJ use only the grids on this machine, though the user's own code may fetch others."""
    if not network.is_network_enabled():  # type: ignore[attr-defined]
        yield
        return
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        network.set_network_enabled(True)  # type: ignore[attr-defined]


def _apply(step: Transformer, xy: Floats) -> Floats:
    # pyproj would take an array of one element for a scalar.
    x, y = xy.tolist() if xy.shape[1] == 1 else xy
    with _offline():
        return np.array(step.transform(x, y))


def _last_used(step: Transformer) -> Transformer:
    try:
        return step.get_last_used_operation()
    except ProjError:  # there was no choice to make
        return step


def _is_ballpark(step: Transformer) -> bool:
    return is_ballpark(step.description)


def _is_wgs84(crs: CRS) -> bool:
    return crs.datum is not None and crs.datum.name.startswith("World Geodetic System 1984")


def _names_no_datum(crs: CRS) -> bool:
    """Tell whether a CRS has just a sphere or today's ellipsoid, as in climate models."""
    shape = crs.ellipsoid
    if shape is None or crs.datum is None or shape.semi_major_metre == shape.semi_minor_metre:
        return True
    unnamed = re.search("unknown|unnamed|undefined|not.specified", crs.datum.name, re.IGNORECASE)
    return bool(unnamed) and shape.semi_major_metre == 6_378_137


def _height_of_area(operation: CoordinateOperation) -> float:
    area = operation.area_of_use
    return 180 if area is None else area.north - area.south


def _covers(operation: CoordinateOperation | Transformer, degrees: Floats) -> Flags:
    if operation.area_of_use is None:
        return np.ones(degrees.shape[1], dtype=bool)
    west, south, east, north = operation.area_of_use.bounds
    space, (x, y) = Degrees(west=west), degrees
    covered: Flags = (
        (space.wrapped(x) <= space.unwrap(np.array(east))) & (south <= y) & (y <= north)
    )
    return covered
