"""The sample of a large set depends on its places alone."""

import numpy as np
import pytest

from geotri.geometry import sample


@pytest.fixture(autouse=True)
def few(monkeypatch):
    monkeypatch.setattr(sample, "_PLACES", 1000)
    monkeypatch.setattr(sample, "_AT_ONCE", 700)


def drawn(table, pieces):
    chunks = [tuple(part.T) for part in np.array_split(table, pieces)]
    return np.unique(np.column_stack(sample.sample_with_extremes(lambda: chunks)), axis=0)


def test_a_lattice_is_sampled_evenly_in_any_order_and_with_its_extremes():
    x, y = np.mgrid[0:200, 0:200].reshape(2, -1) + 5e5
    z = np.where(np.arange(len(x)) == 777, 9, x % 2)
    table = np.column_stack([x, y, z])
    kept = drawn(table, 1)
    np.testing.assert_array_equal(drawn(np.random.default_rng(0).permutation(table), 13), kept)
    assert 1000 <= len(kept) <= 1002
    assert (kept[:, 2].min(), kept[:, 2].max()) == (0, 9)
    counts = np.histogram2d(*kept.T[:2], 3)[0]
    assert np.abs(counts - 111).max() < 4 * np.sqrt(111)


def test_repeated_places_draw_one_lot():
    x, y = np.random.default_rng(0).random((2, 3000))
    last = sample.last_lot([(x, y, x)] * 4)
    assert (sample.lots_of(x, y) <= last).sum() == 1000
