"""The stages that leave places without a value, because they are too far from the data."""

from dataclasses import dataclass
from typing import ClassVar

from geotri.arrays import Flags
from geotri.errors import spell
from geotri.geometry.domain import Domain
from geotri.geometry.proximity import CANDIDATES_ON_SPHERE
from geotri.points.summary import Summary
from geotri.surface.stages.stage import Reach, Stage


@dataclass(frozen=True)
class Limit(Stage):
    """The base of the stages that only take places away, by the `length` of an `option`."""

    length: float
    option: ClassVar[str]

    def settle(self, summary: Summary, fields: range) -> "Limit":
        summary.require_sizeable(self.option, self.length)
        return self


class MaxEdge(Limit):
    """A stage that leaves out the triangles with a longer edge."""

    option = "max_edge"

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.leave_out(domain.are_longer(self.length), spared, self.option)


class Trim(Limit):
    """A stage that peels triangles off the rim while their outer edge is longer."""

    option = "trim"

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell(self.option))

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.leave_out(domain.behind_longer(self.length), spared, self.option)


@dataclass(frozen=True)
class MaxDistance(Limit):
    """A stage that gives no value farther than the length from every point.

    Where the points are the centres `of_cells`, a tiny length serves to fill no other cell.
    """

    of_cells: bool = False
    option = "max_distance"
    keeps_faces = False

    @property
    def reach(self) -> Reach:
        return Reach(CANDIDATES_ON_SPHERE - 1, circles=True)  # each is beside a nearer one

    def settle(self, summary: Summary, fields: range) -> Limit:
        return self if self.of_cells else super().settle(summary, fields)

    def limit(self, domain: Domain, spared: Flags | None) -> None:
        domain.keep_near(self.length, spared)
