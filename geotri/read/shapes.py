"""Masks, breaklines and level polygons: which shapes of a layer count, their heights and CRS."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, ranks_within
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.shapes import Paths
from geotri.geometry.space import Degrees
from geotri.log import note, warn
from geotri.options.reading import Missing
from geotri.points.cleaning import is_declared
from geotri.points.column_names import is_height
from geotri.points.units import is_far_from_zero, require_same_unit
from geotri.read.crs import is_geographic, same_crs, transform, units_of

_EDGES_ACROSS = 200  # a straight edge bends in another CRS, so a mask's are divided first


@dataclass(frozen=True)
class Role:
    """An option that takes shapes of a `kind`, and those that choose their layer and heights."""

    option: str
    kind: str
    layer_option: str = ""
    field_option: str = ""

    @property
    def wants_polygons(self) -> bool:
        return self.kind == "polygon"


MASK = Role("mask", "polygon", "mask_layer")
BREAKLINES = Role("breaklines", "line", "breakline_layer", "breakline_field")
SOFT_BREAKLINES = replace(BREAKLINES, option="soft_breaklines")
FLATTEN = Role("flatten", "polygon", field_option="flatten_field")
ZONES = Role("zones", "polygon", "zone_layer")


@dataclass(frozen=True, eq=False)
class ShapeLayer:
    """The lines and polygons of a layer, as arrays. It can stand wherever a file of them can.

    Attributes:
        paths: Every line and ring, feature by feature. A ring ends where it began.
        feature, is_ring: For each path, its feature's place from 0, and whether it is a polygon's.
        features: The number of features, with those that have no path.
        column: Gives the cells of one of the `fields`, one for each feature. None is a gap.
        drawn: Whether it is from CAD, which gives Z = 0 to whatever is drawn in plan.
        mended: How many polygons that crossed themselves were made valid. Only zones need that.
    """

    name: str
    crs: str | None
    paths: Paths
    feature: Offsets
    is_ring: Flags
    features: int
    fields: Sequence[str] = ()
    column: Callable[[str], Sequence[object]] = lambda _: ()
    drawn: bool = False
    mended: int = 0

    def polygons(self) -> "ShapeLayer":
        """Leave out the lines."""
        kept, paths = self.is_ring, self.paths
        on, number = kept[paths.path], np.cumsum(kept) - 1
        rings = Paths(paths.xyz[on], number[paths.path[on]], paths.is_hole[kept])
        return replace(self, paths=rings, feature=self.feature[kept], is_ring=kept[kept])

    def with_heights(self, z: Floats | float) -> "ShapeLayer":
        xyz = self.paths.xyz.copy()
        xyz[:, 2] = z
        return replace(self, paths=replace(self.paths, xyz=xyz))

    def to(self, crs: str | None, assumed: str | None) -> Paths:
        """Return the paths in `crs`. Without a CRS of their own, they are in `assumed`."""
        paths, source = self.paths, self.crs or assumed
        if has_z := not np.isnan(paths.xyz[:, 2]).all():
            require_same_unit(units_of(self.crs), units_of(assumed), f"{self.name} and the points")
        if assumed and not self.crs:
            text = f"{self.name} has no CRS, so it was taken to be in that of the points."
            note("shapes without crs", text)
        elif self.crs and not crs:
            note("points without crs", f"The points have no CRS, so {self.name} was used as it is.")
        if crs is None or source is None or same_crs(source, crs):
            return paths
        if self.is_ring.all() and not has_z:
            paths = _divided(paths, np.ptp(paths.xyz[:, :2], axis=0).max() / _EDGES_ACROSS)
        try:
            x, y = transform(paths.xyz[:, 0], paths.xyz[:, 1], source, crs)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        # Shapes that the conversion has torn into a band around the globe go on past 180°.
        if is_geographic(crs) and np.ptp(x) > 180 > np.ptp(eastward := Degrees(west=0).wrapped(x)):
            x = eastward
        return replace(paths, xyz=np.column_stack([x, y, paths.xyz[:, 2]]))


def has_crs(source: object) -> bool:
    """Tell whether shapes come as a file, a frame or a layer, and not as bare geometries."""
    is_frame = hasattr(source, "geometry") and hasattr(source, "crs")
    return is_frame or isinstance(source, str | os.PathLike | ShapeLayer)


def open_layers(
    source: object, role: Role, wanted: Sequence[str], encoding: str | None
) -> list[ShapeLayer]:
    """Read the `wanted` layers of a file, or the one layer that anything else is."""
    if wanted and not isinstance(source, str | os.PathLike):
        raise OptionError(f"{spell(role.layer_option)} needs {spell(role.option)} to be a file.")
    if isinstance(source, ShapeLayer):
        return [source]
    from geotri.read.drivers.shape_files import read_layers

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
    return layer.with_heights(
        _heights(layer, role, field, missing) if role.field_option else np.nan
    )


def check_levels(layer: ShapeLayer, ground: Callable[[], Floats]) -> None:
    """Warn if every level is 0, as CAD exports them, though the `ground` is far from it."""
    if (layer.paths.xyz[:, 2] == 0).all() and len(z := ground()) > 2 and is_far_from_zero(z):
        warn(
            "levels of zero",
            f"Every height in {layer.name} is 0, far from those of the points. To take the "
            f"levels from the shores, add {spell('missing', 0)}.",
        )


def _heights(layer: ShapeLayer, role: Role, field: str | None, missing: Missing) -> Floats:
    """Return the height of each vertex: from `field`, else from Z, else from a field of heights."""
    name, z = layer.name, layer.paths.xyz[:, 2].copy()
    shape = np.cumsum(~layer.paths.is_hole)[layer.paths.path]
    if field is None and (unset := _unset(layer, z, shape)).any():
        z[unset], shapes = np.nan, count(len(np.unique(shape[unset])), role.kind)
        note("z of zero", f"Took Z = 0 for no height in {shapes} of {name}.")
    if field is not None or np.isnan(z).all():
        if (column := _height_field(layer, role, field)) is None:
            return z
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
    return z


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


def _divided(paths: Paths, longest: float) -> Paths:
    """Divide each segment into equal parts that are no longer than `longest`."""
    steps, starts = np.zeros_like(paths.xyz), paths.starts
    steps[starts] = paths.xyz[starts + 1] - paths.xyz[starts]
    lengths = np.sqrt(steps[:, 0] ** 2 + steps[:, 1] ** 2)
    parts = np.ceil(lengths / (longest or 1)).clip(1).astype(int)
    vertex, rank = ranks_within(parts)
    share = rank * (lengths / parts)[vertex] / np.where(lengths > 0, lengths, 1)[vertex]
    xyz = paths.xyz[vertex] + share[:, None] * steps[vertex]
    return Paths(xyz, paths.path[vertex], paths.is_hole)
