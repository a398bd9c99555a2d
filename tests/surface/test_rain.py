"""Transforms and dry land, on generated showers."""

import numpy as np
import pytest

from geotri import Grid, InputError, Surface

GRID = Grid.from_bounds((0.05, 0.05, 0.95, 0.95), res=0.01)
CENTRES = np.meshgrid(GRID.x, GRID.y)


def field(seed, scale):
    """A smooth normal field of unit variance."""
    rng = np.random.default_rng(seed)
    waves, phases = rng.normal(size=(2, 200)) / scale, rng.uniform(0, 2 * np.pi, 200)
    return lambda x, y: (
        0.1 * np.cos(x[..., None] * waves[0] + y[..., None] * waves[1] + phases).sum(-1)
    )


def showers(seed):
    """Rain on a quarter of the map, and its readings at 400 gauges."""
    cloud = field(seed, 0.06)
    edge = np.quantile(cloud(*CENTRES), 0.75)
    x, y = np.random.default_rng(seed + 100).random((2, 400))
    return x, y, *(10 * np.maximum(cloud(*at) - edge, 0) for at in ((x, y), CENTRES))


@pytest.mark.parametrize("method", ["goodman-said", "auto"])
@pytest.mark.parametrize("transform", [None, "sqrt"])
def test_dry_land_gets_no_drizzle_and_no_rain_is_lost(method, transform):
    shares, means = [], []
    for seed in range(8):
        x, y, z, truth = showers(seed)
        surface = Surface(x, y, z, method, wet=0.1, lower=0, transform=transform, extrapolate=True)
        rain = surface.rasterize(GRID, dtype="float64")
        assert ((rain == 0) | (rain >= 0.1)).all()
        np.testing.assert_allclose(surface(x, y), np.where(z < 0.1, 0, z), atol=1e-6)
        shares.append([(rain > 0).mean(), (truth >= 0.1).mean()])
        means.append([rain.mean(), truth.mean()])
    assert np.abs(np.diff(shares)).max() < 0.03
    assert np.divide(*np.mean(means, axis=0)) == pytest.approx(1, abs=0.05)


def test_a_dry_day_and_a_wet_one():
    x, y = np.random.default_rng(0).random((2, 50))
    assert not np.nan_to_num(Surface(x, y, 0.05 * x, wet=0.1).rasterize(GRID)).any()
    soaked = (Surface(x, y, 3 + x, **options).rasterize(GRID) for options in ({}, {"wet": 0.1}))
    np.testing.assert_array_equal(*soaked)


@pytest.mark.parametrize(("transform", "back"), [("log", np.exp), ("sqrt", lambda t: (t + 2) ** 2)])
def test_a_transform_comes_back_without_bias(transform, back):
    forward, naive_back = {"log": (np.log, np.exp), "sqrt": (np.sqrt, np.square)}[transform]
    ours, naive, readings = [], [], []
    for seed in range(16):
        x, y = np.random.default_rng(seed).random((2, 500))
        z = back(field(seed, 0.02)(x, y))
        surface = Surface(x, y, z, "natural", transform=transform)
        np.testing.assert_allclose(surface(x, y), z, rtol=1e-9, atol=1e-12)
        ours.append(np.nanmean(surface(*CENTRES)))
        naive.append(np.nanmean(naive_back(Surface(x, y, forward(z), "natural")(*CENTRES))))
        readings.append(np.nanmean(Surface(x, y, z, "natural")(*CENTRES)))
    assert np.mean(naive) < 0.93 * np.mean(readings)
    assert np.mean(ours) == pytest.approx(np.mean(readings), rel=0.03)


@pytest.mark.parametrize(
    "options", [{"transform": "sqrt"}, {"transform": "log", "wet": 0.1}, {"wet": 0.1}]
)
def test_gradients_and_row_order(options):
    x, y, z, _ = showers(1)
    surface, (u, v) = (
        Surface(x, y, z, **options),
        np.random.default_rng(3).uniform(0.2, 0.8, (2, 300)),
    )
    numeric = (surface(u + 1e-7, v) - surface(u - 1e-7, v)) / 2e-7
    np.testing.assert_allclose(surface.gradient(u, v)[0], numeric, rtol=1e-4, atol=1e-3)
    np.testing.assert_array_equal(
        Surface(x[::-1], y[::-1], z[::-1], **options)(u, v), surface(u, v)
    )


@pytest.mark.parametrize(
    ("z", "options", "message"),
    [
        ([0, 1, 2], {"transform": "log"}, "above 0.*For rain, use sqrt, or add `wet`"),
        ([-1, 1, 2], {"transform": "sqrt"}, "from 0, but the data has 1 other, such as -1"),
        ([-9, 1, 2], {"wet": 0.1}, "1 negative value, such as -9"),
        ([1, 1, 2], {"wet": 0.1, "lower": 1}, "cells of 0, which `lower` rules out"),
        ([1, 1, 2], {"wet": 0.1, "contours": [0, 0, -1]}, "cannot be used on contours"),
        ([1, 1, 2], {"transform": "log", "breaklines": [(0, 0), (1, 0)]}, "not both"),
    ],
)
def test_what_cannot_be_honoured_is_refused(z, options, message):
    with pytest.raises(InputError, match=message):
        Surface([0, 1, 0], [0, 0, 1], z, **options)
