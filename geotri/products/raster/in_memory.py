"""Points in this process's memory, as bands: from one mesh, or tile by tile if they are many."""

from collections.abc import Iterator, Sequence

from geotri.geometry.bins import Shards
from geotri.geometry.grid import BLOCK
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import check_coordinates
from geotri.log import announce
from geotri.points.memory import has_ample_room
from geotri.points.points import Points
from geotri.points.source import Held
from geotri.products.raster.batches import batch_size, in_batches
from geotri.products.raster.raster import BandGroup, Gathered
from geotri.products.raster.render import BlockRenderer
from geotri.products.raster.tiling import TileRenderer, whole_blocks
from geotri.surface.error import error_of
from geotri.surface.fields import Fields
from geotri.surface.meshing import has_shapes, naming_duplicates
from geotri.surface.model import Model
from geotri.surface.stages.directions import Directions
from geotri.threads import in_parallel

MOST_IN_ONE_MESH = 2_000_000  # points; tiles take a third of the memory, but must prove their rims
TILE_POINTS = 120_000  # so that a tile's arrays stay in the cache, and reuse those of the last
LEAST_COVER = 0.5  # across tracks and wide voids, the proofs take longer than one mesh
_SAMPLES_PER_TILE = 128
_MOST_CELLS = 16 * BLOCK**2


class InMemory(Held, Gathered):
    """All the points at once, from which the bands are painted."""

    def bands(self, models: Sequence[Model], renderer: BlockRenderer) -> Iterator[BandGroup]:
        # Several fields gain more by sharing one mesh.
        if len(models) == 1 and (band := _in_tiles(self.held.field(0), models[0], renderer)):
            yield band
            return
        fields = Fields(self.held, models)
        derive = error_of if renderer.product == "error" else None
        if not derive and batch_size(fields, renderer.grid) > 1:
            yield from in_batches(fields, renderer)
            return
        for surfaces in fields.surfaces(derive):
            yield BandGroup.of(surfaces, renderer)
            surfaces.clear()  # before the next ones are fitted


def _in_tiles(points: Points, model: Model, renderer: BlockRenderer) -> BandGroup | None:
    """Return the band of one field, unless one mesh of all its points is needed, or is quicker."""
    if len(points) <= MOST_IN_ONE_MESH or has_shapes(points) or renderer.product == "error":
        return None
    if model.has(Directions) or model.reach_among(len(points)).whole:
        return None
    announce("Sorting")
    shards = _sorted(points, model)
    if len(shards.hull) < 3 or model.reach_among(shards.count).whole:
        return None
    if shards.cover < LEAST_COVER and has_ample_room(len(points)):
        return None
    model.mesher.note_merged(len(points) - shards.count)
    tiles = TileRenderer.of(shards, model, renderer, points.step)
    step = max(TILE_POINTS // _SAMPLES_PER_TILE, 1)
    windows = tiles.divide(shards.sample(step), TILE_POINTS // step, _MOST_CELLS)
    fit = tiles.fit(len(points), (points.z.min(), points.z.max()))
    rendered = zip(windows, in_parallel(tiles.render, windows), strict=True)
    return BandGroup({0: fit}, whole_blocks(renderer, 0, rendered))


def _sorted(points: Points, model: Model) -> Shards:
    space = model.mesher.space_of(points)
    x, y = space.from_map(points.x, points.y)
    check_coordinates(x, y)
    ordering, rule = Ordering.of(x, y), model.mesher.merge_rule
    if ordering.repeats and rule == "error":
        with naming_duplicates(points):
            ordering.merge(points.z, rule)  # to count them all
    return Shards.of(space, ordering, points.z, rule)
