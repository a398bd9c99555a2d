"""A table or a layer in memory, as a DataFrame or a GeoDataFrame."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from geotri.arrays import Rows
from geotri.errors import import_extra
from geotri.points.column_names import free_name
from geotri.points.steps import Dates
from geotri.write.layer import Kind, LayerWriter, OutputLayer

if TYPE_CHECKING:
    from pandas import DataFrame

_PURPOSE = "A table in memory"


class FrameWriter(LayerWriter):
    """A writer that keeps the rows in `frame`. Points with columns of x and y get no geometry."""

    name = "a data frame"
    frame: "DataFrame"

    def __init__(self, kind: Kind) -> None:
        import_extra("pandas" if kind == "Point" else "geopandas", "pandas", _PURPOSE)

    def write(self, layer: OutputLayer) -> None:
        from geotri.write.vector import arrow_table

        frame = arrow_table(layer).to_pandas()
        for name, column in layer.columns.items():
            if isinstance(column, Dates):
                frame[name] = np.array(column, "datetime64[s]")
        if layer.shapes is not None and not layer.has_positions:
            geopandas = import_extra("geopandas", "pandas", _PURPOSE)
            name = free_name("geometry", layer.columns)
            frame[name] = geopandas.GeoSeries.from_wkb(list(layer.wkb()), crs=layer.crs)
            frame = geopandas.GeoDataFrame(frame, geometry=name)
        self.frame = frame

    def add_to(self, given: "DataFrame", rows: Rows, added: Iterable[str]) -> None:
        """Keep these rows of the caller's frame as they are, with the `added` columns."""
        made, self.frame = self.frame, given.iloc[rows].copy()
        for name in added:
            self.frame[name] = made[name].array

    def result(self, rows: int, notes: list[str], wrote: str = "") -> "DataFrame":
        self.frame.attrs["notes"] = notes
        return self.frame
