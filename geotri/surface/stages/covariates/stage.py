"""The stage that fits the values' slopes on covariates, and interpolates the rest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.atlas import Atlas
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.proximity import Proximity
from geotri.geometry.sites import Sites
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.methods.base import Drift, Method, Nodes, weighted_sum
from geotri.options.declaration import listed
from geotri.options.surface import ModelOptions
from geotri.points.points import Points
from geotri.points.quantities import is_amount
from geotri.points.steps import Step, Steps
from geotri.points.summary import Summary
from geotri.points.units import metres_in
from geotri.surface.rasters.stack import RasterStack
from geotri.surface.stages.covariates.covariate import Covariate
from geotri.surface.stages.covariates.scale import with_scales
from geotri.surface.stages.covariates.slopes import WithDrift, edge_slopes
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage
from geotri.surface.stages.transforms import Transform

_SPARE_POINTS = 7  # beyond one for each slope; with fewer, the slopes would follow the noise
_NEIGHBORS = 4  # from which a point without a covariate takes its value
_RAIN_UNITS = {"kg m-2": "mm", "kg m**-2": "mm", "kg/m2": "mm", "kg/m^2": "mm"}


@dataclass(frozen=True, eq=False)
class Covariates(Stage):
    """A stage that lets the values of a `step` follow `covariates`, within a `transform`."""

    covariates: Sequence[Covariate]
    transform: Transform | None
    step: Step | None = None
    are_required: bool = False  # one among many fields or steps may do without them
    keeps_faces = False

    @classmethod
    def of(cls, options: ModelOptions, transform: Transform | None) -> "Covariates":
        functions = options.covariates
        if not all(map(callable, functions)):
            raise OptionError(f"Here, each of {spell('covariates')} must be a function of x and y.")
        unnamed = "covariate {}" if len(functions) > 1 else "the covariate"
        scales = [*listed(options.covariate_scale), *[None] * len(functions)]
        covariates: list[Covariate] = []
        for k, (function, scale) in enumerate(zip(functions, scales, strict=False), start=1):
            each = Covariate.of(function, unnamed.format(k), scale)
            if scale and not each.raster:
                raise OptionError(f"{spell('covariate_scale')} smooths rasters, not functions.")
            is_taken = any(each.name == other.name for other in covariates)
            covariates.append(replace(each, name=f"{each.name} ({k})") if is_taken else each)
        return cls(covariates, transform)

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell("covariates"))  # the slopes are those of the whole map

    def settle(self, summary: Summary, fields: range) -> "Covariates":
        name, steps = summary.name_of(fields), summary.schema.steps
        settled = []
        for each in self.covariates:
            if steps and isinstance(each.function, RasterStack):
                each = replace(each, function=(stack := each.function.beside(steps)))
                _count_steps(each.name, stack, steps)
            is_alike = _is_alike(each.unit, summary.schema.unit(name), name)
            total = (steps and steps.total) or ("sum" if is_amount(name) else "mean")
            each = replace(each, is_alike=is_alike, total=total if is_alike else "mean")
            settled.append(_placed(each, summary))
        return replace(self, covariates=settled, are_required=len(summary.schema.fields) == 1)

    def learn(self, sample: Callable[[], Sequence[Points]]) -> "Covariates":
        for points in sample() if self.are_required else ():
            self._require_cover(points)
        if all(each.scale is not None for each in self.covariates):
            return self
        chosen = with_scales(self.covariates, sample(), self.transform)
        pairs = zip(self.covariates, chosen, strict=True)
        if names := [new.name for old, new in pairs if new.scale != old.scale]:
            scales = [each.scale or 0 for each in chosen]
            option = " ".join(spell("covariate_scale", f"{each:.10g}") for each in scales)
            note(
                "scale",
                f"Smoothed {' and '.join(names)}, as the values follow that best: {option}.",
            )
        return replace(self, covariates=chosen)

    def _require_cover(self, points: Points) -> None:
        x, y = np.unique(np.column_stack([points.x, points.y]), axis=0).T.copy()
        present = filter(None, (each.during(points.step) for each in self.covariates))
        is_known = ~np.isnan([each.at_stations(x, y) for each in present])
        covered, slopes = int(is_known.all(axis=0).sum()), len(self.covariates)
        if is_known.any(axis=1).all() and covered < _SPARE_POINTS + slopes:
            raise InputError(f"Cannot use {_too_few(slopes, covered)}")

    def on(self, points: Points) -> "Covariates":
        return replace(self, step=points.step)

    def fit(self, inner: Fit, method: Method, nodes: Nodes, domain: Domain) -> Fitted:
        xy = domain.mesh.xy[: domain.vertices]
        columns, values = self._columns(nodes, xy, domain.space)
        if (drift := _drift(columns, values, nodes, xy)) is None:
            return inner(method, nodes, domain)
        nodes = replace(nodes, drift=drift)
        if method.takes_drift and not isinstance(domain, Atlas):
            fitted = inner(method, nodes, domain)
        else:
            slopes = edge_slopes(nodes, drift.at_nodes, drift.is_known)
            z = nodes.z - weighted_sum(drift.at_nodes, slopes)
            rest = inner(
                method, replace(nodes, z=z, drift=None, lower=-np.inf, upper=np.inf), domain
            )
            fitted = Fitted(WithDrift(rest.interpolant, drift, slopes), rest.method, nodes)
        if fitted.interpolant.slopes is None:
            return fitted
        drift = replace(drift, rises=self._plain_slopes(columns, nodes, fitted.interpolant.slopes))
        return fitted._replace(nodes=replace(fitted.nodes, drift=drift))

    def _columns(self, nodes: Nodes, xy: Floats, space: Space) -> tuple["_Columns", Floats]:
        """Return the covariates that this step has, and their values at its points."""
        x, y = space.on_map(xy[:, 0].copy(), xy[:, 1].copy())
        kept, values = {}, []
        for place, whole in enumerate(self.covariates):
            if (each := whole.during(self.step)) is None:
                continue
            if not np.isnan(each.at_places(x, y)).all():
                kept[place] = each
                values.append(each.at_stations(x, y))
            elif each is whole:
                cause = "Is it in another CRS, or of another place?"
                raise InputError(f"No point lies on {each.name}. {cause}")
            else:
                warn("empty band", f"Mapped without {each.name}, which is empty at the points.")
        spacing = np.ptp(xy, axis=0).max() / math.sqrt(len(xy))
        lowest = nodes.z.min(keepdims=True)
        least = self.transform.mean(lowest, 0 * lowest).value[0] if self.transform else lowest[0]
        columns = _Columns(kept, space, 1e-5 * spacing or 1e-5, self.transform, least)
        return columns, columns.stacked(values) if values else np.empty((len(xy), 0))

    def _plain_slopes(self, columns: "_Columns", nodes: Nodes, slopes: Floats) -> dict[str, float]:
        """Say in plain units what each covariate adds. The gains undo a transform, on average."""
        assert nodes.drift is not None
        plain, transform = {}, self.transform
        for each, column, slope in zip(
            columns.covariates.values(), nodes.drift.at_nodes.T, slopes, strict=True
        ):
            gain = transform.gain(column) if transform and each.is_alike else 1
            rise = float(slope * (transform.gain(nodes.z) if transform else 1) / (gain or 1))
            plain[each.name] = rise
            if not rise:
                note(f"no slope on {each.name}", f"Found no slope on {each.name}.")
                continue
            step = 10.0 ** math.floor(math.log10(np.ptp(column) * gain / 4))
            change = f"{'rise' if rise > 0 else 'fall'} by {abs(rise) * step:.3g}"
            amount = f"{step:g} {each.unit}".strip()
            note(f"slope on {each.name}", f"The values {change} for each {amount} of {each.name}.")
        return plain


@dataclass(frozen=True, eq=False)
class _Columns:
    """Covariates, by their places among all, as seen from a space. NaN means no value."""

    covariates: dict[int, Covariate]
    space: Space
    step: float  # for differences, in the space
    transform: Transform | None
    least: float  # of the values, before the transform

    def values(self, at: Samples) -> Floats:
        """Return a column for each covariate."""
        x, y = self.space.on_map(at.x, at.y)
        cells, own = (at.cells, at.own) if isinstance(at, Sites) else (None, None)
        if cells is not None:
            return self.stacked([each.in_cells(x, y, cells) for each in self.covariates.values()])
        given = {} if own is None else dict(enumerate(own.T))
        return self.stacked([c.at_stations(x, y, given.get(k)) for k, c in self.covariates.items()])

    def gradients(self, at: Samples) -> Floats:
        """Return the slopes, with shape (samples, covariates, 2)."""

        def shifted(east: float, north: float) -> Floats:
            x, y = self.space.on_map(at.x + east, at.y + north)
            return self.stacked([each.at_places(x, y) for each in self.covariates.values()])

        ways = (self.step, 0), (0, self.step)
        slopes = [(shifted(a, b) - shifted(-a, -b)) / (2 * self.step) for a, b in ways]
        return np.nan_to_num(np.stack(slopes, axis=2))

    def stacked(self, columns: list[Floats]) -> Floats:
        if transform := self.transform:
            columns = [
                transform.of_like(column, self.least) if each.is_alike else column
                for each, column in zip(self.covariates.values(), columns, strict=True)
            ]
        return np.column_stack(columns)


def _drift(columns: _Columns, values: Floats, nodes: Nodes, xy: Floats) -> Drift | None:
    """Fill the gaps in the covariates at the points, unless too few are left to fit slopes to."""
    if not columns.covariates:
        return None
    is_known = ~np.isnan(values)
    for each, column, known in zip(columns.covariates.values(), values.T, is_known.T, strict=True):
        if not known.all():
            warn(
                f"points off {each.name}",
                f"{count(int((~known).sum()), 'point')} of {len(xy):,} had no value in "
                f"{each.name}, so that of the nearest points on it was used.",
            )
            distance, near = Proximity(xy[known], columns.space).nearest(xy[~known], _NEIGHBORS)
            column[~known] = np.average(column[known][near], axis=1, weights=distance**-2)
    covered = np.asarray(is_known.all(axis=1))
    slopes = len(columns.covariates)
    if len(nodes.z) > len(xy) or covered.sum() < _SPARE_POINTS + slopes:
        warn("covariates unused", f"Did not use {_too_few(slopes, int(covered.sum()))}")
        return None
    return Drift(values, covered, columns.values, columns.gradients)


def _too_few(slopes: int, covered: int) -> str:
    return (
        f"{spell('covariates')}: fitting {count(slopes, 'slope')} takes {_SPARE_POINTS + slopes} "
        f"covered points that are not in line. Covered: {covered:,}."
    )


def _is_alike(unit: str, of_values: str, name: str) -> bool:
    """A table of rain seldom states its unit, but no covariate other than rain is in mm."""
    ours, theirs = (_RAIN_UNITS.get(each, each) for each in (of_values, unit))
    if not ours:
        return is_amount(name) and metres_in(theirs) == metres_in("mm")
    return (metres_in(ours) or ours) == (metres_in(theirs) or theirs)


def _placed(covariate: Covariate, summary: Summary) -> Covariate:
    """Measure a raster's cells in the middle of the points. Only then can it be smoothed."""
    space = summary.schema.space.around(summary.x, summary.y)
    x, y = space.unwrap(summary.x), summary.y
    step = 1e-4 * max(np.ptp(x), np.ptp(y))
    if covariate.raster is None or not step:
        return replace(covariate, scale=0)
    x = (x.min() + x.max()) / 2 + np.array([0, step, 0])
    y = (y.min() + y.max()) / 2 + np.array([0, 0, step])
    cells = covariate.raster.rows_and_columns(x, y)
    if not np.isfinite(cells).all():
        return replace(covariate, scale=0)
    places = np.column_stack(space.from_map(x, y))
    east, north = space.distances(places[[0, 0]], places[1:]) / step
    # The stations' own values are those of points, so the map's must be too.
    scale = covariate.scale or 0 if covariate.own else covariate.scale
    per_unit = (cells[:, 1:] - cells[:, :1]) / step
    return replace(covariate, scale=scale, per_unit=per_unit, unit_lengths=(east, north))


def _count_steps(name: str, stack: RasterStack, steps: Steps) -> None:
    lacking = [date for k, date in enumerate(steps.dates) if not len(stack.bands_of(steps.at(k)))]
    if len(lacking) == len(steps):
        first, last = stack.times.stamps.min(), stack.times.stamps.max()
        raise InputError(
            f"{name} has none of the steps. It runs from {first} to {last}, and they run from "
            f"{lacking[0]} to {lacking[-1]}."
        )
    if lacking:
        share = f"{len(lacking):,} of {count(len(steps), 'step')}"
        warn(
            "steps lacking",
            f"Mapped {share} without {name}, which lacks them (first: {lacking[0]}).",
        )
