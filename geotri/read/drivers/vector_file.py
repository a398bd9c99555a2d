"""A vector file as GDAL reads it, through pyogrio, for points and for shapes alike."""

import re
import threading
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
import pyarrow as pa
import pyogrio

from geotri.arrays import Rows
from geotri.errors import InputError, spell
from geotri.log import note, warn
from geotri.options.refusals import refuse
from geotri.read.arrow import arrow_floats
from geotri.read.decoding import encoding_of
from geotri.read.drivers import vector_checks
from geotri.read.drivers.wkb import has_curves
from geotri.read.offline import Setting, offline, require_local
from geotri.read.paths import plain_path
from geotri.read.table import BATCH_ROWS

_WARNINGS_LOCK = threading.RLock()  # catching warnings changes global state
_NO_CRS = re.compile(r'\w+\["Undefined (geographic |Cartesian )?SRS', re.IGNORECASE)
_MENDED = re.compile(r"Non closed ring detected")  # GDAL closes it, just after it complains
_MISREAD = re.compile(r"Value '(?P<cell>.*)' of field (?P<field>.*) parsed incompletely")
_NAMED_FOR_FILE = (".shp", ".dbf", ".tab", ".mif")
_SHAPEFILES = (".shp", ".dbf", ".zip", ".shz")


class Metadata(TypedDict):
    """The entries that are used of pyogrio's description of a layer."""

    crs: str | None
    geometry_type: str | None
    features: int


class Features(NamedTuple):
    """Successive features: their ids, and Arrow arrays of their fields and of their WKB."""

    ids: Rows
    columns: dict[str, pa.Array]
    shapes: pa.Array | None


class Layer(NamedTuple):
    """What a layer says of itself. `own_columns` hold its feature ids and its shapes."""

    kind: str | None
    crs: str | None
    own_columns: tuple[str, str]


def _set(name: str, value: Setting) -> None:
    pyogrio.set_gdal_config_options({name: value})


class VectorFile:
    """An opened vector file, which is refused if it is cut short.

    Attributes:
        layers: Each layer's name and kind of geometry.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.name, self.path = str(path), path
        self._complaints: set[str] = set()
        self._misread: dict[str, str] = {}  # the first cell of each field that is no number
        suffix, links = path.suffix.lower(), ExitStack()
        weakref.finalize(self, links.close)
        # GDAL would leave its guess at a GML file's schema beside it, and trust that ever after.
        self._path = links.enter_context(plain_path(path, apart=suffix in (".gml", ".xml")))
        self._encoding = None
        if suffix in _SHAPEFILES:
            self._encoding = self._shapefile_encoding(encoding)
        elif encoding:
            note(
                "unused encoding",
                f"{self.name} states its own encoding, so {spell('encoding')} was not used.",
            )
        self._refuse(vector_checks.broken_ending(path))
        require_local(path)
        with self._calling_gdal():
            listed = pyogrio.list_layers(self._path).tolist()
        # A layer that is named for its file has the name of the link.
        own = {self._path.stem: path.stem} if suffix in _NAMED_FOR_FILE else {}
        self._inner = {own.get(name, name): name for name, _ in listed}
        self.layers: dict[str, str | None] = {own.get(name, name): kind for name, kind in listed}

    def has_features(self, layer: str) -> bool:
        return bool(self._info(layer, force_feature_count=True)["features"])

    def first(self, layer: str, size: int) -> tuple[Layer, Features | None]:
        """Describe a layer, and return its first features."""
        if self.path.suffix.lower() in vector_checks.PARSED_QUIETLY:
            with self._calling_gdal():  # this raises the parser's error; a stream would just end
                pyogrio.read_bounds(self._path, self._inner[layer])
        with self._stream(layer, None, batch_size=size) as (meta, reader):
            features = next(self._batches(layer, meta, reader), None)
            return self._described(meta, reader), features

    def read(self, layer: str, columns: Sequence[str] | None = None) -> Iterator[Features]:
        """Yield all the features of a layer, and refuse it if they are fewer than it declares."""
        seen = 0
        with self._stream(layer, columns, batch_size=BATCH_ROWS) as (meta, reader):
            for features in self._batches(layer, meta, reader):
                seen += len(features.ids)
                self._refuse_misread(features)
                yield features
        declared = vector_checks.features_declared(self.path, lambda: self._info(layer)["features"])
        if seen < declared:
            self._refuse(f"it is cut short: {seen:,} of its {declared:,} features are there.")
        if seen < (written := vector_checks.features_written(self.path)):
            raise InputError(
                f"{self.name}: only {seen:,} of its {written:,} features are valid GeoJSON. Each "
                'needs "type": "Feature".'
            )

    def ids_matching(self, layer: str, where: str) -> Rows | None:
        """Return the features that meet a condition in GDAL's own SQL; None if it is invalid."""
        try:
            with self._stream(layer, None, where=where) as (meta, reader):
                found = [each.ids for each in self._batches(layer, meta, reader, shapes=False)]
        except (ValueError, OSError, RuntimeError):
            return None
        return np.concatenate([np.empty(0, np.int64), *found])

    def _shapefile_encoding(self, declared: str | None) -> str | None:
        """Choose the encoding of the fields. None leaves GDAL to the one that the file names."""
        text, is_named = vector_checks.table_text(self.path)
        if is_named:  # often wrongly, so the option overrules it, but not for true UTF-8
            return declared if declared and encoding_of(text) != "utf-8" else None
        encoding = encoding_of(text, declared)
        if not declared and encoding not in (None, "utf-8"):
            note(
                "encoding",
                f"There is no .cpg file, so text was read as {encoding} (see {spell('encoding')}).",
            )
        return encoding

    def _described(self, meta: Metadata, reader: pa.RecordBatchReader) -> Layer:
        crs = None if _NO_CRS.match(meta["crs"] or "") else meta["crs"]
        if vector_checks.links_its_crs(self.path):
            crs = None
            note("linked crs", f"{self.name} has only a link to its CRS, which is not followed.")
        return Layer(meta["geometry_type"], crs, (reader.schema.names[0], reader.schema.names[-1]))

    def _info(self, layer: str, **options: bool) -> Metadata:
        with self._calling_gdal():
            return pyogrio.read_info(self._path, self._inner[layer], self._encoding, **options)

    @contextmanager
    def _stream(
        self, layer: str, columns: Sequence[str] | None, **options: int | str
    ) -> Iterator[tuple[Metadata, pa.RecordBatchReader]]:
        opened = pyogrio.open_arrow(
            self._path,
            layer=self._inner[layer],
            columns=columns,
            encoding=self._encoding,
            return_fids=True,
            use_pyarrow=True,
            **options,
        )
        with ExitStack() as stack:
            with self._calling_gdal():
                stream = stack.enter_context(opened)
            yield stream

    def _batches(
        self, layer: str, meta: Metadata, reader: pa.RecordBatchReader, *, shapes: bool = True
    ) -> Iterator[Features]:
        start, has_shapes = 0, meta["geometry_type"] is not None
        while True:
            with self._calling_gdal():
                batch = next(reader, None)
            if batch is None:
                return
            # The first column is the feature id, which a field may be named like.
            ids, *arrays = batch.columns
            wkb = arrays.pop() if has_shapes else None
            if shapes and wkb is not None and has_curves(wkb):
                wkb = self._straightened(layer, start, len(batch))
            start += len(batch)
            columns = dict(zip(batch.schema.names[1:], arrays, strict=False))
            yield Features(np.asarray(arrow_floats(ids)).astype(np.int64), columns, wkb)

    def _straightened(self, layer: str, start: int, number: int) -> pa.Array:
        """Read shapes again feature by feature, for GDAL then turns arcs into short lines."""
        with self._calling_gdal():
            wkb = pyogrio.raw.read(
                self._path,
                layer=self._inner[layer],
                columns=[],
                skip_features=start,
                max_features=number,
            )[2]
        return pa.array(wkb.tolist(), pa.large_binary())

    def _refuse_misread(self, features: Features) -> None:
        for field, cell in self._misread.items():
            if name := next((k for k in features.columns if field.endswith(f".{k}")), None):
                cause = f"{self.name}: {name!r} is a field of numbers, but holds {cell!r}."
                refuse("values", cause, "Correct or empty it, or its first digits would be read.")

    def _refuse(self, problem: str | None) -> None:
        if problem:
            raise InputError(f"{self.name}: {problem}")

    @contextmanager
    def _calling_gdal(self) -> Iterator[None]:
        """Pass on GDAL's warnings as our own, once each."""
        with _WARNINGS_LOCK, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            with offline(self.name, pyogrio.get_gdal_config_option, _set):
                yield
        for text in (str(item.message) for item in caught if item.category is RuntimeWarning):
            if misread := _MISREAD.search(text):
                self._misread.setdefault(misread["field"], misread["cell"])
            elif (
                text not in self._complaints
                and len(self._complaints) < 3
                and not _MENDED.search(text)
            ):
                self._complaints.add(text)
                warn("gdal", f"{self.name}: {text}")
