"""The ground in one piece of a scan, by progressive TIN densification (Axelsson 2000), in metres.

The candidates are the lowest points of each square metre. A mesh starts from the lowest of these
in each seed square. In each round, every triangle takes in its lowest candidate that lies near
its plane. Then the patches of the mesh that stand behind walls on all sides, as roofs, or lie at
the foot of them, as low noise, are taken out, and the rounds go on. All this is done among the
lowest candidates of coarser squares, and then once among them all.
"""

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geotri._kernels import ground as kernel
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.threads import check_stop

if TYPE_CHECKING:
    from geotri._kernels.ground import Limits

_SEED_SQUARE = 25.0
_COARSE_SQUARE = 2.0
_LARGEST_PIT = 60  # candidates
_LARGEST_ROOF = 5000.0  # square metres, unless it is flat; else it is land above a cliff
_FLAT = 1.0  # the standard deviation of a flat roof's heights
_MINOR = 1 / 4  # of the mesh: a patch with more is ground, whatever lies around it
_WALLED = 0.9  # of the edges that leave a patch
_LONGEST_WALL_EDGE = 50.0  # a longer edge spans a void, or runs along the hull
_MOST_STOREYS = 3
_MOST_ATTEMPTS = 3
_MOST_ROUNDS = 200


class _Tin(NamedTuple):
    """A mesh with its vertices' heights, and the candidate that each is; -1 for the frame."""

    mesh: Triangulation
    z: Floats
    cell: Indices


def lowest_table(xyz: Floats, left: int, bottom: int, side: int) -> Indices:
    """Return the row of the lowest point in each unit square of a large one, or -1."""
    table = np.full((side, side), -1, np.int32)
    kernel.lowest(xyz, left, bottom, table)
    return table


def lowest(xyz: Floats, left: int, bottom: int, side: int) -> Indices:
    """Return the same rows for the squares that hold points."""
    table = lowest_table(xyz, left, bottom, side)
    return table[table >= 0]


def ground_planes(candidates: Floats) -> Floats:
    """Return the x, y and z of the candidates that are ground, and its rise to east and north."""
    order = Ordering.of(candidates[:, 0].copy(), candidates[:, 1].copy()).rows
    candidates = candidates.take(order, axis=0)
    spacing = _SEED_SQUARE * math.sqrt(len(_lowest_of(candidates, _SEED_SQUARE)) / len(candidates))
    limits = _limits(spacing)
    # The first rounds would look at every candidate, only to choose one of the lowest. And most
    # roofs and pits show among those, where it costs a quarter as much to start again.
    coarse = np.sort(_lowest_of(candidates, _COARSE_SQUARE))
    share, is_ground = len(coarse) / len(candidates), np.zeros(len(candidates), bool)
    largest = np.array([_LARGEST_PIT, _LARGEST_ROOF / spacing**2])
    is_ground[coarse] = _first_ground(candidates.take(coarse, axis=0), limits, share * largest)
    tin = _densified(candidates, is_ground, ~is_ground, limits)
    pits, roofs, slopes = _patches(tin, limits, *largest)
    kept = (tin.cell >= 0) & ~(pits | roofs)
    return np.column_stack([tin.mesh.xy, tin.z, slopes]).compress(kept, axis=0)


def _first_ground(candidates: Floats, limits: "Limits", largest: Floats) -> Flags:
    """Tell which candidates are ground. After taking out pits and roofs, the rounds go on."""
    is_ground, is_noise, is_roof = np.zeros((3, len(candidates)), bool)
    for _ in range(_MOST_ATTEMPTS):
        sound = np.flatnonzero(~is_noise)
        seeds = sound[_lowest_of(candidates.take(sound, axis=0), _SEED_SQUARE)]
        is_ground[seeds[~is_roof[seeds]]] = True
        tin = _densified(candidates, is_ground, ~(is_ground | is_noise | is_roof), limits)
        pits, roofs, _ = _patches(tin, limits, *largest)
        is_noise[tin.cell[pits]] = is_roof[tin.cell[roofs]] = True
        is_ground[:] = False
        is_ground[tin.cell[(tin.cell >= 0) & ~(pits | roofs)]] = True
        if not (pits | roofs).any():
            break
    return is_ground


def _limits(spacing: float) -> "Limits":
    """The kernel says what these mean. Between sparse points, the ground has room to rise more."""
    room = max(spacing / 2, 1)
    return {
        "noise": 0.05,
        "bend": 0.25,
        "rise": 1.4 * room,
        "cliff": 0.7,
        "mirror": 8 * room,
        "step": 2 * room,
    }


def _lowest_of(candidates: Floats, side: float) -> Indices:
    """Return the lowest in squares, stretched to fill the box: a sliver may hold only a tree."""
    scaled, squares = candidates.copy(), 1
    for column in scaled.T[:2]:
        column -= column.min()
        length = column.max() + 1
        column *= (count := max(round(length / side), 1)) / length
        squares = max(squares, count)
    return lowest(scaled, 0, 0, squares)


def _frame(candidates: Floats, ground: Floats) -> Floats:
    """Return points around the candidates, each as high as the nearest ground."""
    x, y = (
        np.linspace(low - _SEED_SQUARE / 2, high + _SEED_SQUARE / 2, 3 + int(length / _SEED_SQUARE))
        for low, high, length in ((c.min(), c.max(), np.ptp(c)) for c in candidates.T[:2])
    )
    places = x + 1j * y[:, None]
    places = np.concatenate([places[0], places[-1], places[1:-1, 0], places[1:-1, -1]])
    ground = ground[_lowest_of(ground, _SEED_SQUARE)]
    nearest = np.abs(places[:, None] - ground[:, 0] - 1j * ground[:, 1]).argmin(axis=1)
    return np.column_stack([places.real, places.imag, ground[nearest, 2]])


def _densified(candidates: Floats, is_ground: Flags, is_open: Flags, limits: "Limits") -> _Tin:
    """Return the mesh of the ground so far, with all the open candidates that it can take in."""
    ground = np.flatnonzero(is_ground)
    known = candidates.take(ground, axis=0)
    start = np.concatenate([known, _frame(candidates, known)])
    ordering = Ordering.of(start[:, 0].copy(), start[:, 1].copy())
    count, room = len(start), len(start) + int(np.count_nonzero(is_open))
    mesh = Triangulation.of(ordering.xy).with_room(room)
    z, cell = np.empty(room), np.full(room, -1, np.int32)
    cell[: len(ground)] = ground
    z[:count], cell[:count] = start[ordering.rows, 2], cell[ordering.rows]
    holder, chosen = np.full((2, len(candidates)), -1, np.int32)
    least, best = np.empty(2 * room), np.full(2 * room, -1, np.int32)
    is_new = np.zeros(2 * room, np.uint8)
    tin = mesh.xy, mesh.vertex, mesh.twin, z, cell
    waiting = np.flatnonzero(is_open).astype(np.int32)
    for _ in range(_MOST_ROUNDS):
        check_stop()
        taken = kernel.choose(
            *tin, candidates, waiting, holder, is_new, least, best, limits, chosen
        )
        if not taken:
            break
        new = candidates.take(chosen[:taken], axis=0)
        is_new[: 2 * count] = False
        is_new[mesh.insert(count, new[:, :2], record=True)] = True
        z[count : count + taken], cell[count : count + taken] = new[:, 2], chosen[:taken]
        count, waiting = count + taken, waiting[:-taken]
    return _Tin(mesh.first(count), z[:count], cell[:count])


def _patches(
    tin: _Tin, limits: "Limits", most_in_pit: float, most_on_roof: float
) -> tuple[Flags, Flags, Floats]:
    """Tell which vertices are in pits and which on roofs, and return the slopes at them all."""
    mesh, z, cell = tin
    patch, moments = np.arange(len(z), dtype=np.int32), np.zeros((len(z), 5))
    is_barrier = np.zeros(len(mesh.vertex), np.uint8)
    kernel.join(*mesh.arrays, z, cell, limits, patch, is_barrier, moments)
    a, b = mesh.ends(np.flatnonzero(is_barrier))
    leaves = (patch[a] != patch[b]) & (np.hypot(*(mesh.xy[a] - mesh.xy[b]).T) < _LONGEST_WALL_EDGE)
    owner, other, rise = patch[a[leaves]], patch[b[leaves]], (z[b] - z[a])[leaves]
    tally = partial(np.bincount, minlength=len(z))
    size = tally(patch)
    is_minor = size < min(_MINOR * np.count_nonzero(cell >= 0), size.max())
    pits = is_minor & (size <= most_in_pit)
    pits &= tally(owner[rise > limits["step"]]) > _WALLED * tally(owner)
    level = np.bincount(patch, z, len(z)) / size.clip(1)
    spread = np.bincount(patch, (z - level[patch]) ** 2, len(z))
    is_minor &= (size <= most_on_roof) | (spread <= size * _FLAT**2)
    roofs = np.zeros(len(z), bool)
    for _ in range(_MOST_STOREYS):  # a wall up to another roof does not make a patch ground
        counts = ~roofs[other]
        down = tally(owner[counts & (rise < -limits["step"])])
        roofs |= is_minor & (down > _WALLED * tally(owner[counts]))
    xx, xy, yy, xz, yz = moments.T
    xx, yy = xx + 1e-3, yy + 1e-3  # level, in a direction without neighbours
    slopes = np.array([xz * yy - yz * xy, yz * xx - xz * xy]) / (xx * yy - xy * xy)
    return pits[patch], roofs[patch], slopes.T
