"""The C1 cubic patches: Goodman-Said, Karim's Bezier-like, and Clough-Tocher."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from geotri import _kernels
from geotri._kernels.patches import ordinates, slopes
from geotri._kernels.patches.ordinates import Scheme
from geotri.arrays import Floats, Indices
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.gradients import ESTIMATES
from geotri.methods.sides import cut_along_hard_edges, follow_lines
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters
from geotri.threads import for_ranges

_patches = _kernels.load("patches.patches")
_BLEND_HELP = "How the three inner ordinates of a patch are blended."


@dataclass(frozen=True, eq=False)
class Patches(Interpolant):
    """Fitted cubic patches, one on each triangle."""

    mesh: Triangulation
    z: Floats
    gradient: Floats
    inner: Floats
    form: str
    creases: int = 0

    def values(self, at: Samples) -> Floats:
        out = np.empty(len(at.x))
        _patches.cubic_values(*self._arguments(), *at, out)
        return out

    def gradients(self, at: Samples) -> Floats:
        out = np.empty((len(at.x), 2))
        _patches.cubic_gradients(*self._arguments(), *at, out)
        return out

    def _arguments(self) -> tuple[Any, ...]:
        field = *self.mesh.arrays, self.mesh.constraint, self.z, self.gradient
        return *field, self.inner, _patches.FORMS[self.form]


@dataclass(frozen=True, kw_only=True)
class Cubic(Method):
    """The base of the cubic methods. Values and gradients fix all but one ordinate per edge."""

    continuity = "C1"
    takes_gradients = True
    _scheme: ClassVar[Scheme]

    gradients: str = option(
        "text",
        "Gradients",
        "How the slope at each point is estimated.",
        default="edges",
        choices=tuple(ESTIMATES),
    )
    guard: bool = option("flag", "Guard", "Keep thin triangles from making spikes.", default=True)

    @property
    def takes_breaklines(self) -> bool:
        return self.gradients == "edges"  # the other estimates would look across the lines

    def _form(self) -> str:
        return getattr(self, "blend", "split")

    def _rules(self) -> dict[str, object]:
        return {"scheme": self._scheme, "shape": (1, 1, 1), "smooth": True}

    def rings(self) -> int | None:
        # A patch needs the gradients at the far corners of its three neighbours, too.
        rings = ESTIMATES[self.gradients].rings
        return None if rings is None else rings + 1

    def fit(self, nodes: Nodes) -> Interpolant:
        return self.join_patches(cut_along_hard_edges(nodes))

    def join_patches(self, nodes: Nodes) -> Patches:
        """Fit the patches to nodes that are cut along their hard edges."""
        gradient = self._slopes(nodes)
        nodes.mesh.forget_rings()  # the next array is the peak of a job's memory
        inner = np.empty(len(nodes.mesh.vertex))
        split = self._scheme == Scheme.CLOUGH_TOCHER
        limits = {"lower": nodes.lower, "upper": nodes.upper, "guard": self.guard, "split": split}
        rules = {**self._rules(), "limits": limits}
        field = *nodes.mesh.arrays, nodes.mesh.constraint, nodes.z, gradient, rules, inner

        def join(first: int, stop: int) -> tuple[Indices, int]:
            lone = np.empty(3 * (stop - first), np.int32)
            count, creases = ordinates.join_edges(*field, lone, first, stop)
            return lone[:count].copy(), creases

        lone, creases = zip(*for_ranges(join, len(nodes.mesh.corners)), strict=True)
        ordinates.close_edges(*field, np.concatenate(lone))
        return Patches(nodes.mesh, nodes.z, gradient, inner, self._form(), sum(creases))

    def _slopes(self, nodes: Nodes) -> Floats:
        if nodes.gradients is None:
            gradient = ESTIMATES[self.gradients].compute(nodes)
        else:
            gradient = nodes.gradients.copy()
        follow_lines(nodes, gradient)
        if math.isfinite(nodes.lower) or math.isfinite(nodes.upper):
            shorten = partial(slopes.keep_in_bounds, nodes.mesh.xy, *nodes.mesh.rings, nodes.z)
            limits = nodes.lower, nodes.upper, *nodes.mesh.size
            for_ranges(partial(shorten, *limits, gradient), len(gradient))
        return gradient


@with_parameters
@dataclass(frozen=True, kw_only=True)
class GoodmanSaid(Cubic):
    """A blend of three cubics, each smooth across one edge (Goodman and Said 1991)."""

    name = "goodman-said"
    summary = "Smooth cubic patches; quick, and true to cross-sections"
    exact_for = "quadratics, given exact gradients"
    _scheme = Scheme.GOODMAN_SAID

    blend: str = option(
        "text", "Blend", _BLEND_HELP, default="squared", choices=("squared", "linear")
    )
    refine: bool = option(
        "flag",
        "Refine",
        "Add vertices around the rim and in voids, where long triangles would show.",
        default=False,
    )

    @property
    def takes_breaklines(self) -> bool:
        return super().takes_breaklines and not self.refine

    @property
    def adds_vertices(self) -> bool:
        return self.refine


@with_parameters
@dataclass(frozen=True, kw_only=True)
class BezierLike(Cubic):
    """Cubic patches with Foley-Opitz ordinates and shape parameters (Karim et al. 2020)."""

    name = "bezier-like"
    summary = "Cubic patches with three shape parameters"
    exact_for = "cubics, given exact gradients and alpha, beta and gamma of 1"
    _scheme = Scheme.FOLEY_OPITZ

    alpha: float = option(
        "number",
        "Alpha",
        "Shape at each triangle's westernmost corner.",
        default=1.0,
        rule=within(0),
    )
    beta: float = option(
        "number",
        "Beta",
        "Shape at the next corner, counter-clockwise.",
        default=1.0,
        rule=within(0),
    )
    gamma: float = option(
        "number", "Gamma", "Shape at the third corner.", default=1.0, rule=within(0)
    )
    smooth: bool = option(
        "flag", "Smooth", "Stay C1 for any shape; false gives the published surface.", default=True
    )
    blend: str = option(
        "text", "Blend", _BLEND_HELP, default="linear", choices=("linear", "squared")
    )

    def _rules(self) -> dict[str, object]:
        shape = self.alpha, self.beta, self.gamma
        # With no shaping, the published surface is C1 already, and the guard should keep it so.
        return {**super()._rules(), "shape": shape, "smooth": self.smooth or shape == (1, 1, 1)}


@with_parameters
@dataclass(frozen=True, kw_only=True)
class CloughTocher(Cubic):
    """Clough-Tocher patches, which split each triangle at its centroid into three plain cubics."""

    name = "clough-tocher"
    summary = "Three cubics a triangle, as in SciPy and QGIS, but guarded against spikes"
    exact_for = "quadratics, given exact gradients"
    _scheme = Scheme.CLOUGH_TOCHER
