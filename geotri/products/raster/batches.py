"""Many small bands, such as the steps of a series, are made a batch at a time."""

from collections.abc import Iterator

from geotri.errors import GeotriError
from geotri.geometry.grid import BLOCK, Grid
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.log import Message, heard_by, silenced, tell
from geotri.methods.radial import fitted_together
from geotri.products.raster.raster import BandGroup
from geotri.products.raster.render import BlockRenderer
from geotri.surface.fields import Fields, report_empty
from geotri.threads import in_parallel, thread_count

# The most that a batch holds. A series' bands share more work, the more they are.
_BANDS, _POINTS, _CELLS = 64, 40_000, 4_000_000
_MOST_THREADS = 4  # more would wait for the interpreter, and each holds a batch


def batch_size(fields: Fields, grid: Grid) -> int:
    """Return how many bands to make at a time. Under 2, they are too large for batches."""
    cells = grid.width * grid.height
    return min(len(fields.models), _BANDS, _POINTS // len(fields.points), _CELLS // cells)


def in_batches(fields: Fields, renderer: BlockRenderer) -> Iterator[BandGroup]:
    """Yield the bands. Where each is one window, and so keeps one thread busy, batches overlap."""
    failures: dict[int, TooFewPoints] = {}

    def fitted(places: range) -> list[BandGroup]:
        with fitted_together():
            return [BandGroup.of(each, renderer) for each in fields.among(places, failures)]

    def painted(places: range) -> tuple[list[Message], list[BandGroup] | GeotriError]:
        """Keep the messages, to be told in order, and before an error that they may explain."""
        heard: list[Message] = []
        try:
            with silenced(), heard_by(heard.append):
                return heard, [each._replace(blocks=list(each.blocks)) for each in fitted(places)]
        except GeotriError as error:
            return heard, error

    bands, size = range(len(fields.models)), batch_size(fields, renderer.grid)
    batches = [bands[first : first + size] for first in bands[::size]]
    if len(batches) == 1 or max(renderer.grid.shape) > BLOCK:
        for places in batches:
            yield from fitted(places)
    else:
        for heard, made in in_parallel(painted, batches, min(thread_count(), _MOST_THREADS)):
            for message in heard:
                tell(message)
            if isinstance(made, GeotriError):
                raise made
            yield from made
    report_empty(fields.points.schema, dict(sorted(failures.items())))
