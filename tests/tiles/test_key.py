"""Finished tiles are used again only if no option that decides a cell has changed."""

import numpy as np
import pytest
import shapely

import geotri
from geotri.options.declaration import declared
from geotri.points.summary import Summary
from geotri.products.raster.plan import plan
from geotri.tiles.run import tile_key

POINTS = geotri.Points.from_columns([0, 9, 0], [0, 0, 9], {"z": [1, 2, 3]}, crs=32616)
SQUARE, LINE = shapely.box(0, 0, 5, 5), shapely.LineString([(0, 0), (5, 5)])
OTHER = {
    "above": np.hypot,
    "accept": "blunders",
    "bounds": (0, 0, 5, 5),
    "breaklines": LINE,
    "centreline": LINE,
    "covariate_scale": 0,
    "covariates": np.hypot,
    "crop": True,
    "dimensions": (3, 4),
    "dtype": "float64",
    "duplicates": "max",
    "extrapolate": True,
    "flatten": SQUARE,
    "kind": "direction",
    "like": geotri.Grid(left=0, top=9, res=(1, 1), width=4, height=4),
    "mask": SQUARE,
    "max_cells": 10**6,
    "method": "linear",
    "per_cell": "max",
    "product": "slope",
    "soft_breaklines": LINE,
    "transform": "sqrt",
}
NEEDS = {
    "covariate_scale": {"covariates": np.hypot},
    "crop": {"mask": SQUARE},
    "stretch": {"centreline": LINE},
    "z_factor": {"product": "slope"},
}


def key(**options):
    job = geotri.Job(**options)
    return tile_key("shards", job.model, plan(job, Summary.of(POINTS), job.model))


@pytest.mark.parametrize("name", [o.name for o in declared(geotri.Job)])
def test_each_option_is_in_the_key(name):
    before = NEEDS.get(name, {})
    is_in_key = key(**before, **{name: OTHER.get(name, 7)}) != key(**before)
    assert is_in_key == (name not in ("threads", "max_cells", "accept"))
