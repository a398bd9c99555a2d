"""From one field's points, with their lines or faces, to a domain and the nodes on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geotri import methods
from geotri.arrays import Floats
from geotri.errors import OptionError, count, spell
from geotri.geometry.atlas import Atlas
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.mesh.hilbert import DuplicateError
from geotri.geometry.mesh.triangulation import SOFT, TooFewPoints
from geotri.geometry.space import Space
from geotri.geometry.space_sphere import Sphere
from geotri.log import announce, note, silenced, warn
from geotri.methods.base import Method, Nodes
from geotri.options.refusals import refuse
from geotri.points.compass import components
from geotri.points.lines import Lines
from geotri.points.memory import require_room_for_mesh
from geotri.points.points import Points
from geotri.surface.lines.bend_axes import bend_axes
from geotri.surface.lines.breaklines import BreaklineMesh
from geotri.surface.lines.draping import drape, heights_on
from geotri.surface.lines.flat_triangles import chord_middles
from geotri.surface.lines.flats import keep_to_hull, triangle_levels
from geotri.surface.lines.tin import mesh_tin
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.directions import Directions
from geotri.surface.stages.stage import Reach, Stage


class Meshed(NamedTuple):
    """The `points` on a mesh, ready for any method.

    Attributes:
        data: The points that were used, where the mesh has other vertices too.
        levels: For each triangle, the level of the flat polygon that it lies in, or NaN.
    """

    points: Points
    domain: Domain
    nodes: Nodes
    data: Points | None = None
    levels: Floats | None = None

    def with_added(self, added: Floats | None) -> "Meshed":
        return self._replace(nodes=replace(self.nodes, added=added))


def has_shapes(points: Points) -> bool:
    """Tell whether the mesh depends on more than the positions, so that fields cannot share it."""
    drawn = points.contours is not None or points.faces is not None
    return drawn or bool(len(points.lines) or len(points.flats))


def reach_of_shapes(points: Points) -> Reach:
    """Contours and faces are meshed as a whole."""
    if not has_shapes(points):
        return Reach()
    kind = "contours" if points.faces is None else "the faces of a TIN"
    return Reach(whole=f"{points.origins.names[0]}, which holds {kind},")


def require_line_support(method: Method, lines: str) -> None:
    if not method.takes_breaklines:
        raise OptionError(
            f"{method} cannot follow {lines}. These methods can, with their default gradients: "
            f"{methods.methods_that(lambda each: each.takes_breaklines)}."
        )


@dataclass(frozen=True)
class Mesher:
    """A mesher for a `method`. The `stages` give the kind of its domains, and then limit them."""

    method: Method
    stages: Sequence[Stage] = ()
    merge_rule: str = "mean"
    space: Space | None = None

    @property
    def bounds(self) -> Bounds:
        return next((each for each in self.stages if isinstance(each, Bounds)), Bounds())

    @property
    def kind(self) -> type[Domain]:
        return next((each.domain for each in self.stages if each.domain is not Domain), Domain)

    def space_of(self, points: Points) -> Space:
        """Return the space in which these points are meshed."""
        return (self.space or points.schema.space).around(points.x, points.y)

    def domain(self, points: Points) -> Domain:
        """Return the domain of points without shapes, which several fields may share."""
        self._begin(points)
        space = self.space_of(points)
        try:
            domain = self.completed(Domain.of(points.x, points.y, space))
        except TooFewPoints:
            domain = self.kind.of(points.x, points.y, space)  # which may do without an area
        return self.limited(domain)

    def completed(self, inner: Domain) -> Domain:
        """Return the domain that the space and the stages need, given the plain one."""
        if isinstance(inner.space, Sphere):
            return Atlas(inner, inner.space, extrapolates=self.kind is ExtendedDomain)
        return self.kind.around(inner)

    def limited(self, domain: Domain, levels: Floats | None = None) -> Domain:
        """Let the stages take places out of a new domain. A level polygon keeps its own."""
        for stage in self.stages:
            stage.limit(domain, None if levels is None else ~np.isnan(levels[:-1]))
        return domain

    def mesh(
        self, points: Points, domain: Domain | None = None, gradients: Floats | None = None
    ) -> Meshed:
        if not has_shapes(points):
            return self._on_domain(points, domain or self.domain(points), gradients)
        self._begin(points)
        if points.faces is not None:
            domain, z = mesh_tin(points)
            return Meshed(points, self.limited(domain), self._nodes(domain, z), points)
        if len(points.flats):
            meshed = self._with_flats(points)
        else:
            meshed = self._with_lines(points, points.lines, self.space_of(points))
            meshed = meshed._replace(domain=self.completed(meshed.domain))
        self.limited(meshed.domain, meshed.levels)
        return meshed._replace(points=points)

    def note_merged(self, repeats: int) -> None:
        if repeats:
            merged = count(repeats, "duplicate point")
            note("duplicates", f"Merged {merged}, keeping the {self.merge_rule}.")

    def _begin(self, points: Points) -> None:
        require_room_for_mesh(len(points), refined=self.method.for_size(len(points)).adds_vertices)
        announce("Triangulating")

    def _nodes(self, domain: Domain, z: Floats) -> Nodes:
        return Nodes(domain.mesh, z, None, self.bounds.lower, self.bounds.upper)

    def _on_domain(self, points: Points, domain: Domain, gradients: Floats | None = None) -> Meshed:
        ordering, rule = domain.ordering, self.merge_rule
        with naming_duplicates(points):
            z = ordering.merge(points.z, rule)
        for stage in self.stages if ordering.repeats and rule == "mean" else ():
            if isinstance(stage, Directions):
                z = stage.angle(*(ordering.merge(each, rule) for each in components(points.z)))
        self.note_merged(ordering.repeats)
        if gradients is not None:
            rule = rule if rule in ("first", "last") else "mean"
            gradients = np.column_stack([ordering.merge(each, rule) for each in gradients.T])
            x, y = domain.mesh.xy[: len(z)].T
            gradients = domain.space.slopes_from_map(x, y, gradients)
        if isinstance(domain, ExtendedDomain) and domain.inner is None:
            nodes = self._nodes(domain, domain.extend(z).clip(z.min(), z.max()))  # it spans no area
        else:
            nodes = self._nodes(domain.within_hull, z)
        data = None if domain.space.is_flat else points[np.arange(len(points))]
        return Meshed(points, domain, replace(nodes, gradients=gradients), data)

    def _with_flats(self, points: Points) -> Meshed:
        """Drop the points within the flats, and mesh the others with the shores."""
        space = self.space_of(points)
        x = space.unwrap(points.x)
        flats = points.flats.near(x, points.y, space)
        inside = flats.holding(x, points.y) >= 0
        middles = points.lines.ends.mean(axis=1)
        lines = points.lines[flats.holding(space.unwrap(middles[:, 0]), middles[:, 1]) < 0]
        land = points.without(inside)
        if np.isnan(flats.levels).any():
            with silenced():  # its messages come again with the shores
                tin = Mesher(methods.Linear())._with_lines(land, lines, self.space_of(land))
            flats = flats.levelled(partial(heights_on, methods.Linear(), tin.nodes, tin.domain))
        meshed = self._with_lines(land, lines + flats.shores(), space)
        domain = self.completed(meshed.domain)
        levels = triangle_levels(flats, domain)
        if domain is meshed.domain:
            east, north, _ = lines.surveyed.T
            keep_to_hull(
                domain, levels, np.append(x, space.unwrap(east)), np.append(points.y, north)
            )
        flats.note_levels(int(inside.sum()))
        return meshed._replace(domain=domain, levels=levels)

    def _with_lines(self, points: Points, lines: Lines, space: Space) -> Meshed:
        """Mesh within the hull, with the points' own contours and with lines that may be draped."""
        spots = own = points[np.arange(len(points))]  # a copy, since the caller may change theirs
        if points.contours is not None:
            xyz = np.column_stack([points.x, points.y, points.z])
            drawn, alone = Lines.through(xyz, points.contours)
            lines, spots = lines + drawn, points[alone]
        strings = 0 if points.contours is None else len(np.unique(points.contours))
        if lines.is_draped.any():
            with silenced():
                ground = self._constrained(spots, lines[~lines.is_draped], space, strings)
            lines = drape(lines, self.method, ground.domain, ground.nodes)
        return self._constrained(spots, lines, space, strings)._replace(data=own)

    def _constrained(self, spots: Points, lines: Lines, space: Space, strings: int) -> Meshed:
        """Mesh along the lines, of which the points themselves have so many `strings`."""
        if not len(lines):
            return self._on_domain(spots, Domain.of(spots.x, spots.y, space))
        self.bounds.require(lines.ends[..., 2], lambda *_: "The height of a line")
        refine = not isinstance(self.method, methods.Linear)
        build = partial(BreaklineMesh.of, space=space, duplicates=self.merge_rule, refine=refine)
        x, y, z = spots.x, spots.y, spots.z
        with naming_duplicates(spots):
            lined = build(x, y, z, lines)
        self.note_merged(lined.merged)
        if lined.conflict and lines.is_contour.all() and lined.conflict.places > max(strings, 10):
            cause = f"The contours cross all over, as if of two surfaces. {lined.conflict.text}"
            refuse("repeats", cause, f"Choose one with {spell('layer')} or {spell('where')}.")
        elif lined.conflict:
            rule = "Crossing lines were averaged, and a line's height replaced a point's."
            warn("crossing lines", f"{lined.conflict.text} {rule}")
        if lines.is_contour.any() and isinstance(self.method, methods.MinCurvature):
            if len(axes := bend_axes(lined)):
                drawn = count(len(axes), "line")
                note("bend axes", f"Drew {drawn} along sharp bends of the contours.")
                axes[..., :2] = space.to_map(axes[..., :2].reshape(-1, 2)).reshape(-1, 2, 2)
                more = Lines.through(axes.reshape(-1, 3), np.arange(len(axes)).repeat(2))[0]
                more = replace(more, kind=np.full_like(more.kind, SOFT), is_contour=~more.is_draped)
                lined = build(x, y, z, lines + more)
        elif lines.is_contour.any() and refine:
            xy, heights = chord_middles(lined)
            if len(xy):
                added = count(len(xy), "point")
                note("flat triangles", f"Added {added} where contours left flat triangles.")
                east, north = space.to_map(xy).T
                heights = np.append(z, heights.clip(self.bounds.lower, self.bounds.upper))
                lined = build(np.append(x, east), np.append(y, north), heights, lines)
        domain = Domain(lined.ordering, lined.mesh, space)
        nodes = replace(self._nodes(domain, lined.z), on_contour=lined.on_contour)
        return Meshed(spots, domain, nodes)


@contextmanager
def naming_duplicates(points: Points) -> Iterator[None]:
    """Let an error about duplicates among these points say where they came from."""
    try:
        yield
    except DuplicateError as error:
        raise error.named(points.origin) from None
