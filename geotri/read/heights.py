"""The check that two inputs have one unit of height."""

from geotri.points.units import require_same_unit
from geotri.read.crs import units_of

facts_of = units_of


def require_one_height_unit(
    crs: str | None, other: str | None, both: str, *, strict: bool = False
) -> None:
    require_same_unit(units_of(crs), units_of(other), both, strict=strict)
