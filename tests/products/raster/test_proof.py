"""A tile's mesh is that of the whole, and it takes in few points to become so."""

import layouts
import numpy as np
import pytest
import shapely

import geotri
from geotri._kernels.mesh import convex
from geotri.geometry.bins import Bins, Shards, inside
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.space import PLANE
from geotri.methods import GoodmanSaid, Linear
from geotri.products.raster.proof import ProvedMesh
from geotri.surface.stages.stage import Reach


def stored(x, y, parts=5):
    xy, _ = Ordering.of(np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)).distinct()
    bins = [Bins.of(part) for part in np.array_split(np.column_stack([xy, xy[:, 0]]), parts)]
    tables = [lambda each=each: each for each in bins]
    hull = convex.corners(np.concatenate([each.hull() for each in bins]))
    return Shards(PLANE, tables, np.array([each.bounds for each in bins]), hull), xy


def triangles_near(xy, corners, box, rings):
    """The triangles that meet the box and so many rings around them, as sets of positions."""
    chosen = shapely.intersects(shapely.polygons(xy[corners]), shapely.box(*box))
    for _ in range(rings):
        chosen = np.isin(corners, corners[chosen]).any(axis=1)
    return {frozenset(map(tuple, triangle)) for triangle in xy[corners[chosen]].tolist()}


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (0.1, 5e6), (1e-40, 0), (1e50, -3e52)])
def test_small_integers_with_many_ties(scale, offset):
    random = np.random.default_rng(3)
    for _ in range(15):
        u, v = random.integers(0, 40, (2, random.integers(30, 900)))
        kept = np.hypot(u - 20, v - 22) > random.uniform(0, 18)
        shards, xy = stored(*(offset + scale * np.array([u[kept], v[kept] + u[kept]])))
        corner = random.integers(0, 30, 2) + np.array([0, 15])
        box = tuple(
            (offset + scale * np.append(corner, corner + random.integers(1, 9, 2))).tolist()
        )
        mesh = ProvedMesh(shards, box, Reach.of(GoodmanSaid())).mesh
        expected = triangles_near(xy, geotri.Mesh(*xy.T).triangles, box, 4)
        assert triangles_near(mesh.xy, mesh.corners[mesh.real], box, 4) == expected


@pytest.mark.parametrize(
    "box",
    [(45, 45, 55, 55), (5, 45, 25, 55), (85, 45, 95, 55), (-5, 20, 5, 30), (200, 0, 300, 50)],
    ids=["in the lake", "on the shore", "in the bay", "on the hull", "outside"],
)
def test_a_void_does_not_pull_in_the_land_around_it(box):
    x, y = layouts.uniform(300_000)
    land = (np.hypot(x - 45, y - 50) > 30) & (np.hypot(x - 110, y - 50) > 30)
    shards, xy = stored(x[land], y[land], parts=20)
    mesh = ProvedMesh(shards, box, Reach.of(GoodmanSaid())).mesh
    assert (~inside(mesh.xy, box)).sum() < 0.04 * len(xy)


def test_a_dense_cluster_beside_a_sparse_tile_stays_out():
    (x, y), (u, v) = layouts.uniform(500), layouts.uniform(100_000, seed=1)
    shards, _ = stored(np.append(x, 52 + u / 100), np.append(y, 20 + v / 100))
    assert len(ProvedMesh(shards, (0, 0, 50, 50), Reach.of(Linear())).z) < 1500


@pytest.mark.parametrize("scene", ["coast", "lattice", "islands", "rings"])
def test_the_hull_has_the_corners_that_shapely_finds(scene):
    shards, xy = stored(*layouts.SCENES[scene]())
    expected = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(xy)))[:-1]
    assert sorted(shards.hull[:, :2].tolist()) == sorted(expected.tolist())
    assert shapely.LinearRing(shards.hull[:, :2]).is_ccw
