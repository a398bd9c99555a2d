"""What a stage is: the hooks by which one ability joins any job, and how far it has to look."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from geotri import methods
from geotri.arrays import Flags, Floats
from geotri.geometry.domain import Domain
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.points.points import Points
from geotri.points.source import Source
from geotri.points.summary import Summary


@dataclass(frozen=True)
class Reach:
    """The data that decides the value at a place, beyond the corners of its triangle.

    Attributes:
        rings: So many rings of mesh neighbours around those corners.
        circles: The triangles whose circumcircles hold the place, which have its nearest point.
        sample: A sample of all the points, to which the model is fitted first, to decide from it.
        virtual: The points nearest to the virtual points that lie within the reach.
        whole: Names what needs all the points at once, if anything does.
    """

    rings: int = 0
    circles: bool = False
    sample: bool = False
    virtual: bool = False
    whole: str = ""

    @classmethod
    def of(cls, method: Method) -> "Reach":
        if (rings := method.rings()) is not None:
            return cls(rings)
        return cls(circles=True) if isinstance(method, methods.Natural) else cls(whole=str(method))

    def __or__(self, other: "Reach") -> "Reach":
        rings = self.rings + other.rings  # a stage may look around what the next one looks around
        return Reach(
            rings,
            self.circles or other.circles,
            self.sample or other.sample,
            self.virtual or other.virtual,
            self.whole or other.whole,
        )


class Fitted(NamedTuple):
    """An interpolant, with the method that was chosen for it and the nodes that it was given.

    Attributes:
        decided: The stages that took a decision from all the nodes, each with that decision. Given
            any part of those nodes, they fit as they did here.
    """

    interpolant: Interpolant
    method: Method
    nodes: Nodes
    decided: tuple["Stage", ...] = ()

    def by(self, stage: "Stage") -> "Fitted":
        return self._replace(decided=(stage, *self.decided))


Fit = Callable[[Method, Nodes, Domain], Fitted]


class Stage:
    """One ability of a model. A stage overrides the hooks that it needs, which run in this order.

    Attributes:
        domain: The kind of domain that it needs.
        keeps_faces: Whether a linear surface is still a plane on each whole triangle.
    """

    domain: type[Domain] = Domain
    keeps_faces = True

    @property
    def reach(self) -> Reach:
        """How far it looks. A job runs in tiles unless some stage needs the whole."""
        return Reach()

    def prepare(self, source: Source) -> Source:
        """Change or check the points, as they are read."""
        return source

    def settle(self, summary: Summary, fields: range) -> "Stage":
        """Return the stage with what it takes from the data decided, for one variable's fields."""
        return self

    def learn(self, sample: Callable[[], Sequence[Points]]) -> "Stage":
        """Decide what takes more than a summary. The `sample` is of fields, from over a series."""
        return self

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        """Take the places that are to get no value out of a new domain, but no spared triangle."""

    def on(self, points: Points) -> "Stage":
        """Return the stage that fits these points, which are of one field or step."""
        return self

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        """Fit by way of `inner`, which stands for the later stages and the method."""
        return inner(method, nodes, domain)

    def handed(self, xy: Floats, z: Floats) -> Floats:
        """Return the values that `fit` hands on for any of the points, once it has decided."""
        return z
