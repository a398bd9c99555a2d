"""Later inputs are converted to the CRS and the field names of the first."""

import re
from dataclasses import dataclass, replace

from geotri.errors import InputError, spell
from geotri.log import note, silenced
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.points.measures import Heights
from geotri.points.origin import Origin
from geotri.points.points import Points
from geotri.points.units import is_same_unit
from geotri.read.crs import crs_name, reproject, same_crs, units_of


@dataclass(frozen=True)
class FirstInput:
    """The CRS and the fields of the first input that has points, which the others must match."""

    origin: Origin
    fields: tuple[str, ...]
    crs: str | None
    geographic: bool
    units: tuple[str, ...]

    @classmethod
    def of(cls, points: Points) -> "FirstInput":
        units = tuple(map(points.schema.unit, points.fields))
        return cls(points.origins.input(0), points.fields, points.crs, points.geographic, units)

    def conform(self, points: Points, wanted: tuple[str, ...]) -> Points:
        """Convert and rename another input's points, or refuse them. `wanted` is `field`."""
        own = FirstInput.of(points)
        fields = self._fields_of(own, wanted)
        units = dict(zip(fields, own.units, strict=True))
        for name, unit in zip(self.fields, self.units, strict=True):
            if unit and units.get(name) and not is_same_unit(unit, units[name]):
                raise InputError(
                    f"{self.origin.name} has {name!r} in {unit}, but {own.origin.name} has "
                    f"{own.fields[fields.index(name)]!r} in {units[name]}. Bring both to one unit."
                )
        stated = tuple((name, unit) for name, unit in units.items() if unit)
        points = replace(points, fields=fields, units=stated)
        if not self._must_convert(own):
            return replace(points, crs=self.crs)
        note("converted", f"Converted from {crs_name(str(own.crs))} to {crs_name(str(self.crs))}.")
        return reproject(points, self.crs)

    def refusal(self, own: "FirstInput") -> InputError:
        return InputError(
            f"{self.origin.name} gives {listing(self.fields)}, but {own.origin.name} gives "
            f"{listing(own.fields)}. Name a column that both have with {spell('field')}."
        )

    def _fields_of(self, own: "FirstInput", wanted: tuple[str, ...]) -> tuple[str, ...]:
        known = {names.without_unit(name): name for name in self.fields}
        renamed = tuple(
            name if name in self.fields else known.get(names.without_unit(name), name)
            for name in own.fields
        )
        by_pattern = any(re.search(r"[*?[]", each) for each in wanted)
        if by_pattern:
            fields = renamed if len(set(renamed)) == len(renamed) else own.fields
            if lacking := [name for name in self.fields if name not in fields]:
                note("fields lacking", f"Has no {listing(lacking)}.")
            if extra := [name for name in fields if name not in self.fields]:
                note("further fields", f"Has {listing(extra)}, which {self.origin.name} lacks.")
            return fields
        alike = renamed == self.fields or all(map(names.is_height, self.fields + renamed))
        if len(renamed) != len(self.fields) or not (wanted or alike):
            raise self.refusal(own)
        return self.fields

    def _must_convert(self, own: "FirstInput") -> bool:
        if (self.crs, self.geographic) == (own.crs, own.geographic):
            return False
        if self.crs is None or own.crs is None:
            known, unknown = (self, own) if self.crs or self.geographic else (own, self)
            raise InputError(
                f"{known.origin.name} is in {crs_name(known.crs or 'degrees')}, but "
                f"{unknown.origin.name} has no CRS. If all the inputs share one, give it with "
                f"{spell('src_crs')}."
            )
        if any(map(names.is_height, self.fields)):
            ours, theirs = (Heights.of(units_of(each.crs), *each.units) for each in (self, own))
            both = self.origin.name, own.origin.name
            # In lidar, a unit of height that is not stated is the unit of length.
            lidar = self.origin.row_name == own.origin.row_name == "point"
            with silenced():
                factor = ours.factor_from(theirs, both, one_survey=not lidar)
            if factor != 1:
                raise InputError(
                    f"{' and '.join(both)} have heights in different units. Convert one first."
                )
        return not same_crs(own.crs, self.crs)
