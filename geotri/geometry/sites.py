"""Samples with what covariates need: the cells that they stand for, or their own values."""

from typing import NamedTuple

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.mesh.locator import Scanned
from geotri.geometry.mesh.triangulation import Samples


class Footprints(NamedTuple):
    """The columns and rows of a window on the map, its cell size, and the cell of each sample."""

    x: Floats
    y: Floats
    res: tuple[float, float]
    cell: Indices


class Sites(Scanned):
    """Samples that stand for whole `cells`, or that have their `own` value of each covariate."""

    cells: Footprints | None = None
    own: Floats | None = None

    @classmethod
    def of(cls, at: Samples, cells: Footprints | None = None, own: Floats | None = None) -> "Sites":
        sites = cls(*at)
        sites.scan = at.scan if isinstance(at, Scanned) else None
        sites.cells, sites.own = cells, own
        return sites

    def take(self, chosen: Offsets | Flags) -> "Sites":
        cells = self.cells._replace(cell=self.cells.cell[chosen]) if self.cells else None
        return Sites.of(super().take(chosen), cells, None if self.own is None else self.own[chosen])
