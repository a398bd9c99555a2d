"""The reader of points in GeoPackages, Shapefiles and GDAL's other vector formats."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from geotri.arrays import Rows
from geotri.errors import spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.read.arrow import arrow_profile
from geotri.read.columns.condition import quoted_names
from geotri.read.columns.where import RowFilter
from geotri.read.drivers.gpx import point_columns
from geotri.read.drivers.parts import NOT_POINTS
from geotri.read.drivers.vector_file import Features, VectorFile
from geotri.read.drivers.wkb import decode_wkb
from geotri.read.table import SAMPLE_ROWS, Batch, Table, find_layer, several_layers


class VectorTable(Table):
    """An opened layer of a vector file."""

    row_name = "feature"
    applies_where = True  # for only the rows that match decide whether lines are contours
    _own_columns: tuple[str, ...] = ()

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._options = options
        with self.reading():
            self._inspect(self._open_layer(path))

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        condition = RowFilter(self, self._options) if self._options.where else None
        wanted = list(dict.fromkeys([*names, *(condition.names if condition else ())]))
        with self.reading():
            for rows, columns, shapes in self._features(wanted):
                if condition and not (keep := condition.matches(Batch(rows, columns))).all():
                    self.skip(f"by {spell('where')}", int(rows[~keep][0]), int((~keep).sum()))
                    if not keep.any():
                        continue
                    rows, chosen = rows[keep], np.flatnonzero(keep)
                    columns = {name: columns[name].take(chosen) for name in names}
                    shapes = None if shapes is None else shapes.take(chosen)
                geometry = decode_wkb(shapes, rows, self) if self.has_geometry else None
                yield Batch(rows, {name: columns[name] for name in names}, geometry)

    def rows_matching(self, where: str) -> Rows | None:
        """Return the features that GDAL keeps, as it knows the geometry; None if it cannot tell."""
        known = [*self.profiles, *self._own_columns, *self._file.layers]
        if {*map(str.casefold, quoted_names(where))} - {*map(str.casefold, known)}:
            return None  # SQLite would take a misspelt name for text
        return self._file.ids_matching(self._layer, where)

    def _open_layer(self, path: Path) -> Features | None:
        """Choose the layer, take what it says of itself, and return its first features."""
        self._file = VectorFile(path, self._options.encoding)
        self._layer = self._choose_layer()
        layer, sample = self._file.first(self._layer, SAMPLE_ROWS)
        self.details |= {"layer": self._layer, "geometry": layer.kind}
        self.has_geometry, self.crs = layer.kind is not None, layer.crs
        self.has_z = (layer.kind or "").endswith(" Z")
        self.row_aliases = ("fid", "rowid", layer.own_columns[0])
        self._own_columns = layer.own_columns
        self._added: dict[str, pa.Array] = {}
        if sample and self._file.path.suffix.lower() == ".gpx":
            for name, cells in point_columns(self._file.path, self._layer).items():
                if name == "ele" or name not in sample.columns:
                    self._added[name] = pa.array(cells, pa.string())
        return sample and self._completed(sample, list(self._added))

    def _features(self, names: list[str]) -> Iterator[Features]:
        own = [name for name in names if name not in self._added]
        for features in self._file.read(self._layer, own):
            yield self._completed(features, [name for name in names if name in self._added])

    def _completed(self, features: Features, names: list[str]) -> Features:
        added = {name: self._added[name].take(features.ids) for name in names}
        return features._replace(columns=features.columns | added)

    def _choose_layer(self) -> str:
        layers = self._file.layers
        self.details["layers"] = list(layers)
        if self._options.layer:
            return find_layer(self.name, self._options.layer[0], list(layers))
        names = [name for name, kind in layers.items() if re.search("Point|Unkn|Coll", kind or "")]
        names = names or [name for name, kind in layers.items() if "Line" in (kind or "")]
        names = names or [name for name, kind in layers.items() if kind is None]
        names = names or [name for name, kind in layers.items() if "Polygon Z" in (kind or "")]
        if len(names) > 1:
            names = [name for name in names if self._file.has_features(name)] or names[:1]
        if len(names) > 1:
            raise several_layers(self, names, "layer")
        if not names:
            kinds = ", ".join(sorted(set(map(str, layers.values())))) or "no"
            raise NoPoints(f"{self.name} gives no points: it holds {kinds} features.")
        if len(layers) > 1:
            note("layer", f"Read the layer {names[0]!r}.")
        return names[0]

    def _inspect(self, sample: Features | None) -> None:
        if sample is None:
            list(self._features([]))  # which refuses a file that is cut short
            raise NoPoints(f"{self.name} gives no points: the layer {self._layer!r} is empty.")
        for name, column in sample.columns.items():
            if len(column) > SAMPLE_ROWS:  # a drawing comes whole, and few entities have each field
                column = column.drop_null()[:SAMPLE_ROWS]
            self.profiles[name] = arrow_profile(column, self._options.declared_words)
        if self.has_geometry:
            # With a condition, the rows that meet it decide, and these may not be among them.
            judge = _Trial(self.name) if self._options.where else self
            self.has_z |= decode_wkb(sample.shapes, sample.ids, judge).z is not None
            only_polygons = judge.skipped(NOT_POINTS) == len(sample.ids) < SAMPLE_ROWS
            if only_polygons and self._options.x is None:
                raise NoPoints(f"{self.name} gives no points: it holds only polygons.")
            self.forget_skipped()


class _Trial(Table):
    """A table without rows, which keeps the counts of a trial decoding from the real one."""

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        return iter(())
