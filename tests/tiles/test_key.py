"""Finished tiles are used again only if no option that decides a cell has changed."""

import copy

import pytest

import geotri
from geotri.options.declaration import declared
from geotri.products.raster.plan import Coverage, plan
from geotri.tiles.run import tile_key

SQUARE = [(0, 0), (5, 0), (5, 5), (0, 5)]
OTHER = {"method": "linear", "mask": SQUARE}


def key(job, planned):
    coverage = Coverage((0, 0, 9, 9), 100, 1, "EPSG:32616", False)
    return tile_key("shards", job, plan(planned, coverage, []))


@pytest.mark.parametrize("option", declared(geotri.Job), ids=lambda option: option.name)
def test_each_option_is_in_the_key(option):
    job = geotri.Job(res=1)
    changed = copy.copy(job)
    vars(changed)[option.name] = OTHER.get(option.name, 7)
    planned = changed if option.name == "mask" else job
    is_in_key = key(changed, planned) != key(job, job)
    assert is_in_key == (option.name not in ("threads", "max_cells"))
