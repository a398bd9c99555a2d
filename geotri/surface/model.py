"""A model: a method and the stages around it. It is settled on a source, and then fits fields."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import or_

import numpy as np

from geotri import methods
from geotri.arrays import Floats
from geotri.errors import OptionError, spell
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import TooFewPoints, Triangulation
from geotri.geometry.sample import Chunks, is_sampled, sample_with_extremes
from geotri.geometry.space import Space
from geotri.log import Log, announce, note, silenced
from geotri.methods.base import Method, Nodes
from geotri.options.refusals import accepting
from geotri.options.surface import ModelOptions
from geotri.points.points import Points
from geotri.points.source import Source
from geotri.points.steps import Step
from geotri.surface.charts import true_to_scale
from geotri.surface.fitted import FittedSurface
from geotri.surface.lines.flats import Levelled
from geotri.surface.lines.tin import require_plain
from geotri.surface.meshing import Meshed, Mesher, has_shapes, require_line_support
from geotri.surface.stages import stages_of
from geotri.surface.stages.above import Ground
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.breaklines import Breaklines
from geotri.surface.stages.covariates import Covariates
from geotri.surface.stages.directions import Directions, only_for_numbers
from geotri.surface.stages.extrapolation import interpolate
from geotri.surface.stages.limits import Limit
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage


@dataclass(frozen=True, eq=False)
class Model:
    """How points become a surface.

    Attributes:
        options: Those that it was made from.
        space: The kind in which it meshes. Until it is settled, that is the one of the map.
        is_decided: Whether it is for one field, and has taken all that it needs from the whole.
        slopes: If so, the rise of the values for a unit of each covariate, by its name.
    """

    method: Method
    stages: tuple[Stage, ...]
    options: ModelOptions
    space: Space | None = None
    is_decided: bool = False
    slopes: dict[str, float] | None = None

    @classmethod
    def of(
        cls, options: ModelOptions, method: str | Method, ground: Ground | None = None
    ) -> "Model":
        model = cls(methods.parse(method), tuple(stages_of(options, ground)), options)
        if model.has(Breaklines):
            require_line_support(model.method, "breaklines")
        return model

    def has(self, kind: type[Stage]) -> bool:
        return any(isinstance(each, kind) for each in self.stages)

    def without(self, kind: type[Stage]) -> "Model":
        return replace(self, stages=tuple(s for s in self.stages if not isinstance(s, kind)))

    def require_numbers(self, product: str) -> None:
        if self.has(Directions):
            raise only_for_numbers(product)

    def within_range(self) -> "Model":
        """Return the model whose undecided bounds will be the least and the greatest value."""
        stages = (replace(s, to_range=True) if isinstance(s, Bounds) else s for s in self.stages)
        return replace(self, stages=tuple(stages))

    def for_size(self, points: float) -> "Model":
        """Return the model for so many distinct points, which the parts of a job must agree on."""
        if (chosen := self.method.for_size(points)) is not self.method:
            note_choice(chosen)
        return replace(self, method=chosen)

    @property
    def reach(self) -> Reach:
        """The reach of the space, the stages and the method together."""
        space = Reach(whole=self.space.whole if self.space else "")
        return reduce(or_, [space, *(each.reach for each in self.stages), Reach.of(self.method)])

    def reach_among(self, points: float) -> Reach:
        """Return the reach with the method that so many distinct points get."""
        return replace(self, method=self.method.for_size(points)).reach

    @property
    def extrapolates(self) -> bool:
        return self.mesher.kind is ExtendedDomain

    @property
    def mesher(self) -> Mesher:
        return Mesher(self.method, self.stages, self.options.duplicates, self.space)

    def prepare(self, source: Source) -> Source:
        """Return the source as the stages leave it. Nothing is read yet."""
        return reduce(lambda points, stage: stage.prepare(points), self.stages, source)

    def surface(
        self, points: Points, domain: Domain | None = None, gradients: Floats | None = None
    ) -> FittedSurface:
        """Mesh and fit one field without gaps. A `domain` of the same positions is used again."""
        with Log() as log, accepting(self.options.accept):  # a raster's fields are fitted late
            fitted = self.fit(self.mesh(points, domain, gradients))
        return replace(fitted, notes=tuple(log.notes))

    def part(self, points: Points, domain: Domain, added: Floats | None = None) -> FittedSurface:
        """Fit the points of one tile or window on their new domain, which may be left empty.

        A method that adds vertices is given those that it `added` to the whole.
        """
        with silenced():
            return self.fit(self._meshed_part(points, domain).with_added(added))

    def domain_in(self, space: Space, x: Floats, y: Floats) -> Domain:
        """Return a new domain for `part`, of places in the coordinates of a flat space."""
        ordering = Ordering.of(x, y)
        try:
            return self.mesher.completed(Domain(ordering, Triangulation.of(ordering.xy), space))
        except TooFewPoints:
            if not self.extrapolates:
                raise
            return ExtendedDomain(ordering, space, None)

    def decided(self, chunks: Chunks, count: int, space: Space, step: Step | None) -> "Model":
        """Return the model that fits any part of one field as it fits the whole.

        It is fitted once, to the sample of the field's `count` distinct points in `space`. The
        method and the stages then keep what they took from those.
        """
        model = self.for_size(count)
        if is_sample := is_sampled(count) and not model.reach.whole:
            x, y, z = sample_with_extremes(chunks)
        else:
            x, y, z = map(np.concatenate, zip(*chunks(), strict=True))
        trial = model.without(Limit) if is_sample else model  # a sample's edges are longer
        meshed = trial._meshed_part(Points(x, y, z, step=step), trial.domain_in(space, x, y))
        fitted = trial.solve(meshed._replace(nodes=replace(meshed.nodes, is_sample=is_sample)))
        decided = {type(each): each for each in fitted.decided}
        stages = tuple(decided.get(type(each), each) for each in model.stages)
        rises = fitted.nodes.drift.rises if fitted.nodes.drift else None
        return replace(model, method=fitted.method, stages=stages, is_decided=True, slopes=rises)

    def handed(self, xy: Floats, z: Floats) -> Floats:
        """Return the values that a decided model's method is fitted to, for any of the points."""
        return reduce(lambda values, stage: stage.handed(xy, values), self.stages, z)

    def _meshed_part(self, points: Points, domain: Domain) -> Meshed:
        for stage in self.stages:
            with suppress(TooFewPoints):
                stage.limit(domain, None)
        return self.mesh(points, domain)

    def _as_in_tiles(self, meshed: Meshed) -> "Model":
        """Decide from the sample of a large set, as tiles have to, so that the cells agree."""
        domain, nodes, count = meshed.domain, meshed.nodes, meshed.domain.vertices
        if self.is_decided or not is_sampled(count):
            return self
        reach = self.reach_among(count)
        is_plain = (
            domain.space.is_flat and not has_shapes(meshed.points) and nodes.gradients is None
        )
        if reach.whole or not (reach.sample and is_plain):
            return self
        x, y = domain.mesh.xy[:count].T
        chunks = [(x, y, nodes.z[:count])]
        return self.decided(lambda: chunks, count, domain.space, meshed.points.step)

    def mesh(
        self, points: Points, domain: Domain | None = None, gradients: Floats | None = None
    ) -> Meshed:
        if points.faces is not None:
            require_plain(self.options, self.method)
        if points.contours is not None:
            require_contour_support(self.options, self.method)
        return self.mesher.mesh(points, domain, gradients)

    def solve(self, meshed: Meshed, innermost: Fit | None = None) -> Fitted:
        """Fit the method within the stages, or let `innermost` stand in for it."""
        fit: Fit = innermost or _fit_method
        for stage in reversed(self.stages):
            fit = partial(stage.on(meshed.points).fit, fit)
        method = self.method if meshed.points.faces is None else methods.Linear()
        return fit(method, meshed.nodes, meshed.domain)

    def fit(self, meshed: Meshed) -> FittedSurface:
        announce(f"Fitting {self.method.name}")
        domain, nodes = meshed.domain, meshed.nodes
        interpolant, method, solved, _ = self._as_in_tiles(meshed).solve(meshed)
        if meshed.levels is not None:
            interpolant = Levelled(interpolant, meshed.levels)
        domain.mesh.forget_rings()
        nodes.mesh.forget_rings()
        z = nodes.z[: domain.vertices]
        given = z if meshed.points.faces is not None else meshed.points.z
        return FittedSurface(
            domain,
            z,
            nodes.lower,
            nodes.upper,
            method,
            interpolant,
            points=len(given),
            # The nodes add the heights of lines, but have lost those of merged duplicates.
            data_range=(np.min(given, initial=z.min()), np.max(given, initial=z.max())),
            has_gaps=self.has(Covariates),
            is_faceted=isinstance(method, methods.Linear)
            and domain.space.is_flat
            and all(s.keeps_faces for s in self.stages),
            data=meshed.data,
            slopes=solved.drift.rises if solved.drift else None,
            step=meshed.points.step,
            directions=next((s for s in self.stages if isinstance(s, Directions)), None),
        )


def _fit_method(method: Method, nodes: Nodes, domain: Domain) -> Fitted:
    if (chosen := method.resolve(true_to_scale(nodes, domain))) is not method:
        note_choice(chosen)
    return Fitted(interpolate(chosen, nodes, domain), chosen, nodes)


def note_choice(method: Method) -> None:
    note("method", f"Chose the method {method}")


def require_contour_support(options: ModelOptions, method: Method) -> None:
    require_line_support(method, "contours")
    for name in ("transform", "wet"):
        if getattr(options, name) is not None:
            raise OptionError(f"{spell(name)} cannot be used on contours.")


def ground_through(points: Points) -> Ground:
    """Return the TIN of ground points, which goes on beyond their hull for the trees at its rim."""
    with silenced():
        return Model.of(ModelOptions(extrapolate=True), "linear").surface(points).values_at
