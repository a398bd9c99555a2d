"""The heights and gradients with which a mesh bends least. `_kernels/curvature/plate.pyx` has
the energy.

Conjugate gradients run in rounds. Among dense points a few steps settle the plate, but a void takes
many. So each round is twice as long as the last, and works only where that one still moved it.
"""

import math
from functools import partial

import numpy as np

from geotri._kernels.curvature import plate
from geotri._kernels.patches import slopes
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.hilbert import Ordering
from geotri.geometry.triangulation import Triangulation
from geotri.threads import for_ranges

_ROUNDS = 7
_FIRST_STEPS = 10
_SETTLED = 2e-3  # of the typical slope; a vertex whose slope changed less in a round is left alone
_MARGIN = 3  # rings of neighbours that move with a vertex that has not settled
_CHEAP = 4_000_000  # steps times vertices; a small plate may as well take so many at once
LOG = []


class Plate:
    """A thin plate on a mesh. It is held at some heights, and may turn freely there.

    `tension` pulls it toward the slope `trend`, and is relative to bending at the mesh's own scale.
    """

    def __init__(self, mesh: Triangulation, is_held: Flags, tension: float, trend: Floats) -> None:
        count, self._rings, self._order = len(mesh.xy), mesh.rings, _fixed_order(mesh)
        # In a unit near the mesh's size, the weights fit single precision.
        self._unit = 2.0 ** math.frexp(np.ptp(mesh.xy[:, 0]))[1]
        self._trend, self._is_held = trend * self._unit, is_held.copy()
        xy, spacing = mesh.xy / self._unit, np.empty(count)
        every = np.arange(count, dtype=np.int32)
        for_ranges(lambda a, b: slopes.mean_spokes(xy, *mesh.rings, every[a:b], spacing[a:b]), count)
        springs = np.empty((len(mesh.rings[1]), 3), np.float32)
        fans = mesh.vertex, mesh.twin, mesh.constraint, mesh.leaving, *mesh.rings
        for_ranges(partial(plate.weigh_edges, xy, *fans, spacing, tension, springs), count)
        self._arrays, self._compliance = (xy, *mesh.rings, springs), np.empty((count, 6))
        self._factor()

    def settle(
        self, z: Floats, gradient: Floats, bounds: tuple[float, float], matters: Flags
    ) -> tuple[Floats, Floats]:
        """Return the heights and gradients at rest, starting from a guess.

        Where it `matters`, the plate is held at a bound that it passes.
        """
        state = np.column_stack([z, gradient * self._unit])
        steps = min(max(_FIRST_STEPS, _CHEAP // len(z)), 400)
        active, tolerance = self._order, None
        for _ in range(_ROUNDS):
            before = state[:, 1:].copy()
            self._descend(state, active, steps)
            LOG.append((len(active), steps))
            if tolerance is None:
                tolerance = _SETTLED * np.median(np.abs(state[self._is_held, 1:]).sum(axis=1))
            before -= state[:, 1:]
            moving = np.abs(before[:, 0]) + np.abs(before[:, 1]) > tolerance
            strays = (state[:, 0] < bounds[0]) | (state[:, 0] > bounds[1])
            if (strays := strays & matters).any():
                state[strays, 0] = state[strays, 0].clip(*bounds)
                self._is_held |= strays
                self._factor()
            if not (moving & matters | strays).any():
                break
            active = self._order[self._widened(moving | strays)[self._order]]
            steps = min(2 * steps, 640)
        return state[:, 0].clip(*bounds), state[:, 1:] / self._unit

    def _factor(self) -> None:
        held = self._is_held.view(np.uint8)
        for_ranges(partial(plate.factor_blocks, *self._arrays, held, self._compliance), len(held))

    def _descend(self, state: Floats, active: Indices, steps: int) -> None:
        """Move the active vertices by conjugate gradients, each one's own block preconditioning."""

        def total(kernel, *arguments) -> float:
            # The ranges are the same for any number of threads, and so are the sums.
            return math.fsum(for_ranges(partial(kernel, *arguments), len(active)))

        force, change = np.empty((len(active), 3)), np.zeros((len(active), 3))
        direction = np.zeros(state.shape)
        update = plate.update_forces, self._compliance, active, force, change
        advance = partial(plate.advance, active, state, direction, change)
        total(plate.find_forces, *self._arrays, state, *self._trend, active, force)
        work = first = total(*update, 0)
        for_ranges(partial(advance, 0, 0), len(active))
        for _ in range(steps):
            resistance = -total(plate.find_forces, *self._arrays, direction, 0, 0, active, change)
            if not (work > 1e-20 * first and resistance > 0):  # only rounding is left
                return
            step = work / resistance
            earlier, work = work, total(*update, step)
            for_ranges(partial(advance, step, work / earlier), len(active))

    def _widened(self, marked: Flags) -> Flags:
        for _ in range(_MARGIN):
            wider = np.empty(len(marked), np.uint8)
            for_ranges(partial(plate.widen, *self._rings, marked.view(np.uint8), wider), len(wider))
            marked = wider.view(bool)
        return marked


def _fixed_order(mesh: Triangulation) -> Indices:
    """Return the vertices in an order that positions fix, with the copies along hard lines too."""
    if mesh.constraint is None:
        return np.arange(len(mesh.xy), dtype=np.int32)
    start, neighbor = mesh.rings
    by_fan = np.argsort(mesh.xy.view(np.complex128).ravel()[neighbor[start[:-1]]])
    return by_fan[Ordering.of(*np.ascontiguousarray(mesh.xy[by_fan].T)).rows].astype(np.int32)
