import pytest
from layouts import UTM
from tiles.scenes import assert_same_rasters

import geotri


@pytest.fixture(scope="session")
def client():
    from geotri.tiles.cluster import start_local

    with start_local(2) as workers:
        yield workers.client


@pytest.fixture
def compare(client, tmp_path):
    """Make a raster in one piece and in tiles, require the same bits, and return both reports."""

    def run(source, tile_points=400, **options):
        if options.get("product") != "count":  # the default would make one tile of so few points
            options.setdefault("method", "goodman-said")
        options = {"src_crs": UTM, "res": 0.5, "dtype": "float64", "overwrite": True} | options
        paths = tmp_path / "whole.tif", tmp_path / "tiled.tif"
        whole = geotri.rasterize(source, paths[0], **options)
        tiled = geotri.rasterize(
            source, paths[1], scheduler=client, tile_points=tile_points, **options
        )
        assert_same_rasters(*paths)
        assert str(tiled) == str(whole)
        assert tiled.notes[:-1] == whole.notes
        assert not (tmp_path / "tiled.tif.work").exists()
        return whole, tiled

    return run
