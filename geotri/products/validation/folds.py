"""The folds that the options of a validation ask for."""

import math

import numpy as np

from geotri.arrays import Flags
from geotri.errors import InputError, count, spell
from geotri.geometry.folds import Folds, squares
from geotri.geometry.mesh.shuffling import shuffled_ranks
from geotri.log import note
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.surface.holdout import Places

_USUAL_FOLDS = 10
_USUAL_SAMPLE = 20_000
_USUAL_BLOCKS = 100
# Leave-one-out rebuilds the surface for each place, so larger sets get smaller samples.
_POINTS_REBUILT, _FEWEST_LEFT_OUT = 2_000_000, 100


def plan_folds(scheme: SchemeOptions, points: Points, places: Places) -> tuple[str, Folds]:
    """Return the name of the scheme in words, and the folds of the places."""
    xy, eligible = places.xy, _testable(points, places)
    group = rank = shuffled_ranks(xy)
    how = ""
    if scheme.blocks not in (None, "none"):
        unit, side = places.space.ground_length, math.sqrt(np.ptp(xy, 0).prod() / _USUAL_BLOCKS)
        side = side if isinstance(scheme.blocks, str) else scheme.blocks / unit
        length = points.schema.length_text(side * unit, 4)
        group, how = squares(xy, side), f" by blocks of {length}"
        if not group.any():
            raise InputError(f"One block of {length} holds all points. Lower {spell('blocks')}.")
    elif scheme.blocks is None and (lines := places.lines(points)).max() + 1 < len(xy):
        group, how = lines, f" by whole {'lines' if points.contours is None else 'contours'}"
    groups = int(group.max()) + 1
    parts = groups if scheme.folds == "loo" else min(int(scheme.folds or _USUAL_FOLDS), groups)
    name = "leave-one-out" if parts == groups else f"{parts}-fold cross-validation"
    fold, sample = Folds.of(group, parts, eligible).fold, scheme.sample or _USUAL_SAMPLE
    if scheme.sample is None and parts == len(xy):
        sample = max(_POINTS_REBUILT // len(xy), _FEWEST_LEFT_OUT)
    # Few folds need rebuilding for a sample, but few blocks would not speak for the rest.
    turn = rank if how else fold * len(xy) + rank
    candidates, sampled = np.flatnonzero(eligible), np.zeros(len(xy), bool)
    sampled[candidates[np.argsort(turn[candidates])[:sample]]] = True
    if len(candidates) > sample:
        note(
            "sample",
            f"Tested a fixed sample of {sample:,} of the {count(len(candidates), 'point')}; "
            f"{spell('sample')} sets its size.",
        )
    return name + how, Folds(fold, sampled)


def _testable(points: Points, places: Places) -> Flags:
    x, y, _ = points.lines.surveyed.T
    if (given_away := places.among(x, y)).any():
        number = count(int(given_away.sum()), "point")
        note("on lines", f"Did not test {number} whose height a breakline gives too.")
    return ~given_away
