"""Ordinary kriging, with external drift where there are covariates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from geotri import log
from geotri.arrays import Floats
from geotri.errors import OptionError, spell
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Drift, Interpolant, Method, Nodes, weighted_sum
from geotri.methods.kriging.likelihood import Windows
from geotri.methods.kriging.pool import telling_steps
from geotri.methods.kriging.search import most_likely
from geotri.methods.kriging.trend import Trend
from geotri.methods.kriging.variogram import MODELS, Variogram
from geotri.methods.radial import RbfInterpolant, fits_locally
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters

_GLOBAL_BY_DEFAULT = 500


@with_parameters
@dataclass(frozen=True, kw_only=True)
class Kriging(Method):
    """Ordinary kriging, with external drift where there are covariates.

    Each parameter of the variogram is fitted to the data unless it is given.

    Examples
    --------
    >>> x, y, z = [0, 4, 0, 4, 2], [0, 0, 4, 4, 1], [10, 12, 14, 20, 13]
    >>> surface = geotri.Surface(x, y, z, geotri.methods.Kriging(model="spherical", range=9))
    >>> surface([1, 3], 3).round(1)
    array([14.4, 17. ])
    >>> print(surface.method)
    kriging:model=spherical:range=9:nugget=0:anisotropy=1
    """

    name = "kriging"
    summary = "Ordinary kriging with a fitted variogram; external drift with covariates"
    continuity = "C1 except at the points"
    exact_for = "constants"
    takes_drift = True

    model: str | None = option("text", "Model", "The shape of the variogram.", choices=MODELS)
    range: float | None = option(
        "number",
        "Range",
        "The distance at which the variogram levels off; for power, at which nugget is measured.",
        rule=within(above=0),
    )
    exponent: float | None = option(
        "number", "Exponent", "The exponent of the power model.", rule=within(above=0, most=1.99)
    )
    nugget: float | None = option(
        "number",
        "Nugget",
        "The share of noise in the variogram at its range.",
        rule=within(0, 0.99),
    )
    anisotropy: float | None = option(
        "number", "Anisotropy", "The longest range divided by the shortest.", rule=within(1, 100)
    )
    angle: float | None = option(
        "number",
        "Angle",
        "The direction of the longest range, in degrees clockwise from north.",
        rule=within(-360, 360),
    )
    separation: float | None = option(
        "number",
        "Separation",
        "The distance that one standard deviation of the covariates counts as.",
        rule=within(0),
    )
    exact: bool = option(
        "flag",
        "Exact",
        "Whether, despite a nugget, a point's own place gets its value.",
        default=True,
    )
    local: bool | None = option(
        "flag",
        "Local",
        f"Blend local fits; by default above {_GLOBAL_BY_DEFAULT:,} points.",
        default=None,
    )
    virtual: bool | None = option(
        "flag",
        "Virtual points",
        "Extrapolate by way of virtual points; by default unless a series fits the variogram.",
        default=None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exponent is not None and self.model not in (None, "power"):
            raise OptionError("Option exponent of kriging needs model=power.")
        if self.angle is not None and self.anisotropy == 1:
            raise OptionError("Option angle of kriging needs an anisotropy above 1.")

    @property
    def _given(self) -> dict[str, Any]:
        """The parameters of the variogram that are not left to be fitted."""
        values = {each.name: getattr(self, each.name) for each in fields(Variogram)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def variogram(self) -> Variogram:
        """The variogram of a kriging that `resolve` has fitted to the data."""
        return Variogram(**self._given)

    def resolve(self, nodes: Nodes) -> Kriging:
        self._is_local(nodes)  # refuses too many points for one fit, before the search
        if self.separation and nodes.drift is None:
            text = f"Option separation of kriging does nothing without {spell('covariates')}."
            log.warn("idle separation", text)
        return self._fitted_to([nodes])

    def pooled(self, steps: Iterable[Nodes]) -> Kriging:
        if not (nodes := list(steps)) or (fitted := self._fitted_to(nodes)) is self:
            return self
        # Many steps tell how the values go on beyond the hull, which virtual points only guess.
        if self.virtual is None and all(n.extrapolates and not self._is_local(n) for n in nodes):
            return replace(fitted, virtual=False)
        return fitted

    def _is_local(self, nodes: Nodes) -> bool:
        return fits_locally(self.name, self.local, len(nodes.z), usual_above=_GLOBAL_BY_DEFAULT)

    def _fitted_to(self, steps: Sequence[Nodes]) -> Kriging:
        """Return the method with all the parameters that act on these nodes."""
        given, has_drift = self._given, any(each.drift is not None for each in steps)
        if _acting(self.model, self.anisotropy, has_drift) <= given.keys():
            return self
        telling = telling_steps(steps) if len(steps) > 1 else steps
        found = most_likely([Windows.of(each) for each in telling], given)
        names = _acting(found.model, found.anisotropy, has_drift)
        values: dict[str, Any] = {name: getattr(found, name) for name in names}
        values.setdefault("angle", None)
        return replace(self, **values)

    def fit(self, nodes: Nodes) -> Interpolant:
        variogram = self._fitted_to([nodes]).variogram
        if self.virtual is False:
            nodes = _without_virtual(nodes)
        local = self._is_local(nodes)
        drift = nodes.drift
        if drift is None:
            return self._ordinary(variogram, nodes, None, local)
        # Kriging what these slopes leave is the same as solving for the drift alongside.
        windows = Windows.of(nodes, whole=not local)
        trend = Trend.of(windows, variogram)
        slopes = windows.slopes(variogram, trend(windows.covariates))
        third = trend.times(variogram.separation)
        rest = replace(nodes, z=nodes.z - weighted_sum(drift.at_nodes, slopes))
        ordinary = self._ordinary(variogram, rest, third(drift.at_nodes), local)
        return _ExternalDrift(ordinary, drift, slopes, third)

    def _ordinary(
        self, variogram: Variogram, nodes: Nodes, w: Floats | None, local: bool
    ) -> _Ordinary:
        fitted = RbfInterpolant.of(variogram.basis, nodes.mesh.xy, nodes.z, w, local=local)
        return _Ordinary(fitted, nodes.mesh, nodes.z if variogram.nugget and self.exact else None)


def _without_virtual(nodes: Nodes) -> Nodes:
    """Drop the values of the virtual points. The mesh keeps them, as samples are located in it."""
    count, drift = len(nodes.z) - nodes.virtual, nodes.drift
    drift = drift and replace(drift, at_nodes=drift.at_nodes[:count])
    return replace(nodes, z=nodes.z[:count], drift=drift, virtual=0)


def _acting(model: str | None, anisotropy: float | None, has_drift: bool) -> set[str]:
    """Name the parameters that make a difference to such a variogram."""
    optional = {
        "exponent": model == "power",
        "angle": anisotropy != 1,
        "separation": has_drift,
    }
    return {each.name for each in fields(Variogram) if optional.get(each.name, True)}


@dataclass(frozen=True, eq=False)
class _Ordinary(Interpolant):
    """A radial basis fit, which jumps to the values `z` at the vertices if those are given."""

    fitted: RbfInterpolant
    mesh: Triangulation
    z: Floats | None

    def values(self, at: Samples, w: Floats | None = None) -> Floats:
        values = self.fitted.values(at, w)
        if self.z is not None:
            corners = self.mesh.corners[at.triangle]
            sample, corner = np.nonzero(self.mesh.xy[corners, 0] == at.x[:, None])
            vertex = corners[sample, corner]
            same = (self.mesh.xy[vertex, 1] == at.y[sample]) & (vertex < len(self.z))
            values[sample[same]] = self.z[vertex[same]]
        return values

    def gradients(self, at: Samples, w: Floats | None = None) -> Floats:
        return self.fitted.gradients(at, w)

    def check_cost(self, samples: int) -> None:
        self.fitted.check_cost(samples, Kriging.name)


class _ExternalDrift(Interpolant):
    """The covariates times their slopes, plus kriged residuals that have a `third` coordinate."""

    slopes: Floats

    def __init__(self, rest: _Ordinary, drift: Drift, slopes: Floats, third: Trend) -> None:
        self._rest, self._drift, self.slopes, self._third = rest, drift, slopes, third

    def values(self, at: Samples) -> Floats:
        covariates = self._drift.values(at)
        rest = self._rest.values(at, np.nan_to_num(self._third(covariates)))
        return rest + weighted_sum(covariates, self.slopes)

    def gradients(self, at: Samples) -> Floats:
        w, each = self._third(self._drift.values(at)), self._drift.gradients(at)
        rest = self._rest.gradients(at, np.nan_to_num(w))
        gradients = rest[:, :2] + rest[:, 2:] * weighted_sum(each, self._third.weights)
        gradients += weighted_sum(each, self.slopes)
        gradients[np.isnan(w)] = np.nan
        return gradients

    def check_cost(self, samples: int) -> None:
        self._rest.check_cost(samples)
