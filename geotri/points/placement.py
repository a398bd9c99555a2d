"""The rules by which masks, breaklines and other layers are brought to the points."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, OptionError, count, spell
from geotri.options.reading import Missing
from geotri.points.cleaning import is_declared
from geotri.points.column_names import is_height

# The options whose shapes have heights, and the option that names their field.
HEIGHT_FIELDS = {
    "breaklines": "breakline_field",
    "soft_breaklines": "breakline_field",
    "flatten": "flatten_field",
}
LAYER_OPTIONS = {
    "zones": "zone_layer",
    "mask": "mask_layer",
    "breaklines": "breakline_layer",
    "soft_breaklines": "breakline_layer",
}
_PARTS_OF_MASK = 200


def is_degree(radians: float) -> bool:
    return math.isclose(radians, math.radians(1), rel_tol=1e-6)


def refusal_of_angles(crs: str, unit: str) -> OptionError:
    return OptionError(
        f"{crs} measures angles in {unit}s. Choose a projected CRS, or one in degrees."
    )


def note_on_like() -> str:
    return f"The points have no CRS, so they were taken to be in that of {spell('like')}."


def notes_on_crs(name: str, *, layer: bool, points: bool, output: bool) -> list[str]:
    """Say what is assumed of a layer. The flags tell which of the three have a CRS."""
    if points and not layer:
        return [f"{name} has no CRS, so it was taken to be in that of the points."]
    if layer and not output:
        return [f"The points have no CRS, so {name} was used as it is."]
    return []


def notes_on_skipped(name: str, option: str, kind: str, usable: int, total: int) -> list[str]:
    """Count the features without a line or a polygon, and refuse a layer that has no others."""
    if not usable:
        raise InputError(f"{spell(option)} {name} holds no {kind}s.")
    skipped = total - usable
    return [f"Skipped {count(skipped, 'feature')} of {name} without a {kind}."] if skipped else []


def longest_mask_edge(width: float, height: float) -> float:
    """A straight edge bends in another CRS, so those longer than this are divided first."""
    return max(width, height) / _PARTS_OF_MASK


def in_one_piece(longitude: Floats) -> Floats:
    """Let shapes go on past 180°, where a conversion has torn them into a band around the globe."""
    if len(longitude) and np.ptp(longitude) > 180 > np.ptp(longitude % 360):
        return longitude % 360
    return longitude


def is_far_from_zero(heights: Floats) -> bool:
    """Tell whether a height of 0 would lie apart from these, by over two steps between them."""
    levels = np.unique(heights[np.isfinite(heights)])
    if not len(levels) or levels[0] <= 0 <= levels[-1]:
        return False
    step = max(np.diff(levels).max(initial=0), (levels[-1] - levels[0]) / 10, 1)
    return bool(np.abs(levels).min() > 2 * step)


def drop_unset_heights(z: Floats, line: Offsets, columns: Iterable[str], *, drawn: bool) -> int:
    """Turn Z into NaN where 0 stands for no height, and return the number of such lines.

    CAD gives 0 to whatever is `drawn` in plan. Elsewhere, only a field of heights overrules it.
    """
    unset = (np.bincount(line, z != 0) == 0)[line]
    others = z[~unset & ~np.isnan(z)]
    if len(others):
        doubted = drawn and is_far_from_zero(others)
    else:
        doubted = drawn or any(is_height(str(name)) for name in columns)
    if not doubted:
        return 0
    z[unset] = np.nan
    return len(np.unique(line[unset]))


def height_field(
    name: str,
    option: str,
    wanted: str | None,
    has_z: bool,
    columns: Iterable[str],
    notes: list[str],
) -> str | None:
    """Return the column with the heights of shapes; None for their Z, or for none."""
    known: Sequence[str] = list(columns)
    if wanted is not None:
        alike = [each for each in known if str(each).lower() == wanted.lower()]
        if not alike:
            raise InputError(
                f"{name} has no field {wanted!r} for {spell(HEIGHT_FIELDS[option])}. "
                f"Its fields: {', '.join(map(str, known)) or 'none'}."
            )
        return wanted if wanted in alike else alike[0]
    if has_z:
        return None
    field = next((each for each in known if is_height(str(each))), None)
    if option == "flatten":
        notes += [f"The polygons of {name} take their levels from {field!r}."] if field else []
        return field
    origin = f"take their heights from {field!r}" if field else None
    notes.append(f"The lines of {name} {origin or 'have no heights, so they were draped'}.")
    return field


def drape_gaps(
    name: str,
    option: str,
    field: str | None,
    z: Floats,
    line: Offsets,
    missing: Missing,
    notes: list[str],
) -> bool:
    """Turn the `missing` heights of vertices into NaN, and tell whether heights were given."""
    if field is None and np.isnan(z).all():
        return False
    z[is_declared(z, missing)] = np.nan
    if option != "flatten" and (draped := len(np.unique(line[np.isnan(z)]))):
        notes.append(f"Draped {count(draped, 'line')} of {name} with no {field or 'Z'!r}.")
    return True
