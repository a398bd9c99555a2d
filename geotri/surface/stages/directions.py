"""Directions in degrees, which are interpolated around the circle by their sine and cosine."""

from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.errors import OptionError, spell
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.index import BlockIndex
from geotri.geometry.mesh.triangulation import Samples
from geotri.log import silenced
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.options.declaration import given
from geotri.options.surface import LINED, ModelOptions
from geotri.points.column_names import is_direction
from geotri.points.compass import angle_of, components
from geotri.points.source import Source
from geotri.points.summary import Summary
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage

_FOR_NUMBERS = ("lower", "upper", "covariates", "transform", "wet", "above", "per_cell", *LINED)
_NEIGHBORS = 6


@dataclass(frozen=True)
class Directions(Stage):
    """A stage whose surface runs from `least`, 0 or -180 as in the data, to 360 more."""

    least: float = 0
    keeps_faces = False

    @classmethod
    def of(cls, options: ModelOptions) -> "Directions":
        for name in (each.name for each in given(options)):
            value = getattr(options, name)
            if name == "product":
                raise only_for_numbers(spell(name, value))
            if name in _FOR_NUMBERS and not (isinstance(value, str) and value == "none"):
                raise only_for_numbers(spell(name))
        return cls()

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell("kind", "direction"))

    def settle(self, summary: Summary, fields: range) -> "Directions":
        if summary.has_contours or summary.has_faces:
            raise only_for_numbers("A surface through lines or faces")
        return Directions(-180 if summary.range_of(fields)[0] < 0 else 0)

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        if nodes.gradients is not None:
            raise only_for_numbers(spell("gradients"))
        parts = components(nodes.z[: domain.vertices])
        if isinstance(domain, ExtendedDomain) and len(nodes.z) > domain.vertices:
            parts = np.array([domain.extend(each) for each in parts])
        cosine = inner(method, Nodes(nodes.mesh, parts[0]), domain)
        sine = inner(cosine.method, Nodes(nodes.mesh, parts[1]), domain)
        return Fitted(_Angle(cosine.interpolant, sine.interpolant, self), cosine.method, nodes)

    def angle(self, cosine: Floats, sine: Floats) -> Floats:
        """Return the direction of a mean or a sum of components."""
        return angle_of(cosine, sine, self.least)


def only_for_numbers(what: str) -> OptionError:
    return OptionError(
        f"{what} is for numbers, and not for directions, where 359° is beside 0°. If the values "
        f"are no directions, give {spell('kind', 'number')}."
    )


def are_directions(source: Source, summary: Summary, fields: range) -> bool:
    """Tell whether a variable is named as a direction, and jumps by over 180 between neighbours."""
    low, high = summary.range_of(fields)
    fits = 180 < high - low <= 360 and low >= -180 and high <= 360
    if not (fits and is_direction(summary.name_of(fields))):
        return False
    with silenced():
        points = source.points()
    for step in filter(len, map(points.field, fields)):
        x, y = summary.space.from_map(step.x, step.y)
        near = BlockIndex(x, y).nearest(x, y, min(_NEIGHBORS + 1, len(x)))[1]
        if (np.abs(step.z[near] - step.z[:, None]) > 180).any():
            return True
    return False


@dataclass(frozen=True, eq=False)
class _Angle(Interpolant):
    """The direction that two interpolants of its components point in."""

    cosine: Interpolant
    sine: Interpolant
    directions: Directions

    def values(self, at: Samples) -> Floats:
        return self.directions.angle(self.cosine.values(at), self.sine.values(at))

    def gradients(self, at: Samples) -> Floats:
        cosine, sine = self.cosine.values(at)[:, None], self.sine.values(at)[:, None]
        turning = cosine * self.sine.gradients(at) - sine * self.cosine.gradients(at)
        return np.degrees(turning / np.maximum(cosine**2 + sine**2, 1e-300))

    def check_cost(self, samples: int) -> None:
        self.cosine.check_cost(2 * samples)
