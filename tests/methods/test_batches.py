"""Kernels that share work among nearby samples give each sample the bits it would get alone."""

import importlib
import pkgutil

import numpy as np
import pytest

import geotri
from geotri._kernels import cpu
from geotri.methods import natural, radial, shepard

GRID = geotri.Grid.from_bounds((0, 0, 40, 40), res=0.25)
KERNELS = {
    "rbf": (radial, "kernel", "rbf.radial"),
    "natural": (natural, "sibson", "weighted.sibson"),
    "shepard": (shepard, "kernel", "weighted.shepard"),
}


def points(layout):
    rng = np.random.default_rng(0)
    if layout == "lattice":  # full of ties, and with cell centres on points and on circles
        x, y = np.indices((40, 40)).reshape(2, -1) + 0.125
    else:
        x, y = rng.uniform(0, 40, (2, 2000))
        dry = np.hypot(x - 25, y - 20) > 10
        x, y = x[dry], y[dry]
    return x, y, rng.normal(size=len(x))


def cells(method, layout):
    return geotri.Surface(*points(layout), method).rasterize(GRID, dtype="float64")


@pytest.mark.parametrize("layout", ["lattice", "lake"])
@pytest.mark.parametrize("method", KERNELS)
def test_a_cell_is_the_same_alone(method, layout):
    surface = geotri.Surface(*points(layout), method)
    rows, columns = np.random.default_rng(1).integers(0, 160, (2, 300))
    alone = [surface(x, y) for x, y in zip(GRID.x[columns], GRID.y[rows], strict=True)]
    np.testing.assert_array_equal(cells(method, layout)[rows, columns], alone)


@pytest.mark.parametrize("layout", ["lattice", "lake"])
@pytest.mark.parametrize("method", KERNELS)
def test_every_vector_unit_gives_the_same_bits(method, layout, monkeypatch):
    user, attribute, kernel = KERNELS[method]
    family, name = f"geotri._kernels.{kernel}".rsplit(".", 1)
    built = {each.name for each in pkgutil.iter_modules(importlib.import_module(family).__path__)}
    units = {"": True, "_avx2": cpu.has_avx2(), "_avx512": cpu.has_avx512()}
    expected = cells(method, layout)
    for copy in built & {name + unit for unit, runs in units.items() if runs}:
        monkeypatch.setattr(user, attribute, importlib.import_module(f"{family}.{copy}"))
        np.testing.assert_array_equal(cells(method, layout), expected)
