"""The method `auto`, which chooses another by cross-validation.

The power kernel's exponent runs from rough, noisy fields (near 0) to very smooth ones (3), and
natural neighbours stay calm where any such fit overshoots. So the choice is two numbers: that
exponent, and the share of natural neighbours. Every pair is scored at withheld points. The lowest
score would be a noisy pick on few points, so the pairs are averaged by their likelihood instead.
"""

from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.methods.auto.holdouts import Holdout, has_voids, holdouts
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.blend import Blend
from geotri.methods.cubic import GoodmanSaid
from geotri.methods.curvature import MinCurvature
from geotri.methods.natural import Natural
from geotri.methods.rbf import Rbf

# Only these exponents are fitted. Predictions for those between are interpolated.
_FITTED = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
_BETAS = np.arange(1, 13) / 4
# Higher exponents carry curvature far out into a void, where no withheld point can show the harm.
_STIFFEST_OVER_VOIDS = 2
_SHARES = np.arange(11) / 10
_LOCAL_ABOVE = 300  # points; one fit to more would take longer, and predict much the same
_MOST_TRIED = 100_000  # points
_ROUNDING = 1e-9  # of the range of the values


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """A choice of `natural`, an `rbf` or a `blend` of the two, whichever predicts the data best."""

    name = "auto"
    summary = "Chooses natural, an rbf or a blend of the two by cross-validation"
    continuity = "C1 except perhaps at the points"
    exact_for = "planes"
    takes_gradients = True

    @property
    def takes_breaklines(self) -> bool:
        return True

    def for_size(self, points: float) -> Method:
        return self if points <= _MOST_TRIED else GoodmanSaid()

    def along_lines(self, xy: Floats, z: Floats, *, contours: bool) -> Method:
        """Return the patches for these points, which will be meshed with lines."""
        return MinCurvature() if contours and len(z) <= _MOST_TRIED else GoodmanSaid()

    def resolve(self, nodes: Nodes) -> Method:
        if nodes.gradients is not None or nodes.mesh.constraint is not None:
            return GoodmanSaid()
        if (sized := self.for_size(len(nodes.z))) is not self:
            return sized
        held, relief = list(holdouts(nodes.mesh.xy, nodes.z)), np.ptp(nodes.z)
        if not held or not relief:
            return GoodmanSaid()
        observed = np.concatenate([each.observed for each in held])
        natural = _predictions(Natural(), held)
        if np.abs(natural - observed).max() <= _ROUNDING * relief:
            return GoodmanSaid()
        betas = _BETAS[_BETAS <= _STIFFEST_OVER_VOIDS] if has_voids(nodes.mesh, held) else _BETAS
        radial = _radial_predictions(betas, held)
        blends = radial + _SHARES[:, None, None] * (natural - radial)
        errors = (blends.clip(nodes.lower, nodes.upper) - observed) / relief
        groups = np.concatenate([each.group for each in held])
        return _mean_blend(_likelihoods(errors**2, groups), betas).simplest()

    def fit(self, nodes: Nodes) -> Interpolant:
        return self.resolve(nodes).fit(nodes)


def _predictions(method: Method, held: list[Holdout]) -> Floats:
    return np.concatenate([method.fit(Nodes(each.mesh, each.z)).values(each.at) for each in held])


def _radial_predictions(betas: Floats, held: list[Holdout]) -> Floats:
    local = len(held[0].z) > _LOCAL_ABOVE
    fits = (Rbf(kernel="power", beta=beta, local=local) for beta in _FITTED if beta <= betas[-1])
    fitted = np.array([_predictions(each, held) for each in fits])
    position = np.interp(betas, _FITTED, range(len(_FITTED)))
    below, above = fitted[np.floor(position).astype(int)], fitted[np.ceil(position).astype(int)]
    return below + (position % 1)[:, None] * (above - below)


def _likelihoods(squares: Floats, groups: Offsets) -> Floats:
    """Return how likely each share and beta is, from squared errors by share, beta and point."""
    totals = squares.sum(axis=2)
    if not totals.min():
        return (totals == 0).astype(float)
    # Errors that are heavy-tailed or come in groups tell less than their number suggests. This
    # count is that number if they are independent and normal, and falls as a few take over.
    by_group = np.bincount(groups, squares.reshape(totals.size, -1)[totals.argmin()])
    independent = 3 * by_group.sum() ** 2 / (by_group**2).sum()
    return (totals.min() / totals) ** (independent / 2)


def _mean_blend(likelihoods: Floats, betas: Floats) -> Blend:
    """Return the mean share, and the mean beta as far as it counts, each rounded to its steps."""
    share = np.average(_SHARES, weights=likelihoods.sum(axis=1))
    weights = (likelihoods * (1 - _SHARES[:, None])).sum(axis=0)
    beta = np.average(betas, weights=weights) if weights.any() else 1.0
    return Blend(natural=_nearest(_SHARES, share), beta=_nearest(betas, beta))


def _nearest(steps: Floats, value: float) -> float:
    return float(steps[np.abs(steps - value).argmin()])
