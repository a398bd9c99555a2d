"""The stage that fits the values' slopes on covariates, and interpolates the rest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.atlas import Atlas
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.sites import Sites
from geotri.geometry.space import Space
from geotri.log import note, warn
from geotri.methods.base import Drift, Method, Nodes, weighted_sum
from geotri.options.declaration import listed
from geotri.options.surface import ModelOptions
from geotri.points.measures import require_sizeable
from geotri.points.points import Points
from geotri.points.quantities import is_amount
from geotri.points.steps import Step, Steps
from geotri.points.summary import Summary
from geotri.points.units import metres_in
from geotri.surface.rasters.stack import RasterStack
from geotri.surface.stages.covariates.covariate import Covariate
from geotri.surface.stages.covariates.cover import Cover
from geotri.surface.stages.covariates.scale import with_scales
from geotri.surface.stages.covariates.slopes import WithDrift, edge_slopes
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage
from geotri.surface.stages.transforms import Transform

_SPARE_POINTS = 7  # beyond one for each slope; with fewer, the slopes would follow the noise
_RAIN_UNITS = {"kg m-2": "mm", "kg m**-2": "mm", "kg/m2": "mm", "kg/m^2": "mm"}


class _Regression(NamedTuple):
    """The `slopes` on some covariates, and the same in plain units as `rises`."""

    columns: "_Columns"
    cover: Cover
    slopes: Floats
    rises: dict[str, float] | None = None

    def drift(self, xy: Floats) -> Drift:
        drift = self.columns.drift(self.cover, xy, self.columns.at_points(xy))
        return replace(drift, rises=self.rises)


@dataclass(frozen=True, eq=False)
class Covariates(Stage):
    """A stage that lets the values of a `step` follow `covariates`, within a `transform`."""

    covariates: Sequence[Covariate]
    transform: Transform | None
    step: Step | None = None
    are_required: bool = False  # one among many fields or steps may do without them
    regression: _Regression | None = None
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
        return Reach(sample=True)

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
        if known := self.regression:
            return _on_residuals(inner, method, nodes, domain, known.drift(xy), known.slopes)
        columns, values = self._columns(nodes, xy, domain.space)
        cover = Cover(xy, values, domain.space, columns.at_points, nodes.is_sample)
        if not _are_usable(columns, cover, nodes):
            return inner(method, nodes, domain).by(replace(self, covariates=()))
        drift = columns.drift(cover, xy, values)
        if method.takes_drift and not isinstance(domain, Atlas):
            fitted = inner(method, replace(nodes, drift=drift), domain)
        else:
            own = edge_slopes(nodes, drift.at_nodes, drift.is_known)
            fitted = _on_residuals(inner, method, nodes, domain, drift, own)
        if (slopes := fitted.interpolant.slopes) is None:
            return fitted
        rises = self._plain_slopes(columns, replace(nodes, drift=drift), slopes)
        fitted = fitted._replace(nodes=replace(fitted.nodes, drift=replace(drift, rises=rises)))
        return fitted.by(replace(self, regression=_Regression(columns, cover, slopes, rises)))

    def handed(self, xy: Floats, z: Floats) -> Floats:
        known = self.regression
        return z - weighted_sum(known.drift(xy).at_nodes, known.slopes) if known else z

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

    def at_points(self, xy: Floats) -> Floats:
        x, y = self.space.on_map(xy[:, 0].copy(), xy[:, 1].copy())
        return self.stacked([each.at_stations(x, y) for each in self.covariates.values()])

    def drift(self, cover: Cover, xy: Floats, values: Floats) -> Drift:
        """Return that of some points, given the values there."""
        is_known = ~np.isnan(values).any(axis=1)
        return Drift(cover.filled(xy, values), np.asarray(is_known), self.values, self.gradients)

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


def _on_residuals(
    inner: Fit, method: Method, nodes: Nodes, domain: Domain, drift: Drift, slopes: Floats
) -> Fitted:
    z = nodes.z - weighted_sum(drift.at_nodes, slopes)
    rest = inner(method, replace(nodes, z=z, lower=-np.inf, upper=np.inf), domain)
    whole = WithDrift(rest.interpolant, drift, slopes)
    return rest._replace(interpolant=whole, nodes=replace(nodes, drift=drift))


def _are_usable(columns: _Columns, cover: Cover, nodes: Nodes) -> bool:
    """Warn of the points that lie off a covariate, and tell whether enough are left for slopes."""
    if not columns.covariates:
        return False
    gaps = np.isnan(cover.values)
    among = f"{'a sample of ' * cover.is_sample}{len(gaps):,}"
    for each, lacking in zip(columns.covariates.values(), gaps.sum(axis=0).tolist(), strict=True):
        if lacking:
            warn(
                f"points off {each.name}",
                f"{count(lacking, 'point')} of {among} had no value in {each.name}, so that of "
                "the nearest points on it was used.",
            )
    covered, slopes = int((~gaps.any(axis=1)).sum()), len(columns.covariates)
    if len(nodes.z) > len(gaps) or covered < _SPARE_POINTS + slopes:
        warn("covariates unused", f"Did not use {_too_few(slopes, covered)}")
        return False
    return True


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
    placed = replace(covariate, scale=scale, per_unit=per_unit, unit_lengths=(east, north))
    if scale:
        cell = scale / max(placed.radii(scale))
        require_sizeable(
            "covariate_scale", scale, cell, "its raster's cells are {}", summary.schema
        )
    return placed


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
