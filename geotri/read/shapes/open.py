"""Masks, breaklines and level polygons: which shapes of a layer count, and their heights."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, OptionError, count, spell
from geotri.log import note
from geotri.options.reading import Missing
from geotri.points.cleaning import is_declared
from geotri.points.codes import heights_without_codes
from geotri.points.column_names import is_height
from geotri.points.points import Points
from geotri.points.units import is_far_from_zero, unit_in
from geotri.read.shapes.layer import FLATTEN, Role, ShapeLayer


def open_layers(
    source: object, role: Role, wanted: Sequence[str], encoding: str | None
) -> list[ShapeLayer]:
    """Read the `wanted` layers of a file, or the one layer that anything else is."""
    if wanted and not isinstance(source, str | os.PathLike):
        raise OptionError(f"{spell(role.layer_option)} needs {spell(role.option)} to be a file.")
    if isinstance(source, ShapeLayer):
        return [source]
    from geotri.read.shapes.files import read_layers

    return read_layers(source, role, wanted, encoding)


def usable(layer: ShapeLayer, role: Role, field: str | None, missing: Missing) -> ShapeLayer:
    """Keep the shapes that serve in a role, and give them its heights. NaN is to be draped."""
    layer = layer.polygons() if role.wants_polygons else layer
    name, xyz = layer.name, layer.paths.xyz
    if not (kept := len(np.unique(layer.feature))):
        raise InputError(f"{spell(role.option)} {name} holds no {role.kind}s.")
    if not np.isfinite(xyz[:, :2]).all() or (role.field_option and np.isinf(xyz[:, 2]).any()):
        raise InputError(f"{spell(role.option)} has a coordinate that is not a finite number.")
    if skipped := layer.features - kept:
        text = f"Skipped {count(skipped, 'feature')} of {name} without a {role.kind}."
        note("shapes skipped", text)
    return (
        _with_heights(layer, role, field, missing)
        if role.field_option
        else layer.with_heights(np.nan)
    )


def without_codes(layer: ShapeLayer, points: Callable[[], Points] | None) -> ShapeLayer:
    """Take the heights that are codes, beside the other heights and the `points`, for unknown."""
    z = layer.paths.xyz[:, 2]
    return layer.with_heights(
        heights_without_codes(z, lambda: points().z if points else (), layer.name)
    )


def _with_heights(layer: ShapeLayer, role: Role, field: str | None, missing: Missing) -> ShapeLayer:
    """Give each vertex a height: from `field`, else from Z, else from a field of heights."""
    name, z = layer.name, layer.paths.xyz[:, 2].copy()
    shape = np.cumsum(~layer.paths.is_hole, dtype=np.intp)[layer.paths.path]
    if field is None and (unset := _unset(layer, z, shape)).any():
        z[unset], shapes = np.nan, count(len(np.unique(shape[unset])), role.kind)
        note("z of zero", f"Took Z = 0 for no height in {shapes} of {name}.")
    if field is not None or np.isnan(z).all():
        if (column := _height_field(layer, role, field)) is None:
            return layer.with_heights(z)
        field = field or column
        try:
            z = np.asarray(layer.column(column), float)[layer.feature[layer.paths.path]]
        except (TypeError, ValueError):
            z = np.array([np.inf])
        if np.isinf(z).any():
            raise InputError(f"{name}: {field!r} must hold numbers to serve as heights.")
    z[is_declared(z, missing)] = np.nan
    if not role.wants_polygons and (draped := len(np.unique(shape[np.isnan(z)]))):
        note("lines draped", f"Draped {count(draped, 'line')} of {name} with no {field or 'Z'!r}.")
    return replace(layer.with_heights(z), unit=unit_in(field or ""))


def _unset(layer: ShapeLayer, z: Floats, shape: Offsets) -> Flags:
    """Tell where Z = 0 stands for no height. Outside CAD, only a field of heights overrules it."""
    is_zero: Flags = (np.bincount(shape, z != 0) == 0)[shape]
    if len(others := z[~is_zero & ~np.isnan(z)]):
        return is_zero & (layer.drawn and is_far_from_zero(others))
    return is_zero & (layer.drawn or any(map(is_height, layer.fields)))


def _height_field(layer: ShapeLayer, role: Role, wanted: str | None) -> str | None:
    if wanted is not None:
        if not (alike := [each for each in layer.fields if each.lower() == wanted.lower()]):
            raise InputError(
                f"{layer.name} has no field {wanted!r} for {spell(role.field_option)}. "
                f"Its fields: {', '.join(layer.fields) or 'none'}."
            )
        return wanted if wanted in alike else alike[0]
    shapes, what = f"The {role.kind}s of {layer.name}", "levels" if role is FLATTEN else "heights"
    if field := next(filter(is_height, layer.fields), None):
        note("field of heights", f"{shapes} take their {what} from {field!r}.")
    elif not role.wants_polygons:
        note("lines draped", f"{shapes} have no heights, so they were draped.")
    return field
