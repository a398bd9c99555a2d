"""Which places are withheld together. That depends on the set of positions alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, OptionError, count
from geotri.geometry.shuffling import lottery, scrambled

_USUAL_FOLDS = 10
_USUAL_SAMPLE = 20_000
_USUAL_BLOCKS = 100
# Leave-one-out rebuilds the surface for each place, so larger sets get smaller samples.
_POINTS_REBUILT, _FEWEST_LEFT_OUT = 2_000_000, 100


class Fold(NamedTuple):
    withheld: Flags
    scored: Flags  # the withheld places that are in the sample


@dataclass(frozen=True)
class Scheme:
    """The options of `cross_validate` that say what is withheld, checked."""

    folds: int | str | None
    blocks: float | str | None
    sample: int | None

    def __post_init__(self) -> None:
        if self.folds not in (None, "loo") and not _is_whole(self.folds, least=2):
            raise OptionError(
                f"--folds must be a whole number from 2 up, or loo, not {self.folds!r}."
            )
        if self.blocks not in (None, "auto") and not _is_length(self.blocks):
            raise OptionError(f"--blocks must be a length above 0, or auto, not {self.blocks!r}.")
        if self.sample is not None and not _is_whole(self.sample, least=1):
            raise OptionError(f"--sample must be a whole number from 1 up, not {self.sample!r}.")

    def plan(self, xy: Floats, eligible: Flags, lines: Offsets | None, unit: float) -> "Plan":
        """Deal the places out to folds.

        Places with one number in `lines` stay together. `blocks` is `unit` times a length of `xy`.
        """
        rank, how = lottery(xy), ""
        if self.blocks is not None:
            side = _usual_side(xy) if isinstance(self.blocks, str) else self.blocks / unit
            length = f"{float(format(side * unit, '.4g')):,.10g}"
            group, how = _squares(xy, side), f" by blocks of {length}"
            if not group.any():
                raise InputError(f"One block of {length} holds all points. Lower --blocks.")
        elif lines is not None:
            group, how = _ranked_groups(lines, rank), " by whole contours"
        else:
            group = rank
        groups = int(group.max()) + 1
        folds = groups if self.folds == "loo" else min(int(self.folds or _USUAL_FOLDS), groups)
        name = "leave-one-out" if folds == groups else f"{folds}-fold cross-validation"
        fold = np.where(eligible, group % folds, -1)
        sample = self.sample or _USUAL_SAMPLE
        if self.sample is None and folds == len(xy):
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
                "--sample sets its size."
            )
        return Plan(name + how, fold, sampled, notes)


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


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _is_length(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
