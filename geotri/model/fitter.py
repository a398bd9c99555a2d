"""The options of a surface, checked, and the steps from data to the nodes that a method fits."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri import methods
from geotri.arrays import Floats
from geotri.data.cleaning import doubt_line_heights
from geotri.errors import InputError, OptionError, count, warn
from geotri.geometry.domain import Domain
from geotri.geometry.hilbert import check_duplicate_rule
from geotri.geometry.projection import LocalProjection
from geotri.methods.base import Method, Nodes
from geotri.model.breaklines import BreaklineMesh
from geotri.model.flat_triangles import chord_middles
from geotri.model.lines import Lines


class MeshedData(NamedTuple):
    domain: Domain
    nodes: Nodes
    notes: tuple[str, ...]
    conflict: str | None = None


@dataclass(frozen=True, eq=False)
class Fitter:
    method: Method
    lower: float
    upper: float
    max_edge: float | None
    duplicates: str
    lines: Lines

    @classmethod
    def checked(
        cls,
        method: str | Method,
        lower: float | None,
        upper: float | None,
        max_edge: float | None,
        duplicates: str,
        breaklines: Any = None,
        soft_breaklines: Any = None,
    ) -> "Fitter":
        for name, value in (("--lower", lower), ("--upper", upper), ("--max-edge", max_edge)):
            if value is not None and (not isinstance(value, Real) or math.isnan(value)):
                raise OptionError(f"{name} must be a number, not {value!r}.")
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if lower > upper:
            raise OptionError(f"--lower ({lower:g}) is above --upper ({upper:g}).")
        if max_edge is not None and max_edge <= 0:
            raise OptionError(f"--max-edge must be above 0, not {max_edge:g}.")
        check_duplicate_rule(duplicates)
        method = methods.parse(method)
        if breaklines is not None or soft_breaklines is not None:
            require_line_support(method, "breaklines")
        lines = Lines.of(breaklines, soft_breaklines)
        return cls(method, float(lower), float(upper), max_edge, duplicates, lines)

    def prepare(
        self,
        x: Floats,
        y: Floats,
        z: Floats,
        geographic: bool,
        contours: NDArray[Any] | None = None,
        gradients: Floats | None = None,
    ) -> MeshedData:
        """Build the mesh and its nodes, with whatever lines there are."""
        projection, lines = LocalProjection.around(x, y, geographic), self.lines
        doubt_line_heights(lines.ends[..., 2].ravel(), z)
        if contours is not None:
            require_line_support(self.method, "contours")
            if gradients is not None:
                raise OptionError("Give either gradients or contours, not both.")
            drawn, spots = Lines.through(np.column_stack([x, y, z]), contours)
            lines, x, y, z = lines + drawn, x[spots], y[spots], z[spots]
        if lines.is_draped.any():
            bare = replace(self, max_edge=None)
            lines = _drape(
                lines, self.method, bare._build(x, y, z, lines[~lines.is_draped], projection)
            )
        meshed = self._build(x, y, z, lines, projection, gradients)
        meshed.domain.require_triangles()
        if meshed.conflict:
            warn(meshed.conflict)
        return meshed

    def on_domain(self, domain: Domain, z: Floats, gradients: Floats | None = None) -> MeshedData:
        self._check_within(z)
        ordering = domain.ordering
        z = ordering.merge(z, self.duplicates)
        if gradients is not None:
            rule = self.duplicates if self.duplicates in ("first", "last") else "mean"
            east, north = (ordering.merge(each, rule) for each in gradients.T)
            gradients = np.column_stack([east / domain.projection.scale, north])
        nodes = Nodes(domain.mesh, z, gradients, self.lower, self.upper)
        return MeshedData(domain, nodes, self.merge_notes(ordering.repeats))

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
            return self.on_domain(Domain.of(x, y, projection, self.max_edge), z, gradients)
        self._check_within(np.append(z, lines.ends[..., 2]))
        refine = not isinstance(self.method, methods.Linear)
        constrained = BreaklineMesh.of(x, y, z, lines, projection, self.duplicates, refine)
        notes = self.merge_notes(constrained.merged)
        if lines.is_contour.any():
            xy, heights = chord_middles(constrained)
            if len(xy):
                notes += (f"Added {count(len(xy), 'point')} where contours left flat triangles.",)
                east, north = projection.to_map(xy).T
                z = np.append(z, heights.clip(self.lower, self.upper))
                x, y = np.append(x, east), np.append(y, north)
                constrained = BreaklineMesh.of(x, y, z, lines, projection, self.duplicates, refine)
        domain = Domain(constrained.ordering, constrained.mesh, projection, self.max_edge)
        nodes = Nodes(
            constrained.mesh, constrained.z, None, self.lower, self.upper, constrained.on_contour
        )
        return MeshedData(domain, nodes, notes, constrained.conflict)

    def merge_notes(self, repeats: int) -> tuple[str, ...]:
        note = f"Merged {count(repeats, 'duplicate point')}, keeping the {self.duplicates}."
        return (note,) if repeats else ()

    def _check_within(self, z: Floats) -> None:
        for option, side, bound, outside in (
            ("--lower", "below", self.lower, np.less),
            ("--upper", "above", self.upper, np.greater),
        ):
            if math.isfinite(bound) and len(strays := z[outside(z, bound)]):
                raise InputError(
                    f"The data has {count(len(strays), 'value')} {side} {option} {bound:g}, "
                    f"such as {strays[0]:g}. Change the bound, or name a sentinel with --missing."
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
        ends[unknown[found], 2] = method._fit(nodes).values(samples).clip(nodes.lower, nodes.upper)
    placed = ~np.isnan(bare.ends[..., 2]).any(axis=1)
    if not placed.all():
        warn("Left out the parts of lines without heights that lie outside the points' hull.")
    return lines[~lines.is_draped] + bare[placed]


def require_line_support(method: Method, lines: str) -> None:
    if not method._takes_breaklines:
        able = (name for name, each in methods.METHODS.items() if each()._takes_breaklines)
        raise OptionError(
            f"{method} cannot follow {lines}. These methods can, with their default gradients: "
            f"{', '.join(able)}."
        )
