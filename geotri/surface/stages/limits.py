"""The stages that leave places without a value, because they are too far from the data."""

from dataclasses import dataclass

from geotri.arrays import Flags
from geotri.errors import spell
from geotri.geometry.domain import Domain
from geotri.geometry.proximity import CANDIDATES_ON_SPHERE
from geotri.surface.stages.stage import Reach, Stage


@dataclass(frozen=True)
class Limit(Stage):
    """The base of the stages that only take places away, by a `length`."""

    length: float


class MaxEdge(Limit):
    """A stage that leaves out the triangles with a longer edge."""

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.leave_out(domain.are_longer(self.length), spared, "max_edge")


class Trim(Limit):
    """A stage that peels triangles off the rim while their outer edge is longer."""

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell("trim"))

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.leave_out(domain.behind_longer(self.length), spared, "trim")


class MaxDistance(Limit):
    """A stage that gives no value farther than the length from every point."""

    keeps_faces = False

    @property
    def reach(self) -> Reach:
        return Reach(CANDIDATES_ON_SPHERE - 1, circles=True)  # each is beside a nearer one

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.keep_near(self.length, spared)
