"""Covariates, such as elevation: a method interpolates only what their slopes leave unexplained."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, as_floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.shuffling import hashes
from geotri.geometry.mesh.triangulation import GHOST, Samples
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.methods.base import Drift, Interpolant, Method, Nodes, weighted_sum
from geotri.points.raster_field import RasterField
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage
from geotri.surface.stages.transforms import Transform

Function = Callable[[Floats, Floats], Floats]

_SPARE_POINTS = 7  # beyond one for each slope; with fewer, the slopes would follow the noise
_MOST_POINTS = 30_000  # whose edges the slopes are fitted to
_EDGES_PER_SAMPLE = 2  # edges share their ends, so their differences are not independent
_NEIGHBORS = 4  # from which a point without a covariate takes its value


@dataclass(frozen=True, eq=False)
class Covariates(Stage):
    """A stage that lets the values follow `functions` of x and y, within a `transform`."""

    functions: Sequence[Function]
    transform: Transform | None
    keeps_faces = False

    def __post_init__(self) -> None:
        if not all(map(callable, self.functions)):
            raise OptionError(f"Here, each of {spell('covariates')} must be a function of x and y.")

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell("covariates"))  # the slopes are those of the whole map

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        nodes, functions = _with_drift(nodes, domain, self.functions)
        if (drift := nodes.drift) is None or method.takes_drift:
            fitted = inner(method, nodes, domain)
        else:
            slopes = _edge_slopes(nodes, drift.at_nodes, drift.is_known)
            z = nodes.z - weighted_sum(drift.at_nodes, slopes)
            rest = inner(
                method, replace(nodes, z=z, drift=None, lower=-np.inf, upper=np.inf), domain
            )
            fitted = Fitted(_WithDrift(rest.interpolant, drift, slopes), rest.method, nodes)
        if drift is not None and fitted.interpolant.slopes is not None:
            gain = self.transform.gain(nodes) if self.transform else 1
            _note_slopes(functions, drift, fitted.interpolant.slopes, gain)
        return fitted


@dataclass(frozen=True, eq=False)
class _Functions:
    """Functions of map coordinates, as seen from a space. NaN means no value."""

    functions: Sequence[Function]
    space: Space
    step: float  # for differences, in the space

    @property
    def names(self) -> list[str]:
        unnamed = "covariate {}" if len(self.functions) > 1 else "the covariate"
        return [
            each.name if isinstance(each, RasterField) else unnamed.format(k)
            for k, each in enumerate(self.functions, start=1)
        ]

    def values(self, at: Samples) -> Floats:
        """Return a column for each covariate."""
        x, y = self.space.on_map(at.x, at.y)
        columns = [as_floats(each(x, y), spell("covariates")) for each in self.functions]
        for name, column in zip(self.names, columns, strict=True):
            if column.shape != x.shape or np.isinf(column).any():
                raise InputError(f"For each place, {name} must give one finite number or NaN.")
        return columns[0][:, None] if len(columns) == 1 else np.column_stack(columns)

    def gradients(self, at: Samples) -> Floats:
        """Return the slopes, with shape (samples, covariates, 2)."""
        slopes = []
        for east, north in ((self.step, 0), (0, self.step)):
            ahead = self.values(at._replace(x=at.x + east, y=at.y + north))
            behind = self.values(at._replace(x=at.x - east, y=at.y - north))
            slopes.append(np.nan_to_num((ahead - behind) / (2 * self.step)))
        return np.stack(slopes, axis=2)


def _with_drift(
    nodes: Nodes, domain: Domain, functions: Sequence[Function]
) -> tuple[Nodes, _Functions]:
    """Return the nodes with the covariates' values, unless they are too few to fit a slope to."""
    xy = domain.mesh.xy[: domain.vertices]
    spacing = np.ptp(xy, axis=0).max() / math.sqrt(len(xy))
    covariates = _Functions(functions, domain.space, 1e-5 * spacing or 1e-5)
    values = covariates.values(
        Samples(xy[:, 0].copy(), xy[:, 1].copy(), np.zeros(len(xy), np.int32))
    ).copy()
    is_known = ~np.isnan(values)
    for name, column, known in zip(covariates.names, values.T, is_known.T, strict=True):
        if not known.any():
            raise InputError(f"No point lies on {name}. Is it in another CRS, or of another place?")
        if not known.all():
            warn(
                f"points off {name}",
                f"{count(int((~known).sum()), 'point')} of {len(xy):,} had no value in {name}, so "
                "that of the nearest points on it was used.",
            )
            distance, near = Proximity(xy[known], domain.space).nearest(xy[~known], _NEIGHBORS)
            column[~known] = np.average(column[known][near], axis=1, weights=distance**-2)
    covered = np.asarray(is_known.all(axis=1))
    needed = _SPARE_POINTS + len(functions)
    if len(nodes.z) > len(xy) or covered.sum() < needed:
        warn(
            "covariates unused",
            f"Did not use {spell('covariates')}: fitting {count(len(functions), 'slope')} takes "
            f"{needed} covered points that are not in line. Covered: {covered.sum():,}.",
        )
        return nodes, covariates
    drift = Drift(values, covered, covariates.values, covariates.gradients)
    return replace(nodes, drift=drift), covariates


def _edge_slopes(nodes: Nodes, covariates: Floats, is_known: Flags) -> Floats:
    """Fit slopes to the differences along mesh edges, which a regional trend hardly biases.

    Each is shrunk by its own uncertainty, so that a useless covariate gets none.
    """
    mesh = nodes.mesh
    places = mesh.xy[:, 0] + 1j * mesh.xy[:, 1]
    chosen = hashes(mesh.xy) / 2.0**64 <= _MOST_POINTS / len(places)
    start, end = mesh.ends(
        np.flatnonzero((chosen & is_known)[mesh.vertex] & (mesh.vertex != GHOST))
    )
    kept = (end != GHOST) & is_known[end] & (places[start] < places[end])
    start, end = start[kept], end[kept]
    order = np.lexsort((places[end], places[start]))  # so that the sums ignore the row order
    start, end = start[order], end[order]
    weight = np.abs(places[end] - places[start]) ** -0.5
    rise, steps = (nodes.z[end] - nodes.z[start]) * weight, covariates[end] - covariates[start]
    # What rounding leaves of a constant covariate must not be scaled up.
    steps[:, np.ptp(covariates, axis=0) <= 1e-12 * np.abs(covariates).max(axis=0)] = 0
    steps = steps * weight[:, None]
    scale = np.sqrt((steps**2).sum(axis=0))
    steps /= np.where(scale > 0, scale, 1)
    # Along the principal axes the slopes are independent, however collinear the covariates.
    spread, axes = np.linalg.eigh(np.einsum("ei,ej->ij", steps, steps))
    usable = spread > 1e-9
    scores = np.einsum("ei,ij->je", steps, axes[:, usable] / np.sqrt(spread[usable]))
    fitted = (scores * rise).sum(axis=1)
    misses = rise - (scores * fitted[:, None]).sum(axis=0)
    noise = _EDGES_PER_SAMPLE * ((scores * misses) ** 2).sum(axis=1)
    fitted *= np.maximum(1 - noise / np.maximum(fitted**2, 1e-300), 0)
    return axes[:, usable] @ (fitted / np.sqrt(spread[usable])) / np.where(scale > 0, scale, 1)


def _note_slopes(covariates: _Functions, drift: Drift, slopes: Floats, gain: float) -> None:
    """Say in plain units what each covariate adds. `gain` undoes a transform, on average."""
    for function, name, column, slope in zip(
        covariates.functions, covariates.names, drift.at_nodes.T, slopes, strict=True
    ):
        if not slope:
            note(f"no slope on {name}", f"Found no slope on {name}.")
            continue
        step = 10.0 ** math.floor(math.log10(np.ptp(column) / 4))
        unit = f" {function.unit}" if isinstance(function, RasterField) and function.unit else ""
        change = f"{'rise' if slope > 0 else 'fall'} by {abs(slope) * gain * step:.3g}"
        note(f"slope on {name}", f"The values {change} for each {step:g}{unit} of {name}.")


class _WithDrift(Interpolant):
    """An interpolant of residuals, plus the covariates times their slopes."""

    slopes: Floats

    def __init__(self, rest: Interpolant, drift: Drift, slopes: Floats) -> None:
        self._rest, self._drift, self.slopes, self.creases = rest, drift, slopes, rest.creases

    def values(self, at: Samples) -> Floats:
        values = weighted_sum(self._drift.values(at), self.slopes)
        values += self._rest.values(at)
        return values

    def gradients(self, at: Samples) -> Floats:
        slopes = self._rest.gradients(at) + weighted_sum(self._drift.gradients(at), self.slopes)
        slopes[np.isnan(self._drift.values(at)).any(axis=1)] = np.nan
        return slopes

    def check_cost(self, samples: int) -> None:
        self._rest.check_cost(samples)
