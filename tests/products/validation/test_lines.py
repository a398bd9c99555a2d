"""Tracks and sections are withheld whole, so that scores and error maps are not too hopeful."""

import numpy as np
import pytest
from clouds import turned
from methods import cases
from methods.cases import bed, clusters, lattice, scattered, sections

from geotri import Surface, cross_validate
from geotri.geometry.folds import survey_lines

PLACES = np.random.default_rng(0).uniform((0, -19), (600, 19), (3000, 2)).T


def meander(x, y):
    return bed(x, y - 4 * np.sin(x / 40))


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_stated_errors_are_of_the_true_size():
    x, y, _ = sections()
    surface = Surface(x, y, meander(x, y), "goodman-said")
    true = rms(surface(*PLACES) - meander(*PLACES))
    whole, singly = (
        cross_validate(x, y, meander(x, y), "goodman-said", blocks=each) for each in (None, "none")
    )
    assert whole.scheme == "10-fold cross-validation by whole lines"
    assert singly.scheme == "10-fold cross-validation"
    # Without its section the gap is twice as wide, and a smooth bed's error four times as large.
    assert singly.scores[0].rmse < true / 4 and true < whole.scores[0].rmse < 5 * true
    assert true / 2 < rms(surface.error(*PLACES)) < 4 * true


def test_each_section_is_one_group_in_any_order():
    points = turned(np.column_stack(sections()[:2]))
    group, order = survey_lines(points), np.random.default_rng(0).permutation(len(points))
    assert sorted(group.reshape(13, 81).tolist()) == [[line] * 81 for line in range(13)]
    np.testing.assert_array_equal(survey_lines(points[order]), group[order])


@pytest.mark.parametrize("points", [scattered(12), scattered(900), lattice(20), clusters(900)])
def test_scattered_points_go_singly(points):
    assert len(set(survey_lines(points))) == len(points)


@pytest.mark.parametrize("layout", ["spiral", "tie lines"])
def test_joined_tracks_are_cut_into_pieces(layout):
    angle, lines = np.sqrt(np.linspace(40, 4000, 6000)), cases.survey_lines(12, 250)
    spiral = np.column_stack([angle * np.cos(angle), angle * np.sin(angle)])
    ties = lines[::3, ::-1] * 0.999 + 3e-4
    group = survey_lines(spiral if layout == "spiral" else np.vstack([lines, ties]))
    sizes = np.bincount(group)[group]
    assert np.median(sizes) > 5 and sizes.max() < len(group) / 10
