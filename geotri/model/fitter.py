"""The steps from data to a fitted surface: mesh the points and lines, then fit the method."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri import methods
from geotri.arrays import Floats
from geotri.data.cleaning import doubt_line_heights
from geotri.errors import InputError, OptionError, count, spell, warn
from geotri.geometry.domain import Domain
from geotri.geometry.projection import LocalProjection
from geotri.methods import fitting
from geotri.methods.base import Method, Nodes
from geotri.model.breaklines import BreaklineMesh
from geotri.model.fitted import FittedSurface
from geotri.model.flat_triangles import chord_middles
from geotri.model.lines import Lines
from geotri.options.surface import ModelOptions, SurfaceOptions


class MeshedData(NamedTuple):
    """Data on a mesh, ready for any method. `given` holds the values as they came."""

    domain: Domain
    nodes: Nodes
    given: Floats
    notes: tuple[str, ...]
    conflict: str | None = None


@dataclass(frozen=True, eq=False)
class Fitter:
    """A fitter makes surfaces by one set of options, whose method and lines it holds parsed."""

    options: ModelOptions
    method: Method
    lines: Lines

    @classmethod
    def of(cls, options: SurfaceOptions) -> "Fitter":
        method = methods.parse(options.method)
        if options.breaklines is not None or options.soft_breaklines is not None:
            require_line_support(method, "breaklines")
        return cls(options, method, Lines.of(options.breaklines, options.soft_breaklines))

    @property
    def lower(self) -> float:
        return -math.inf if self.options.lower is None else float(self.options.lower)

    @property
    def upper(self) -> float:
        return math.inf if self.options.upper is None else float(self.options.upper)

    def fit(self, meshed: MeshedData) -> FittedSurface:
        domain, nodes, given, notes, _ = meshed
        method = fitting.resolve(self.method, nodes)
        interpolant = fitting.fit(method, nodes)
        domain.mesh.forget_rings()
        if method is not self.method:
            notes += (f"Chose the method {method}",)
        # The nodes add the heights of lines, but have lost those of merged duplicates.
        span = given.min(initial=nodes.z.min()), given.max(initial=nodes.z.max())
        return FittedSurface(
            domain, nodes.z, nodes.lower, nodes.upper, method, interpolant, len(given), span, notes
        )

    def mesh(
        self,
        x: Floats,
        y: Floats,
        z: Floats,
        geographic: bool,
        contours: NDArray[Any] | None = None,
        gradients: Floats | None = None,
    ) -> MeshedData:
        """Build the mesh and its nodes, with whatever lines there are."""
        projection, lines, given = LocalProjection.around(x, y, geographic), self.lines, z
        doubt_line_heights(lines.ends[..., 2].ravel(), z)
        if contours is not None:
            require_line_support(self.method, "contours")
            if gradients is not None:
                raise OptionError("Give either gradients or contours, not both.")
            drawn, spots = Lines.through(np.column_stack([x, y, z]), contours)
            lines, x, y, z = lines + drawn, x[spots], y[spots], z[spots]
        if lines.is_draped.any():
            ground = self._build(x, y, z, lines[~lines.is_draped], projection)
            lines = _drape(lines, self.method, ground)
        meshed = self._build(x, y, z, lines, projection, gradients)
        self.limit(meshed.domain)
        meshed.domain.require_triangles()
        if meshed.conflict:
            warn(meshed.conflict)
        return meshed._replace(given=given)

    def limit(self, domain: Domain) -> None:
        """Take the triangles that are to get no values out of a new domain."""
        if self.options.max_edge is not None:
            domain.leave_out_longer(self.options.max_edge)

    def on_domain(self, domain: Domain, z: Floats, gradients: Floats | None = None) -> MeshedData:
        """Put values on a mesh of their positions, which other fields may share."""
        self._check_within(z)
        ordering, rule = domain.ordering, self.options.duplicates
        merged = ordering.merge(z, rule)
        if gradients is not None:
            rule = rule if rule in ("first", "last") else "mean"
            east, north = (ordering.merge(each, rule) for each in gradients.T)
            gradients = np.column_stack([east / domain.projection.scale, north])
        nodes = Nodes(domain.mesh, merged, gradients, self.lower, self.upper)
        return MeshedData(domain, nodes, z, self.merge_notes(ordering.repeats))

    def merge_notes(self, repeats: int) -> tuple[str, ...]:
        rule = self.options.duplicates
        note = f"Merged {count(repeats, 'duplicate point')}, keeping the {rule}."
        return (note,) if repeats else ()

    def _build(
        self,
        x: Floats,
        y: Floats,
        z: Floats,
        lines: Lines,
        projection: LocalProjection,
        gradients: Floats | None = None,
    ) -> MeshedData:
        if not len(lines):
            return self.on_domain(Domain.of(x, y, projection), z, gradients)
        self._check_within(np.append(z, lines.ends[..., 2]))
        rule, refine = self.options.duplicates, not isinstance(self.method, methods.Linear)
        lined = BreaklineMesh.of(x, y, z, lines, projection, rule, refine)
        notes = self.merge_notes(lined.merged)
        if lines.is_contour.any():
            xy, heights = chord_middles(lined)
            if len(xy):
                notes += (f"Added {count(len(xy), 'point')} where contours left flat triangles.",)
                east, north = projection.to_map(xy).T
                heights = np.append(z, heights.clip(self.lower, self.upper))
                x, y = np.append(x, east), np.append(y, north)
                lined = BreaklineMesh.of(x, y, heights, lines, projection, rule, refine)
        domain = Domain(lined.ordering, lined.mesh, projection)
        nodes = Nodes(lined.mesh, lined.z, None, self.lower, self.upper, lined.on_contour)
        return MeshedData(domain, nodes, z, notes, lined.conflict)

    def _check_within(self, z: Floats) -> None:
        for name, side, bound, outside in (
            ("lower", "below", self.lower, np.less),
            ("upper", "above", self.upper, np.greater),
        ):
            if math.isfinite(bound) and len(strays := z[outside(z, bound)]):
                raise InputError(
                    f"The data has {count(len(strays), 'value')} {side} "
                    f"{spell(name, f'{bound:g}')}, such as {strays[0]:g}. Change the bound, or "
                    f"name a sentinel with {spell('missing')}."
                )


def _drape(lines: Lines, method: Method, ground: MeshedData) -> Lines:
    """Give the lines that have no heights those of the ground."""
    domain, nodes = ground.domain, ground.nodes
    surveyed = domain.projection.to_map(domain.mesh.xy)
    spacing = math.sqrt(np.ptp(surveyed, axis=0).prod() / len(surveyed))
    bare = lines[lines.is_draped]
    bare.ends[..., 0] = domain.projection.unwrap(bare.ends[..., 0])
    # A line between two surveyed points is straight; any other follows the ground.
    bare = bare.divided(
        np.where(domain.has_vertices(bare.ends[..., :2]).all(axis=1), np.inf, spacing)
    )
    ends = bare.ends.reshape(-1, 3)
    unknown = np.flatnonzero(np.isnan(ends[:, 2]))
    samples, found = domain.locate(ends[unknown, 0], ends[unknown, 1])
    if len(found):
        heights = fitting.fit(method, nodes).values(samples)
        ends[unknown[found], 2] = heights.clip(nodes.lower, nodes.upper)
    placed = ~np.isnan(bare.ends[..., 2]).any(axis=1)
    if not placed.all():
        warn("Left out the parts of lines without heights that lie outside the points' hull.")
    return lines[~lines.is_draped] + bare[placed]


def require_line_support(method: Method, lines: str) -> None:
    if not fitting.takes_breaklines(method):
        raise OptionError(
            f"{method} cannot follow {lines}. These methods can, with their default gradients: "
            f"{fitting.methods_that(fitting.takes_breaklines)}."
        )
