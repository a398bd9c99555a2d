"""The sample of a field's points, drawn from the chunks of a tiled run before they are sorted."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from geotri.geometry import occupancy
from geotri.geometry.lattice import Lattice
from geotri.geometry.sample import last_lot, winners
from geotri.geometry.space import as_complex
from geotri.points.binning import Tally
from geotri.tiles.read import Chunk
from geotri.tiles.scratch import open_bins

_COLUMNS = 256


def stored_sample(
    chunks: Sequence[Chunk], field: str, lattice: Lattice | None, statistic: str
) -> occupancy.Chunk:
    """Return the points that win, or with a lattice the cells that do, with their statistic."""

    def held() -> Iterator[occupancy.Chunk]:
        yield np.empty(0), np.empty(0), np.empty(0)
        for chunk in (each for each in chunks if field in each.fields_held):
            table = open_bins(chunk.path).points
            has_value = ~np.isnan(z := table[:, chunk.column(field)])
            x, y = table[has_value, 0], table[has_value, 1]
            x, y = lattice.snapped(x, y) if lattice else (x, y)
            yield x, y, z[has_value]

    last = last_lot(held())
    if lattice is None:
        x, y, z = map(np.concatenate, zip(*winners(held(), last), strict=True))
        return x, y, z
    # A tally keeps whole squares of cells, so these scattered ones are counted side by side.
    centres = reduce(np.union1d, (as_complex(x, y) for x, y, _ in winners(held(), last)))
    tally = Tally(statistic)
    for x, y, z in winners(held(), last):
        tally.add(*np.divmod(centres.searchsorted(as_complex(x, y)), _COLUMNS), z)
    rows, columns, z = tally.finish().listed()
    centres = centres[rows * _COLUMNS + columns]
    return centres.real.copy(), centres.imag.copy(), z
