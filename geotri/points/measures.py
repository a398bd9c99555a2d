"""What a height and a length mean: the unit and direction of values, and the ground's scale."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from geotri.arrays import Bounds
from geotri.errors import InputError, spell
from geotri.geometry.scale import TOLERANCE, TrueScale
from geotri.log import note
from geotri.options.refusals import refuse
from geotri.points.column_names import without_unit, words_of
from geotri.points.points import Schema
from geotri.points.units import CrsUnits, are_alike, metres_in, name_of, unit_in

_DEPTHS = {"depth", "sounding", "tiefe", "wassertiefe", "profondeur", "profundidad", "diepte"}
# Other depths, as of snow or soil, are thicknesses, which count up.
_WITH_DEPTH = {"z", "water", "sea", "seabed", "bed", "bottom", "corrected", "reduced", "chart"}
_STEEPEST = 3  # times its width, that the relief of a site in lengths may be
_LEAST_LENGTH = 0.01  # of the points' spacing, or of a raster's cell


class Heights(NamedTuple):
    """How an input measures its heights.

    Attributes:
        stated: The metres in their unit, if a name, the cells, a band or a vertical CRS gives it.
        crs: The units of the CRS that they came in.
    """

    stated: float | None
    crs: CrsUnits | None

    @classmethod
    def of(cls, crs: CrsUnits | None, *units: str) -> "Heights":
        """Take the first of the `units` that is a length, or else the CRS's unit of height."""
        by_crs = crs.height_unit if crs else None
        return cls(next(filter(None, map(metres_in, units)), by_crs), crs)

    @classmethod
    def of_points(cls, schema: Schema, crs: CrsUnits | None) -> "Heights":
        found = [cls.of(crs, schema.unit(name), unit_in(name)) for name in schema.variables]
        if not all(are_alike(each.metres or 1, found[0].metres or 1) for each in found):
            raise InputError(f"The fields are in different units. Give one {spell('field')} a job.")
        return found[0]

    @property
    def metres(self) -> float | None:
        """The unit. Unless it is stated, it is the CRS's unit of length, and metres on degrees."""
        return self.stated or ((self.crs.length_unit or 1.0) if self.crs else None)

    @property
    def unit(self) -> str:
        return (name_of(self.metres) or f"{self.metres:g} m") if self.metres else ""

    def in_lengths_of(self, target: CrsUnits | None) -> float:
        """Return a unit of height in the lengths of a map. Without a CRS, they are one."""
        factor = self.metres / (target.length_unit or 1) if self.metres and target else 1.0
        return 1.0 if are_alike(factor, 1) else factor

    def factor_from(
        self,
        other: "Heights",
        names: tuple[str, str],
        *,
        one_survey: bool,
        is_borne_out: Callable[[float], bool] = lambda _: False,
    ) -> float:
        """Return what brings another input's heights to this unit, or refuse if that is in doubt.

        Parts of `one_survey`, such as its breaklines, share a unit unless something speaks against
        it. A raster comes from anywhere, and a change of CRS leaves heights as they were. A
        factor that rests on a CRS's unit of length is used only if it `is_borne_out` by the data.
        """
        (ours, theirs), a, b = names, self.crs, other.crs
        if a and b and a.height_unit and b.height_unit and a.axes.z != b.axes.z:
            raise InputError(f"{ours} and {theirs} mix heights and depths. Convert one first.")
        if not (self.metres and other.metres) or are_alike(self.metres, other.metres):
            return 1.0
        lengths = [each.length_unit for each in (a, b) if each and each.length_unit]
        is_one_map = len(lengths) < 2 or are_alike(*lengths)
        is_compound = len(lengths) == 2 and a and a.height_unit  # then the other's CRS could be too
        if one_survey and is_one_map and not (other.stated or is_compound):
            return 1.0
        stated = [each for each in (self, other) if each.stated]
        is_sure = len(stated) == 2 or (stated and not (one_survey or is_one_map))
        if is_sure or is_borne_out(other.metres / self.metres):
            note("converted heights", f"Converted {theirs} from {other.unit} to {self.unit}.")
            return other.metres / self.metres
        by = ["" if each.stated else " (going by the CRS)" for each in (self, other)]
        refuse(
            "units",
            f"Heights seem to be in different units: {self.unit} in {ours}{by[0]}, and "
            f"{other.unit} in {theirs}{by[1]}.",
            f"To have them converted, state both: by {spell('units')} for points, a field such as "
            "z_ft, or a raster's band unit. Otherwise they can only be taken as they are.",
        )
        return 1.0


@dataclass(frozen=True)
class Measures:
    """How a job measures: in the CRS that its points came in, and on its map.

    Attributes:
        projection: Finds the scale of the map, unless it is known to be true within some bounds.
    """

    source: CrsUnits | None = None
    target: CrsUnits | None = None
    projection: Callable[[Bounds], TrueScale | None] | None = None

    def scale(self, bounds: Bounds) -> TrueScale | None:
        """Return the map's scale, if it is too far from true anywhere within the bounds."""
        if not (scale := self.projection and self.projection(bounds)):
            return None
        least, greatest = scale.span(bounds)
        if max(1 - least, greatest - 1) <= TOLERANCE:
            return None
        lengths = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (least, greatest)))
        note("true scale", f"Measured on the ground, where a unit of the map is {lengths} long.")
        return scale

    def require_lengths(self, bounds: Bounds, relief: float) -> None:
        """Refuse coordinates without a CRS that can only be degrees, given the range of heights."""
        left, bottom, right, top = bounds
        are_angles = -180 <= left <= right <= 360 and -90 <= bottom <= top <= 90
        side = max(right - left, top - bottom)
        if self.target is None and are_angles and relief > _STEEPEST * side:
            refuse(
                "units",
                f"x and y look like degrees: they span {side:.3g}, and the heights {relief:.3g}.",
                f"Give their CRS, such as {spell('src_crs', 'EPSG:4326')}.",
            )


def require_sizeable(option: str, length: float, usual: float, of: str, schema: Schema) -> None:
    """Refuse a length that is so far below a `usual` one that it must be in degrees or in km.

    `of` words the usual one, which stands for its {}.
    """
    if 0 < length < _LEAST_LENGTH * usual:
        unit = "metres" if schema.length_unit == "m" else schema.length_unit or "the units of x, y"
        hint = " A degree is about 111,000 m." * schema.geographic
        refuse(
            "units",
            f"{spell(option, f'{length:g}')} is in {unit}, and "
            f"{of.format(schema.length_text(usual, 2))}.",
            f"Give a greater length.{hint}",
            unless="so small a one is meant",
        )


def require_one_datum(first: Heights, second: Heights, both: str) -> None:
    a, b = (each.crs and each.crs.datum for each in (first, second))
    if a and b and a != b:
        cause = f"{both} have heights above different datums, which geotri does not convert."
        refuse("datum", cause, "Bring one to the other's datum first.")


def counts_down(name: str, values: Iterable[float], crs: CrsUnits | None) -> bool:
    """Tell whether values count down: by their CRS, or as a depth whose `values` are positive."""
    if crs and crs.axes.z == "down":
        return True
    words = [word for word in words_of(without_unit(name)) if not metres_in(word)]
    is_below = words[:2] in (["depth", "to"], ["depth", "below"])
    is_named = is_below or (_DEPTHS & {*words} and {*words} <= _DEPTHS | _WITH_DEPTH)
    return bool(is_named) and sum(values) > 0
