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
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import Space
from geotri.log import Log, announce, note, silenced
from geotri.methods.base import Method, Nodes
from geotri.options.refusals import accepting
from geotri.options.surface import ModelOptions
from geotri.points.points import Points
from geotri.points.source import Source
from geotri.surface.charts import true_to_scale
from geotri.surface.fitted import FittedSurface
from geotri.surface.lines.flats import Levelled
from geotri.surface.lines.tin import require_plain
from geotri.surface.meshing import Meshed, Mesher, require_line_support
from geotri.surface.stages import stages_of
from geotri.surface.stages.above import Ground
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.breaklines import Breaklines
from geotri.surface.stages.covariates import Covariates
from geotri.surface.stages.directions import Directions, only_for_numbers
from geotri.surface.stages.extrapolation import interpolate
from geotri.surface.stages.stage import Fit, Fitted, Reach, Stage


@dataclass(frozen=True, eq=False)
class Model:
    """How points become a surface.

    Attributes:
        options: Those that it was made from.
        space: The kind in which it meshes. Until it is settled, that is the one of the map.
    """

    method: Method
    stages: tuple[Stage, ...]
    options: ModelOptions
    space: Space | None = None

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
            for stage in self.stages:
                with suppress(TooFewPoints):
                    stage.limit(domain, None)
            return self.fit(self.mesh(points, domain).with_added(added))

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
        interpolant, method, solved = self.solve(meshed)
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
