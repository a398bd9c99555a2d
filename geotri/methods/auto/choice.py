"""The method `auto`, which chooses another by cross-validation.

The power kernel's exponent runs from rough, noisy fields (near 0) to very smooth ones (3), and
natural neighbours stay calm where any such fit overshoots. So a blend is two numbers: that
exponent, and the share of natural neighbours. Every pair is scored at withheld points. The lowest
score would be a noisy pick on few points, so the pairs are averaged by their likelihood instead.

Among scattered points, a plate in tension predicts as a power kernel does, whose trials cost a
twentieth as much. So those stand for the plate too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.geometry.folds import domain_of
from geotri.methods.auto.holdouts import has_voids, holdouts
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.blend import Blend
from geotri.methods.cubic import GoodmanSaid
from geotri.methods.curvature import MinCurvature
from geotri.methods.natural import Natural
from geotri.methods.radial import Basis, RbfInterpolant
from geotri.methods.rbf import Rbf
from geotri.threads import in_parallel

_MOST_TRIED = 100_000  # points
# At most these exponents are fitted. Predictions for those between are interpolated.
_FITTED = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
_FIRST_FITTED = 1.5
_UNLIKELY = 1e-4  # beside the best setting; no exponent beyond such a one is fitted
_BETAS = np.arange(1, 13) / 4
# Higher exponents carry curvature far out into a void, where no withheld point can show the harm.
_STIFFEST_OVER_VOIDS = 2
_SHARES = np.arange(11) / 10
# For each exponent, the tension whose plate is nearest to that kernel's surface.
_TENSIONS = {0.5: 1.0, 0.75: 0.9, 1.0: 0.8, 1.25: 0.6, 1.5: 0.4, 1.75: 0.2, 2.0: 0.0}
_LOCAL_ABOVE = 300  # points; one fit to more would take longer, and predict much the same
_REFINED_ABOVE = 1000  # points; more call for so many cells that a blend is slow to paint
_ROUNDING = 1e-9  # of the range of the values


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """A choice among `goodman-said`, `min-curvature` and a `blend`, by trials on the data."""

    name = "auto"
    summary = "Chooses goodman-said, min-curvature or a blend by cross-validation"
    continuity = "C1 except perhaps at the points"
    exact_for = "planes"
    takes_gradients = True

    @property
    def takes_breaklines(self) -> bool:
        return True

    def for_size(self, points: float) -> Method:
        return self if points <= _MOST_TRIED else GoodmanSaid(refine=True)

    def along_lines(self, xy: Floats, z: Floats, *, contours: bool) -> Method:
        """Return the patches for values at distinct places, which will be meshed with lines."""
        if len(z) > _MOST_TRIED:
            return GoodmanSaid()
        if contours:  # they are drawn on smooth ground, and have no noise for a tension to calm
            return MinCurvature()
        if (domain := domain_of(xy)) is None:
            return GoodmanSaid()
        trials = _Trials(Nodes(domain.mesh, z[domain.ordering.rows]))
        return trials.patches().method if trials.can_tell else GoodmanSaid()

    def resolve(self, nodes: Nodes) -> Method:
        if nodes.gradients is not None or nodes.mesh.constraint is not None:
            return GoodmanSaid()
        if (sized := self.for_size(len(nodes.z))) is not self:
            return sized
        if not (trials := _Trials(nodes)).can_tell:
            return GoodmanSaid()
        return self._choose(trials)

    def fit(self, nodes: Nodes) -> Interpolant:
        return self.resolve(nodes).fit(nodes)

    def _choose(self, trials: "_Trials") -> Method:
        return trials.better(trials.patches(), trials.blend(refine=True)).method


class AutoForSeries(Auto):
    """The choice for one of many steps. It leaves out the plate, which each would solve anew."""

    def _choose(self, trials: "_Trials") -> Method:
        return trials.better(trials.blend(refine=False), trials.plain).method


class _Rival(NamedTuple):
    """A method, and its squared errors at the withheld points."""

    method: Method
    squares: Floats


class _Trials:
    """The methods' predictions of points that were withheld from the nodes."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes, self._relief = nodes, np.ptp(nodes.z)
        self._held = list(holdouts(nodes.mesh.xy, nodes.z)) if self._relief else []

    @property
    def can_tell(self) -> bool:
        """Whether there are points to predict, and the plain patches miss any of them."""
        return bool(self._held) and self.plain.squares.max() > _ROUNDING**2

    def patches(self) -> _Rival:
        """Return the plate, which shows no triangles, unless the plain patches do better."""
        if np.median(np.bincount(self._groups)[self._groups]) > 2:
            return self.plain  # between survey lines the plate bulges, as no kernel's trial shows
        betas = np.array(list(_TENSIONS))
        squares = self._squares(self._radial(betas))
        place = _nearest(betas, np.average(betas, weights=self._likelihoods(squares)))
        plate = _Rival(MinCurvature(tension=_TENSIONS[betas[place]]), squares[place])
        return self.better(plate, self.plain)

    def blend(self, *, refine: bool) -> _Rival:
        """Return the blend with the mean share, and the mean beta as far as it counts.

        With `refine`, a costly one is painted through patches.
        """
        betas = _BETAS[self._stiffest >= _BETAS]
        squares = self._blended(self._radial(betas))
        likelihoods = self._likelihoods(squares)
        row = _nearest(_SHARES, np.average(_SHARES, weights=likelihoods.sum(axis=1)))
        weights = (likelihoods * (1 - _SHARES[:, None])).sum(axis=0)
        column = _nearest(betas, np.average(betas, weights=weights) if weights.any() else 1.0)
        blend = Blend(natural=_SHARES[row], beta=betas[column])
        if refine and blend.natural < 1 and len(self._nodes.z) > _REFINED_ABOVE:
            blend = replace(blend, refine=True)
        return _Rival(blend.simplest(), squares[row, column])

    def better(self, favourite: _Rival, other: _Rival) -> _Rival:
        """Return the favourite, unless the other leads by more than the lead's standard error."""
        leads = np.bincount(self._groups, favourite.squares - other.squares)
        noise = np.sqrt((leads**2).sum()) + _ROUNDING * favourite.squares.sum()
        return other if leads.sum() > noise else favourite

    @cached_property
    def _groups(self) -> Offsets:
        return np.concatenate([each.group for each in self._held])

    @cached_property
    def plain(self) -> _Rival:
        return _Rival(GoodmanSaid(), self._squares(self._predictions(GoodmanSaid())))

    @cached_property
    def _stiffest(self) -> float:
        return _STIFFEST_OVER_VOIDS if has_voids(self._nodes.mesh, self._held) else _BETAS[-1]

    @cached_property
    def _natural(self) -> Floats:
        return self._predictions(Natural())

    @cached_property
    def _fitted(self) -> dict[float, Floats]:
        """The predictions by each exponent, outward from the first until they become unlikely."""
        local = len(self._held[0].z) > _LOCAL_ABOVE
        trials = [RbfInterpolant.trials(h.mesh.xy, h.z, h.at, local=local) for h in self._held]
        stiffer = [beta for beta in _FITTED if _FIRST_FITTED <= beta <= self._stiffest]
        softer = [beta for beta in reversed(_FITTED) if beta < _FIRST_FITTED]
        fitted: dict[float, Floats] = {}
        for betas, end in (stiffer, max), (softer, min):
            for beta in betas:
                if fitted and not self._is_likely(end(fitted), fitted):
                    break
                predict = partial(_predicted, Rbf(kernel="power", beta=beta).basis())
                fitted[beta] = np.concatenate([*in_parallel(predict, trials)])
        return dict(sorted(fitted.items()))

    def _is_likely(self, beta: float, fitted: dict[float, Floats]) -> bool:
        """Tell whether an exponent rivals the others, in a blend or alone."""
        squares, place = self._blended(np.array(list(fitted.values()))), list(fitted).index(beta)
        in_blend, alone = self._likelihoods(squares), self._likelihoods(squares[0])
        return bool(max(in_blend[:, place].max(), alone[place]) > _UNLIKELY)

    def _blended(self, radial: Floats) -> Floats:
        """Return the squared errors by share, exponent and point."""
        return self._squares(radial + _SHARES[:, None, None] * (self._natural - radial))

    def _radial(self, betas: Floats) -> Floats:
        fitted = np.array(list(self._fitted.values()))
        position = np.interp(betas, list(self._fitted), range(len(fitted)))
        below, above = (fitted[end(position).astype(int)] for end in (np.floor, np.ceil))
        return below + (position % 1)[:, None] * (above - below)

    def _predictions(self, method: Method) -> Floats:
        return np.concatenate(
            [method.fit(Nodes(each.mesh, each.z)).values(each.at) for each in self._held]
        )

    def _squares(self, predictions: Floats) -> Floats:
        observed = np.concatenate([each.observed for each in self._held])
        bounded = predictions.clip(self._nodes.lower, self._nodes.upper)
        return ((bounded - observed) / self._relief) ** 2

    def _likelihoods(self, squares: Floats) -> Floats:
        """Return how likely each setting is, from squared errors with the points last."""
        totals = squares.sum(axis=-1)
        if not totals.min():
            return (totals == 0).astype(float)
        # Errors that are heavy-tailed or come in groups tell less than their number suggests. This
        # count is that number if they are independent and normal, and falls as a few take over.
        by_group = np.bincount(self._groups, squares.reshape(totals.size, -1)[totals.argmin()])
        independent = 3 * by_group.sum() ** 2 / (by_group**2).sum()
        return (totals.min() / totals) ** (independent / 2)


def _predicted(basis: Basis, trial: Callable[[Basis], Floats]) -> Floats:
    return trial(basis)


def _nearest(steps: Floats, value: float) -> int:
    return int(np.abs(steps - value).argmin())
