"""A layer of lines and polygons, whichever library reads it, and its way to another CRS."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, ranks_within
from geotri.errors import InputError
from geotri.geometry.shapes import Paths
from geotri.geometry.space import Degrees
from geotri.log import note
from geotri.points.measures import Heights
from geotri.points.points import Schema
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
CENTRELINE = Role("centreline", "line")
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
        unit: That of the heights, if the name of their field states one.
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
    unit: str = ""

    def polygons(self) -> "ShapeLayer":
        """Leave out the lines."""
        return self.take(self.is_ring)

    def take(self, kept: Flags) -> "ShapeLayer":
        """Keep some of the paths."""
        paths = self.paths
        on, number = kept[paths.path], np.cumsum(kept) - 1
        rings = Paths(paths.xyz[on], number[paths.path[on]], paths.is_hole[kept])
        return replace(self, paths=rings, feature=self.feature[kept], is_ring=self.is_ring[kept])

    def with_heights(self, z: Floats | float) -> "ShapeLayer":
        xyz = self.paths.xyz.copy()
        xyz[:, 2] = z
        return replace(self, paths=replace(self.paths, xyz=xyz))

    def in_unit_of(self, schema: Schema) -> "ShapeLayer":
        """Bring the heights to the unit of the points."""
        if np.isnan(z := self.paths.xyz[:, 2]).all():
            return self
        ours = Heights.of_points(schema, units_of(schema.crs))
        theirs = Heights.of(units_of(self.crs), self.unit)
        factor = ours.factor_from(theirs, ("the points", self.name), one_survey=True)
        return self.with_heights(z * factor)

    def to(self, crs: str | None, assumed: str | None, as_areas: bool = False) -> Paths:
        """Return the paths in `crs`. Without a CRS of their own, they are in `assumed`.

        `as_areas`, rings keep their inside where they cross 180° or go around a pole.
        """
        paths, source = self.paths, self.crs or assumed
        has_z = not np.isnan(paths.xyz[:, 2]).all()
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
        paths = replace(paths, xyz=np.column_stack([x, y, paths.xyz[:, 2]]))
        return _untorn(paths) if as_areas and is_geographic(crs) else paths


def has_crs(source: object) -> bool:
    """Tell whether shapes come as a file, a frame or a layer, and not as bare geometries."""
    is_frame = hasattr(source, "geometry") and hasattr(source, "crs")
    return is_frame or isinstance(source, str | os.PathLike | ShapeLayer)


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


def _untorn(rings: Paths) -> Paths:
    """Let rings in degrees go on past 180°, and close those around a pole there."""
    starts = rings.starts
    if not (np.abs(rings.xyz[starts + 1, 0] - rings.xyz[starts, 0]) > 180).any():
        return rings
    whole = []
    for ring in np.split(rings.xyz.copy(), np.flatnonzero(np.diff(rings.path)) + 1):
        x, y = ring[:, 0], ring[:, 1]
        x[:] = np.unwrap(x, period=360)
        x -= 360 * np.round((x.min() + x.max()) / 720)
        closing = ring[:0]
        if abs(turn := x[-1] - x[0]) > 180:
            closing = ring[[-1, 0, 0]]
            closing[:2, 1] = np.copysign(90, (np.diff(x) * y[1:]).sum() / turn)
        whole.append(np.vstack([ring, closing]))
    path = np.repeat(np.arange(len(whole)), [len(each) for each in whole])
    return Paths(np.vstack(whole), path, rings.is_hole)
