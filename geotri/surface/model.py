"""The steps from data to a fitted surface: mesh the points and lines, then fit the method."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri import methods
from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, collected_warnings, count, spell, warn
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.space import Space, space_of
from geotri.log import announce
from geotri.methods import fitting
from geotri.methods.base import Method, Nodes
from geotri.options.surface import LINED, ModelOptions, SurfaceOptions
from geotri.points.doubts import doubt_line_heights
from geotri.points.flats import Flats
from geotri.points.lines import Lines
from geotri.surface.fitted import FittedSurface
from geotri.surface.lines.bend_axes import bend_axes
from geotri.surface.lines.breaklines import BreaklineMesh
from geotri.surface.lines.draping import drape
from geotri.surface.lines.flat_triangles import chord_middles
from geotri.surface.lines.flats import Levelled, keep_to_hull, triangle_levels
from geotri.surface.lines.tin import mesh_tin, require_plain
from geotri.surface.observations import Observations, rows_taken
from geotri.surface.values import interpolate_values


class MeshedData(NamedTuple):
    """Data on a mesh, ready for any method.

    Attributes:
        given: The values as they came.
        data: All that came, where the mesh has other vertices than the points.
        levels: For each triangle, the level of the flat polygon that it lies in, or NaN.
    """

    domain: Domain
    nodes: Nodes
    given: Floats
    notes: tuple[str, ...]
    conflict: str | None = None
    data: Observations | None = None
    levels: Floats | None = None


@dataclass(frozen=True, eq=False)
class Fitter:
    """A fitter makes surfaces by one set of options, whose method and shapes it holds parsed."""

    options: ModelOptions
    method: Method
    lines: Lines
    flats: Flats

    @classmethod
    def of(cls, options: SurfaceOptions) -> "Fitter":
        method = methods.parse(options.method)
        if any(getattr(options, name) is not None for name in LINED):
            require_line_support(method, "breaklines")
        if not all(map(callable, options.covariates or ())):
            raise OptionError(f"Here, each of {spell('covariates')} must be a function of x and y.")
        lines = Lines.of(options.breaklines, options.soft_breaklines)
        return cls(options, method, lines, Flats.of(options.flatten))

    @property
    def has_lines(self) -> bool:
        return bool(len(self.lines) or len(self.flats))

    @property
    def lower(self) -> float:
        return -math.inf if self.options.lower is None else float(self.options.lower)

    @property
    def upper(self) -> float:
        return math.inf if self.options.upper is None else float(self.options.upper)

    def fit(self, meshed: MeshedData) -> FittedSurface:
        announce(f"Fitting {self.method.name}")
        domain, nodes, given = meshed.domain, meshed.nodes, meshed.given
        method = methods.Linear() if meshed.data and meshed.data.faces is not None else self.method
        method, interpolant, notes = interpolate_values(method, nodes, domain, self.options)
        if meshed.levels is not None:
            interpolant = Levelled(interpolant, meshed.levels)
        domain.mesh.forget_rings()
        nodes.mesh.forget_rings()
        z = nodes.z[: domain.vertices]
        return FittedSurface(
            domain,
            z,
            nodes.lower,
            nodes.upper,
            method,
            interpolant,
            points=len(given),
            # The nodes add the heights of lines, but have lost those of merged duplicates.
            data_range=(given.min(initial=z.min()), given.max(initial=z.max())),
            notes=meshed.notes + notes,
            has_gaps=bool(self.options.covariates),
            data=meshed.data,
        )

    def mesh(self, data: Observations, gradients: Floats | None = None) -> MeshedData:
        """Build the mesh and its nodes, with whatever lines there are."""
        announce("Triangulating")
        if data.faces is not None:
            return self._with_faces(data)
        if data.contours is None and not self.has_lines:
            return self.on_domain(self.domain(data.x, data.y, data.geographic), data.z, gradients)
        space = space_of(data.geographic).around(data.x, data.y)
        doubt_line_heights(self.lines.ends[..., 2].ravel(), data.z)
        if data.contours is not None:
            require_line_support(self.method, "contours")
            if gradients is not None:
                raise OptionError("Give either gradients or contours, not both.")
            for name in ("transform", "wet"):
                if getattr(self.options, name) is not None:
                    raise OptionError(f"{spell(name)} cannot be used on contours.")
        if len(self.flats):
            meshed = self._with_flats(data, space)
        else:
            meshed = self._with_lines(data, self.lines, space)
            meshed = meshed._replace(domain=self._extended(meshed.domain))
        self.limit(meshed.domain, meshed.levels)
        if meshed.conflict:
            warn(
                f"{meshed.conflict} Crossing lines were averaged, and a line's height replaced a "
                "point's."
            )
        return meshed._replace(given=data.z)

    def domain(self, x: Floats, y: Floats, geographic: bool) -> Domain:
        """Return the domain of points without lines, which several fields may share."""
        announce("Triangulating")
        kind = ExtendedDomain if self.options.extrapolate else Domain
        domain = kind.of(x, y, space_of(geographic).around(x, y))
        self.limit(domain)
        return domain

    def limit(self, domain: Domain, levels: Floats | None = None) -> None:
        """Take the places that are to get no values out of a new domain. A flat keeps its own."""
        for name, find in (("trim", domain.behind_longer), ("max_edge", domain.are_longer)):
            if (length := getattr(self.options, name)) is not None:
                unwanted = find(length)
                domain.locator.leave_out(
                    unwanted if levels is None else unwanted & np.isnan(levels[:-1])
                )
                domain.require_triangles(name)
        if self.options.max_distance is not None:
            domain.keep_near(self.options.max_distance)

    def on_domain(self, domain: Domain, z: Floats, gradients: Floats | None = None) -> MeshedData:
        """Put values on a domain of their positions."""
        self._check_within(z)
        ordering, rule, mesh = domain.ordering, self.options.duplicates, domain.mesh
        merged = ordering.merge(z, rule)
        if gradients is not None:
            rule = rule if rule in ("first", "last") else "mean"
            east, north = (ordering.merge(each, rule) for each in gradients.T)
            gradients = np.column_stack([east / domain.space.scale, north])
        if isinstance(domain, ExtendedDomain):
            if domain.inner is None:  # the data has no mesh of its own
                merged = domain.extend(merged).clip(merged.min(), merged.max())
            else:
                mesh = domain.inner.mesh
        nodes = Nodes(mesh, merged, gradients, self.lower, self.upper)
        return MeshedData(domain, nodes, z, self.merge_notes(ordering.repeats))

    def merge_notes(self, repeats: int) -> tuple[str, ...]:
        rule = self.options.duplicates
        note = f"Merged {count(repeats, 'duplicate point')}, keeping the {rule}."
        return (note,) if repeats else ()

    def _extended(self, domain: Domain) -> Domain:
        return ExtendedDomain.around(domain) if self.options.extrapolate else domain

    def _with_faces(self, data: Observations) -> MeshedData:
        """Mesh an imported TIN as it is."""
        require_plain(self.options, self.method)
        self._check_within(data.z)
        tin = mesh_tin(data, space_of(data.geographic).around(data.x, data.y))
        self.limit(tin.domain)
        if tin.conflict:
            warn(tin.conflict)
        nodes = Nodes(tin.domain.mesh, tin.z, None, self.lower, self.upper)
        return MeshedData(tin.domain, nodes, tin.z, tin.notes, data=data)

    def _with_flats(self, data: Observations, space: Space) -> MeshedData:
        """Drop the points within the flats, and mesh the others with the shores."""
        x = space.unwrap(data.x)
        flats = self.flats.near(x, data.y, space.unwrap)
        inside = flats.holding(x, data.y) >= 0
        middles = self.lines.ends.mean(axis=1)
        lines = self.lines[flats.holding(space.unwrap(middles[:, 0]), middles[:, 1]) < 0]
        land = data.without(inside)
        if np.isnan(flats.levels).any():
            plain = Fitter(ModelOptions(), methods.Linear(), lines, Flats.of(None))
            with collected_warnings(), rows_taken(~inside):  # they come again with the shores
                flats = flats.levelled(plain.fit(plain.mesh(land)).values_at)
        with rows_taken(~inside):
            meshed = self._with_lines(land, lines + flats.shores(), space)
        domain = self._extended(meshed.domain)
        levels = triangle_levels(flats, domain)
        if domain is meshed.domain:
            ends = lines.ends[~lines.is_draped].reshape(-1, 3)
            outline = np.append(x, space.unwrap(ends[:, 0])), np.append(data.y, ends[:, 1])
            keep_to_hull(domain, levels, *outline)
        notes = (*meshed.notes, *flats.notes(int(inside.sum())))
        return meshed._replace(domain=domain, levels=levels, notes=notes)

    def _with_lines(self, data: Observations, lines: Lines, space: Space) -> MeshedData:
        """Mesh within the hull, with the data's own contours and with lines that may be draped."""
        x, y, z = data.x, data.y, data.z
        spots = np.ones(len(z), bool)
        if data.contours is not None:
            drawn, spots = Lines.through(np.column_stack([x, y, z]), data.contours)
            lines, x, y, z = lines + drawn, x[spots], y[spots], z[spots]
        own = data[np.ones(len(data.z), bool)]  # a copy, since the caller may change theirs
        with rows_taken(spots):
            if lines.is_draped.any():
                ground = self._build(x, y, z, lines[~lines.is_draped], space)
                lines = drape(lines, self.method, ground.domain, ground.nodes)
            return self._build(x, y, z, lines, space)._replace(data=own)

    def _build(self, x: Floats, y: Floats, z: Floats, lines: Lines, space: Space) -> MeshedData:
        if not len(lines):
            return self.on_domain(Domain.of(x, y, space), z)
        self._check_within(np.append(z, lines.ends[..., 2]))
        rule, refine = self.options.duplicates, not isinstance(self.method, methods.Linear)
        lined = BreaklineMesh.of(x, y, z, lines, space, rule, refine)
        notes = self.merge_notes(lined.merged)
        if lines.is_contour.any() and isinstance(self.method, methods.MinCurvature):
            if len(axes := bend_axes(lined)):
                notes += (f"Drew {count(len(axes), 'line')} along sharp bends of the contours.",)
                axes[..., :2] = space.to_map(axes[..., :2].reshape(-1, 2)).reshape(-1, 2, 2)
                drawn = Lines.through(axes.reshape(-1, 3), np.arange(len(axes)).repeat(2))[0]
                again = BreaklineMesh.of(x, y, z, lines + drawn, space, rule, refine)
                lined = replace(again, conflict=lined.conflict)
        elif lines.is_contour.any():
            xy, heights = chord_middles(lined)
            if len(xy):
                notes += (f"Added {count(len(xy), 'point')} where contours left flat triangles.",)
                east, north = space.to_map(xy).T
                heights = np.append(z, heights.clip(self.lower, self.upper))
                x, y = np.append(x, east), np.append(y, north)
                lined = BreaklineMesh.of(x, y, heights, lines, space, rule, refine)
        domain = Domain(lined.ordering, lined.mesh, space)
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


def require_line_support(method: Method, lines: str) -> None:
    if not fitting.takes_breaklines(method):
        raise OptionError(
            f"{method} cannot follow {lines}. These methods can, with their default gradients: "
            f"{fitting.methods_that(fitting.takes_breaklines)}."
        )
