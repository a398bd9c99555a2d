"""The size of an overlay is known before it is made."""

import numpy as np
import pytest
import shapely

from geotri.geometry.domain import Domain
from geotri.geometry.overlay import count_crossings, overlay
from geotri.geometry.shapes import as_rings
from geotri.geometry.space import PLANE


def scattered(count):
    return np.random.default_rng(count).random((2, count))


def tracks(count):
    along, track = scattered(count)[0], np.arange(count) % 4
    return np.array([along, track / 3 + 0.01 * np.sin(20 * along + track)])


def clustered(places):
    return np.hstack([0.4 + places / 1000, [[0, 1, 1, 0], [0, 0, 1, 1]]])


COMB = shapely.union_all([shapely.box(0, k / 10, 1, k / 10 + 0.05) for k in range(10)])
LAYOUTS = {
    "scattered": ([scattered(200), scattered(600)], []),
    "spots and tracks": ([scattered(100), tracks(600)], []),
    "crossing tracks": ([tracks(100), tracks(200)[::-1]], []),
    "a cluster": ([clustered(scattered(100)), clustered(tracks(600))], []),
    "a mask": ([tracks(400)], [COMB]),
}


@pytest.mark.parametrize(("surveys", "shapes"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_estimate_is_near_the_number_of_crossings(surveys, shapes):
    domains = [Domain.of(*places.copy(), PLANE) for places in surveys]
    masks = [as_rings(each, "mask") for each in shapes]
    crossings = len(overlay(domains, masks)[0]) - sum(each.vertices for each in domains)
    assert count_crossings(domains, masks) == pytest.approx(crossings, rel=0.25)
