"""The heights and gradients with which a mesh bends least.

`_kernels/curvature/plate.pyx` has the energy, which conjugate gradients lower in rounds. Among
dense points a few cheap steps settle the plate, so the first round takes those. In a void or
between tracks they take thousands, so later rounds use multigrid where the plate still moves.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from geotri._kernels.curvature import multigrid, plate
from geotri._kernels.patches import slopes
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.methods.base import Nodes
from geotri.methods.gradients import along_edges
from geotri.threads import for_ranges

Range = tuple[Floats | float, Floats | float]
Runs = Generator[Floats, None, None]

_ROUNDS = 7
_STEPS = 12, 512  # in the first round, at least and at most
_CYCLES = 4  # of multigrid in a run; a small plate affords one for every few of its first steps
_STEPS_PER_CYCLE, _MOST_RUNS = 16, 8
# Once only these shares of the active vertices move, a round of their own is quicker. But a void
# rises only as its shores turn, however little, so those must not be left out too soon.
_FEW_TURN, _FEW_RISE = 1 / 8, 1 / 1000
# A vertex has settled if a run changed its slope and height by less than these shares of the
# usual slope and of the relief. What is then left to change is several times less.
_TURN, _RISE = 0.04, 0.002
_ROUNDING = 1e-6  # of the relief; the weights are in single precision
_MARGIN = 3  # rings of neighbours that move with a vertex that has not settled
_ANCHOR_REACH = 15  # rings more if it was anchored or let go, which shifts the whole of its void
_ANCHOR = 3  # about a twentieth of what holds a vertex to its neighbours


class Plate:
    """A thin plate that is held at the heights of nodes, and is free where they are NaN.

    `tension` pulls it toward the slope `trend`, and is relative to bending at the mesh's own scale.
    """

    def __init__(self, nodes: Nodes, tension: float, trend: Floats) -> None:
        mesh, count = nodes.mesh, len(nodes.z)
        self._nodes, self._is_held = nodes, ~np.isnan(nodes.z)
        # In a unit near the mesh's size, the weights fit single precision.
        self._unit = 2.0 ** math.frexp(np.ptp(mesh.xy[:, 0]))[1]
        xy, self._trend = mesh.xy / self._unit, trend * self._unit
        spacing, every = np.empty(count), np.arange(count, dtype=np.int32)

        def measure(first: int, stop: int) -> None:
            slopes.mean_spokes(xy, *mesh.rings, every[first:stop], spacing[first:stop])

        for_ranges(measure, count)
        # In a plate of one rigidity, a step between close points carries on as a crater, and a
        # steep shore across its lake. But contours are smooth, and would leave kinks in any other.
        rigidity = np.ones(count) if has_contours(nodes) else spacing
        self._grip = (_ANCHOR * rigidity / spacing**2).astype(np.float32)
        springs = np.empty((len(mesh.rings[1]), 3), np.float32)
        fans = mesh.vertex, mesh.twin, mesh.constraint, mesh.leaving, *mesh.rings
        weigh = partial(plate.weigh_edges, xy, *fans, spacing, rigidity, tension, springs)
        for_ranges(weigh, count)
        self._anchors, self._rest = np.zeros(count, np.float32), np.zeros(count)
        self._arrays = xy, *mesh.rings, springs, self._anchors
        self._compliance = np.empty((count, 6))
        self._factor(every)

    def settled(self, guess: Floats, is_inside: Flags, likely: Range, work: int) -> Nodes:
        """Return the nodes with the heights and gradients at rest, starting from guessed heights.

        The plate is of interest only where it `is_inside`. There it is drawn back if it leaves the
        `likely` range. The first round may do this much `work`, in steps times vertices.
        """
        nodes = self._nodes
        state = np.column_stack([guess, along_edges(replace(nodes, z=guess), 0) * self._unit])
        active = order = _fixed_order(nodes.mesh)
        steps = int(np.clip(work // len(order), *_STEPS))
        relief = np.ptp(guess[self._is_held])
        typical = max(np.median(_slopes(state)[self._is_held]), 1e-3 * relief)  # even if level
        has_strayed = False
        for later in range(_ROUNDS):
            before = state.take(active, axis=0)
            runs = (self._cycle if later else self._descend)(state, active, steps)
            for after in islice(runs, _MOST_RUNS if later else 1):
                change, before = after - before, after
                has_turned = _slopes(change) > _TURN * (_slopes(after) + typical)
                has_risen = np.abs(change[:, 0]) > _RISE * relief
                if has_turned.mean() <= _FEW_TURN and has_risen.mean() <= _FEW_RISE:
                    break
            runs.close()
            moving, inner = np.zeros(len(state), bool), active[is_inside[active]]
            heights = state[inner, 0]
            excess = np.abs(heights - heights.clip(nodes.lower, nodes.upper)).max(initial=0)
            has_strayed |= bool(excess > _ROUNDING * relief)
            moving[self._restrain(state[:, 0], inner, likely)] = True
            if later and moving.any():
                moving = self._widened(moving, _ANCHOR_REACH)
            moving[active[has_turned | has_risen]] = True
            if not moving[inner].any():
                break
            active = order[self._widened(moving, _MARGIN)[order]]
        # If only the vertices outside pass a bound, to move them would needlessly bend the rim.
        z = state[:, 0].clip(nodes.lower, nodes.upper) if has_strayed else state[:, 0].copy()
        return replace(nodes, z=z, gradients=state[:, 1:] / self._unit)

    def _restrain(self, z: Floats, vertices: Indices, likely: Range) -> Indices:
        """Hold those of the vertices that passed a bound, and anchor those beyond the likely range.

        Return the ones for which that is new, or no longer so.
        """
        height = z[vertices]
        rest = height.clip(*(np.broadcast_to(each, len(z))[vertices] for each in likely))
        allowed = height.clip(self._nodes.lower, self._nodes.upper)
        is_beyond, is_stray = rest != height, allowed != height
        changed = vertices[is_stray | (is_beyond != (self._anchors[vertices] > 0))]
        beyond, strays = vertices[is_beyond], vertices[is_stray]
        self._anchors[changed] = 0
        self._anchors[beyond], self._rest[beyond] = self._grip[beyond], rest[is_beyond]
        z[strays], self._is_held[strays] = allowed[is_stray], True
        self._factor(changed)
        return changed

    def _factor(self, vertices: Indices) -> None:
        arguments = *self._arrays, self._is_held.view(np.uint8), vertices, self._compliance
        for_ranges(partial(plate.factor_blocks, *arguments), len(vertices))

    def _cycle(self, state: Floats, active: Indices, steps: int) -> Runs:
        levels = multigrid.Level(len(active))
        levels.assemble(*self._arrays, self._is_held.view(np.uint8), active)
        yield from self._descend(state, active, max(_CYCLES, steps // _STEPS_PER_CYCLE), levels)

    def _descend(
        self, state: Floats, active: Indices, steps: int, levels: multigrid.Level | None = None
    ) -> Runs:
        """Move the active vertices by conjugate gradients, and yield their states after each run.

        The `levels` precondition the steps, or else each vertex's own block does.
        """

        def total(kernel: Callable[..., float], *arguments: object) -> float:
            # The ranges are the same for any number of threads, and so are the sums.
            return math.fsum(for_ranges(partial(kernel, *arguments), len(active)))

        def update(step: float) -> float:
            work = total(plate.update_forces, self._compliance, active, force, change, step)
            return levels.find_moves(force, change) if levels else work

        force, change = np.empty((len(active), 3)), np.zeros((len(active), 3))
        direction = np.zeros(state.shape)
        advance = partial(plate.advance, active, state, direction, change)
        resist = plate.find_forces, *self._arrays, direction, None, 0, 0, active, change
        total(plate.find_forces, *self._arrays, state, self._rest, *self._trend, active, force)
        work = first = update(0)
        for_ranges(partial(advance, 0, 0), len(active))
        while True:
            for _ in range(steps):
                resistance = -total(*resist)
                if not (work > 1e-20 * first and resistance > 0):  # only rounding is left
                    break
                step = work / resistance
                earlier, work = work, update(step)
                for_ranges(partial(advance, step, work / earlier), len(active))
            yield state.take(active, axis=0)

    def _widened(self, marked: Flags, margin: int) -> Flags:
        rings = self._nodes.mesh.rings
        for _ in range(margin):
            wider = np.empty(len(marked), np.uint8)
            for_ranges(partial(plate.widen, *rings, marked.view(np.uint8), wider), len(wider))
            marked = wider.view(bool)
        return marked


def has_contours(nodes: Nodes) -> bool:
    return nodes.on_contour is not None and bool(nodes.on_contour.any())


def _slopes(state: Floats) -> Floats:
    return np.abs(state[:, 1]) + np.abs(state[:, 2])


def _fixed_order(mesh: Triangulation) -> Indices:
    """Return the vertices in an order that positions fix, with the copies along hard lines too."""
    if mesh.constraint is None:
        return np.arange(len(mesh.xy), dtype=np.int32)
    start, neighbor = mesh.rings
    by_fan = np.argsort(mesh.xy.view(np.complex128).ravel()[neighbor[start[:-1]]])
    return by_fan[Ordering.of(*np.ascontiguousarray(mesh.xy[by_fan].T)).rows].astype(np.int32)
