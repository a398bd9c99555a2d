"""A weighted mean of natural neighbours and a radial basis fit."""

from dataclasses import dataclass

from geotri.arrays import Floats
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.natural import Natural
from geotri.methods.rbf import Rbf
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Blend(Method):
    """A weighted mean of natural neighbours and a radial basis fit.

    The two err in different ways, so their mean often beats both on rough data.
    """

    name = "blend"
    summary = "A weighted mean of natural and rbf:kernel=power"
    continuity = "C1 except at the points"
    exact_for = "constants (planes, with beta from 2)"

    natural: float = option(
        "number",
        "Share of natural neighbours",
        "The share of natural neighbours.",
        default=0.5,
        rule=within(0, 1),
    )
    beta: float = option(
        "number",
        "Beta",
        "The exponent of the rbf's power kernel.",
        default=1.0,
        rule=within(above=0, most=3),
    )

    def simplest(self) -> Method:
        """Return the same surface, under a plainer name where it has one."""
        if self.natural == 1:
            return Natural()
        return self if self.natural else self._rbf()

    def _rbf(self) -> Rbf:
        named = {1.0: Rbf(kernel="linear"), 2.0: Rbf(kernel="thin-plate")}
        return named.get(self.beta) or Rbf(kernel="power", beta=self.beta)

    def fit(self, nodes: Nodes) -> Interpolant:
        if (simplest := self.simplest()) is not self:
            return simplest.fit(nodes)
        return _Mean(self._rbf().fit(nodes), Natural().fit(nodes), self.natural)


@dataclass(frozen=True, eq=False)
class _Mean(Interpolant):
    """A weighted mean of two interpolants."""

    first: Interpolant
    second: Interpolant
    share: float  # of the second

    def values(self, at: Samples) -> Floats:
        return self._mixed(self.first.values(at), self.second.values(at))

    def gradients(self, at: Samples) -> Floats:
        return self._mixed(self.first.gradients(at), self.second.gradients(at))

    def check_cost(self, samples: int) -> None:
        self.first.check_cost(samples)
        self.second.check_cost(samples)

    def _mixed(self, first: Floats, second: Floats) -> Floats:
        return first + self.share * (second - first)
