"""The reader of GeoPackage, Shapefile and GDAL's other vector formats, through pyogrio."""

import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio

from geotri.data.cleaning import NoPoints
from geotri.errors import warn
from geotri.io.read.arrow import arrow_floats, arrow_profile
from geotri.io.read.columns.where import check_quoted_names, invalid_condition, named_in
from geotri.io.read.drivers.vector_checks import check_whole, features_written
from geotri.io.read.drivers.wkb import NOT_POINTS, decode_wkb
from geotri.io.read.source import BATCH_ROWS, SAMPLE_ROWS, Batch, Source, pick_layer, several_layers
from geotri.options.reading import ReadOptions

_ONE_LISTENER = threading.RLock()  # catching warnings changes global state
_NO_CRS = re.compile(r'\w+\["Undefined (geographic |Cartesian )?SRS', re.IGNORECASE)


class VectorSource(Source):
    """An opened layer of a vector file."""

    row_name = "feature"
    applies_where = True

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._path = path.absolute()  # so that no name is taken for a URL or a driver's prefix
        self._where = options.where
        self._complaints: set[str] = set()
        with self.reading():
            self._layer = self._choose_layer(options.layer)
            with self._listening():
                check_whole(self, self._path, self._layer)
            with self._stream(None, None, SAMPLE_ROWS) as (meta, reader):
                self._inspect(meta, reader, options)
        if self._where:
            check_quoted_names(self, self._where, [*self.profiles, *self._inner_names])

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        # Some drivers take a column that is not read for NULL in the condition.
        wanted = list({*names, *named_in(self._where or "", self.profiles)})
        seen = 0
        with self.reading(), self._stream(wanted, self._where, BATCH_ROWS) as (_, reader):
            while (batch := self._next(reader)) is not None:
                rows = np.asarray(arrow_floats(batch.column(0))).astype(np.int64)
                columns = {name: batch.column(self._place(batch, name)) for name in names}
                shapes = batch.column(batch.num_columns - 1)
                geometry = decode_wkb(shapes, rows, self) if self.has_geometry else None
                seen += len(rows)
                yield Batch(rows, columns, geometry)
            if not self._where and seen < (written := features_written(self._path)):
                warn(f"{self.name}: only {seen:,} of its {written:,} features are valid GeoJSON.")

    def _choose_layer(self, wanted: str | int | None) -> str:
        with self._listening():
            layers = dict(pyogrio.list_layers(self._path).tolist())
        self.details["layers"] = list(layers)
        if wanted is not None:
            return pick_layer(self, wanted, list(layers), "layer")
        names = [name for name, kind in layers.items() if re.search("Point|Unkn|Coll", kind or "")]
        names = names or [name for name, kind in layers.items() if "Line" in (kind or "")]
        names = names or [name for name, kind in layers.items() if kind is None]
        if len(names) > 1:
            names = [name for name in names if self._has_features(name)] or names[:1]
        if len(names) > 1:
            raise several_layers(self, names, "layer")
        if not names:
            kinds = ", ".join(sorted(set(layers.values()))) or "no"
            raise NoPoints(f"{self.name} gives no points: it holds {kinds} features.")
        if len(layers) > 1:
            self.notes.append(f"Read the layer {names[0]!r}.")
        return names[0]

    def _has_features(self, layer: str) -> bool:
        with self._listening():
            return bool(pyogrio.read_info(self._path, layer, force_feature_count=True)["features"])

    def _inspect(self, meta: dict[str, Any], reader: Any, options: ReadOptions) -> None:
        kind = meta["geometry_type"]
        self.details |= {"layer": self._layer, "geometry": kind}
        self.has_geometry = kind is not None
        self._inner_names = ["fid", "rowid", reader.schema.names[0], reader.schema.names[-1]]
        if meta["crs"] and not _NO_CRS.match(meta["crs"]):
            self.crs = meta["crs"]
        sample = self._next(reader)
        if sample is None:
            raise NoPoints(f"{self.name} gives no points: the layer {self._layer!r} is empty.")
        for name in meta["fields"]:
            column = sample.column(self._place(sample, name))
            self.profiles[name] = arrow_profile(column, options.missing_words)
        if self.has_geometry:
            rows = np.zeros(len(sample), dtype=np.int64)
            first = decode_wkb(sample.column(sample.num_columns - 1), rows, self)
            self.has_z = first.z is not None or kind.endswith(" Z")
            if self.skipped(NOT_POINTS) == len(sample) < SAMPLE_ROWS and options.x is None:
                raise NoPoints(f"{self.name} gives no points: it holds only polygons.")
            self.forget_skipped()

    @staticmethod
    def _place(batch: Any, name: str) -> int:
        """Find a field. The first column is the feature id, which may have the same name."""
        return int(batch.schema.names.index(name, 1))

    @contextmanager
    def _stream(self, columns: list[str] | None, where: str | None, size: int) -> Iterator[Any]:
        opened = pyogrio.open_arrow(
            self._path,
            layer=self._layer,
            columns=columns,
            where=where,
            return_fids=True,
            batch_size=size,
            use_pyarrow=True,
        )
        with ExitStack() as stack:
            try:
                with self._listening():
                    stream = stack.enter_context(opened)
            except ValueError:
                if where is None:
                    raise
                raise invalid_condition(self, where) from None
            yield stream

    def _next(self, reader: Any) -> Any:
        try:
            with self._listening():
                return next(reader, None)
        except OSError as error:
            if self._where and re.search("syntax|no such|unrecognized|incomplete", str(error)):
                raise invalid_condition(self, self._where) from None
            raise

    @contextmanager
    def _listening(self) -> Iterator[None]:
        """Pass on GDAL's warnings as our own, once each."""
        with _ONE_LISTENER, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
        for text in (str(item.message) for item in caught if item.category is RuntimeWarning):
            if text not in self._complaints and len(self._complaints) < 3:
                self._complaints.add(text)
                warn(f"{self.name}: {text}")
