"""The reader of pandas DataFrames and GeoDataFrames."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from geotri.options.reading import ReadOptions
from geotri.points.column_names import distinct_names
from geotri.read.cell_parsing import Profile
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import as_cells
from geotri.read.drivers.geometries import from_shapes
from geotri.read.table import BATCH_ROWS, SAMPLE_ROWS, Batch, Column, Table, row_range

if TYPE_CHECKING:
    import pandas as pd


class FrameTable(Table):
    """An opened data frame. Its rows are numbered from 0, as `iloc` numbers them."""

    def __init__(self, frame: "pd.DataFrame", options: ReadOptions) -> None:
        super().__init__("the data frame")
        self._length = len(frame)
        self._series = {}
        self._shapes = None
        names = distinct_names([cell_text(label) for label in frame.columns])
        for place, name in enumerate(names):
            series = frame.iloc[:, place]
            if series.dtype.name != "geometry":
                self._series[name] = series
            elif self._shapes is None or name == getattr(frame, "active_geometry_name", None):
                self._shapes = np.asarray(series.array)
                self.crs = series.array.crs and series.array.crs.to_wkt()
                self.has_geometry, self.has_z = True, bool(series.array.has_z.any())
        for level in frame.index.names:
            if level is not None and str(level) not in self._series:
                self._series[str(level)] = frame.index.get_level_values(level).to_series()
        for name, series in self._series.items():
            cells = as_cells(_column(series.iloc[:SAMPLE_ROWS], verbatim=False))
            self.profiles[name] = Profile.of(cells, options.declared_words)

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        for start in range(0, self._length, BATCH_ROWS):
            part = slice(start, start + BATCH_ROWS)
            rows = row_range(start, min(BATCH_ROWS, self._length - start))
            columns = {name: _column(self._series[name].iloc[part], verbatim) for name in names}
            shapes = self._shapes
            yield Batch(
                rows, columns, None if shapes is None else from_shapes(shapes[part], rows, self)
            )


def _column(series: "pd.Series", verbatim: bool) -> Column:
    from pandas.api.types import infer_dtype

    # Before pandas 3, a column of text has the type of any objects.
    if verbatim and (series.dtype != object or infer_dtype(series) == "string"):
        import pyarrow as pa

        return pa.array(series, from_pandas=True)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return series.to_numpy(copy=True)
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    return [None if gap else cell for cell, gap in zip(series, series.isna(), strict=True)]
