"""Rain that falls on only a part of the map: dry land gets exactly 0, and no drizzle.

Natural neighbours of the wet and dry gauges give the chance that a place is wet. The places with
the best chances are judged wet, as many as make up the expected wet area. They take over the rain
that a plain surface would have spread over the dry land.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri import methods
from geotri.arrays import Flags, Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.surface.stages.extrapolation import interpolate
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage
from geotri.surface.stages.transforms import Transform, rising_root

_CHANCES = 0.25, 0.75  # between which the edge of the wet area is drawn
_BOOSTS = -1.0, 4.0


class _Balance(NamedTuple):
    """The chance above which a place is wet, and how much rain it takes over from the dry land."""

    edge: float = 0.5
    boost: float = 0.0


@dataclass(frozen=True)
class DryLand(Stage):
    """A stage that takes readings below `wet` as dry, and gives dry places exactly 0."""

    wet: float
    transform: Transform | None
    balance: _Balance | None = None
    keeps_faces = False

    @property
    def reach(self) -> Reach:
        return Reach(circles=True, sample=True)

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        if len(strays := nodes.z[nodes.z < 0]):  # or a sentinel would pass for a dry day
            raise InputError(
                f"{spell('wet')} is for amounts from 0 up, but the data has "
                f"{'at least ' * nodes.is_sample}{count(len(strays), 'negative value')}, such as "
                f"{strays.min():g}. If that means no data, name it with {spell('missing')}."
            )
        amount = inner(method, replace(nodes, z=self.handed(nodes.mesh.xy, nodes.z)), domain)
        is_wet = Nodes(nodes.mesh, (nodes.z >= self.wet).astype(float), lower=0, upper=1)
        plain, chance = amount.interpolant, interpolate(methods.Natural(), is_wet, domain)
        balance = self.balance or _balance(plain, chance, self.wet, domain.probes())
        rain = _Rainfall(plain, chance, self.wet, *balance, plain.creases)
        return amount._replace(interpolant=rain).by(replace(self, balance=balance))

    def handed(self, xy: Floats, z: Floats) -> Floats:
        dry = self.wet / 2 if self.transform and not self.transform.takes_zero else 0
        return np.where(z < self.wet, dry, z)


def _balance(amount: Interpolant, chances: Interpolant, wet: float, probes: Samples) -> _Balance:
    """Keep the whole map's wet area and rain. `amount` has all the readings, the dry ones as 0."""
    if not len(probes.x):
        return _Balance()
    plain, chance = amount.values(probes), chances.values(probes)
    plain, chance = plain[~np.isnan(plain)], chance[~np.isnan(plain)].clip(0, 1)
    if not len(plain) or chance.min() > _CHANCES[1]:
        return _Balance()
    edge = float(np.clip(np.quantile(chance, 1 - chance.mean()), *_CHANCES))

    def excess(boost: float) -> float:
        return float(_rain(plain, chance, wet, edge, boost)[0].mean() - plain.mean())

    return _Balance(edge, rising_root(excess, *_BOOSTS))


def _rain(
    plain: Floats, chance: Floats, wet: float, edge: float, boost: float
) -> tuple[Floats, Flags]:
    """Return the rain, and where it follows the plain surface. A wet gauge has a chance of 1."""
    boosted = plain * (1 + boost * (1 - chance))
    rain = np.where(chance > edge, np.maximum(boosted, wet), 0)
    return np.where(np.isnan(plain), np.nan, rain), rain > wet


@dataclass(frozen=True, eq=False)
class _Rainfall(Interpolant):
    """Rain where the chance of it is above `edge`, and 0 elsewhere."""

    amount: Interpolant
    chance: Interpolant
    wet: float
    edge: float
    boost: float
    creases: int = 0

    def values(self, at: Samples) -> Floats:
        plain, chance = self.amount.values(at), self.chance.values(at)
        return _rain(plain, chance, self.wet, self.edge, self.boost)[0]

    def gradients(self, at: Samples) -> Floats:
        plain, chance = self.amount.values(at), self.chance.values(at)
        _, follows = _rain(plain, chance, self.wet, self.edge, self.boost)
        slopes = self.amount.gradients(at) * (1 + self.boost * (1 - chance))[:, None]
        slopes -= self.boost * plain[:, None] * self.chance.gradients(at)
        slopes[~follows & ~np.isnan(plain)] = 0
        return slopes

    def check_cost(self, samples: int) -> None:
        self.amount.check_cost(samples)
        self.chance.check_cost(samples)
