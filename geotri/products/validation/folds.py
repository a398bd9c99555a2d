"""Which places are withheld together. That depends on the set of positions alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.geometry.mesh.shuffling import scrambled, shuffled_ranks
from geotri.options.validation import SchemeOptions

_USUAL_FOLDS = 10
_USUAL_SAMPLE = 20_000
_USUAL_BLOCKS = 100
# Leave-one-out rebuilds the surface for each place, so larger sets get smaller samples.
_POINTS_REBUILT, _FEWEST_LEFT_OUT = 2_000_000, 100


class Fold(NamedTuple):
    """One round of withholding: the points that are tested, and those left out with them."""

    withheld: Flags
    scored: Flags  # the withheld places that are in the sample


@dataclass(frozen=True, eq=False)
class Plan:
    """Each place's fold, which is -1 for one that is never withheld."""

    name: str
    fold: Offsets
    sampled: Flags
    notes: list[str]

    def __len__(self) -> int:
        return len(np.unique(self.fold[self.sampled]))

    def __iter__(self) -> Iterator[Fold]:
        for number in np.unique(self.fold[self.sampled]):
            withheld = self.fold == number
            yield Fold(withheld, withheld & self.sampled)


def plan_folds(
    scheme: SchemeOptions, xy: Floats, eligible: Flags, lines: Offsets | None, unit: float
) -> Plan:
    """Assign the places to folds.

    Places with one number in `lines` stay together. `blocks` is `unit` times a length of `xy`.
    """
    rank, how = shuffled_ranks(xy), ""
    if scheme.blocks is not None:
        side = _usual_side(xy) if isinstance(scheme.blocks, str) else scheme.blocks / unit
        length = f"{float(format(side * unit, '.4g')):,.10g}"
        group, how = _squares(xy, side), f" by blocks of {length}"
        if not group.any():
            raise InputError(f"One block of {length} holds all points. Lower {spell('blocks')}.")
    elif lines is not None:
        group, how = _ranked_groups(lines, rank), " by whole contours"
    else:
        group = rank
    groups = int(group.max()) + 1
    folds = groups if scheme.folds == "loo" else min(int(scheme.folds or _USUAL_FOLDS), groups)
    name = "leave-one-out" if folds == groups else f"{folds}-fold cross-validation"
    fold = np.where(eligible, group % folds, -1)
    sample = scheme.sample or _USUAL_SAMPLE
    if scheme.sample is None and folds == len(xy):
        sample = max(_POINTS_REBUILT // len(xy), _FEWEST_LEFT_OUT)
    # Few folds need rebuilding for a sample, but few blocks would not speak for the rest.
    turn = rank if how else fold * len(xy) + rank
    candidates = np.flatnonzero(eligible)
    sampled = np.zeros(len(xy), bool)
    sampled[candidates[np.argsort(turn[candidates])[:sample]]] = True
    notes = []
    if len(candidates) > sample:
        notes.append(
            f"Tested a fixed sample of {sample:,} of the {count(len(candidates), 'point')}; "
            f"{spell('sample')} sets its size."
        )
    return Plan(name + how, fold, sampled, notes)


def _usual_side(xy: Floats) -> float:
    return math.sqrt(np.ptp(xy, axis=0).prod() / _USUAL_BLOCKS)


def _squares(xy: Floats, side: float) -> Offsets:
    """Number the occupied squares in a scrambled order."""
    column, row = np.floor((xy - xy.min(axis=0)) / side).T
    squares, square = np.unique(column + 1j * row, return_inverse=True)
    return scrambled(len(squares))[square]


def _ranked_groups(labels: Offsets, rank: Offsets) -> Offsets:
    """Number the groups by their members' ranks, so that the labels themselves do not matter."""
    least = np.full(labels.max() + 1, len(rank))
    np.minimum.at(least, labels, rank)
    return np.unique(least[labels], return_inverse=True)[1]
