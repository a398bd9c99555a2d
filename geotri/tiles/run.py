"""A tiled run from start to end: the steps in order, and the report on them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geotri.arrays import Bounds, Floats
from geotri.data.cleaning import NoPoints
from geotri.data.points import Points
from geotri.errors import count, warn
from geotri.geometry.grid import Window, windows
from geotri.geometry.projection import LocalProjection
from geotri.geometry.triangulation import TooFewPoints
from geotri.io.load import Request
from geotri.io.read.combine import join_inputs
from geotri.io.read.inputs import Input
from geotri.io.read.options import ReadOptions
from geotri.io.write.geotiff import GeoTiffWriter
from geotri.raster.raster import BandStats, Block, BlockRenderer, Progress, Raster, Report
from geotri.tiles.cluster import Result, Task, Workers
from geotri.tiles.read import Chunk, InputReader, as_points, peek
from geotri.tiles.render import Rendered, TileRenderer, whole_blocks
from geotri.tiles.scratch import Record, Scratch, fingerprint, key_for
from geotri.tiles.sort import ORDERED_RULES, Shards, Sorter

_CELLS_PER_POINT = 8  # a tile may have this many cells for each point that it may have
_SAMPLES_PER_TILE = 128
_READ, _SORTED, _DONE = 2000, 3500, 10_000  # the progress at the end of each step


class _Sorted(NamedTuple):
    key: str
    shards: Shards
    sample: Floats


@dataclass
class Run:
    request: Request
    workers: Workers
    scratch: Scratch
    tile_points: int
    progress: Progress | None
    _done: int = field(default=0, init=False)
    _were_done: list[bool] = field(default_factory=list, init=False)  # for each tile
    _submitted: ExitStack = field(default_factory=ExitStack, init=False)

    def write(self, writer: GeoTiffWriter) -> Report:
        with self._submitted:  # a shared cluster must not go on with a run that has failed
            return self._write(writer)

    def _write(self, writer: GeoTiffWriter) -> Report:
        layers = self.request.read_shapes()
        schema, chunks = self._read()
        job, schema = self.request.settle(schema, layers)
        if (size := sum(chunk.size for chunk in chunks)) < 3:
            raise TooFewPoints.only(size)
        _, extent = _projection_and_extent(chunks, schema.fields, schema.geographic)
        report, renderer = job._plan(
            extent,
            size,
            schema.fields,
            schema.crs,
            schema.geographic,
            schema.notes,
        )
        bands = self._sort(chunks, schema.geographic, report)
        raster = Raster(report, renderer.cells, partial(self._render, bands, renderer, report))
        writer.write(raster, lambda done, total: self._advance(_SORTED, _DONE, done / total))
        resumed = (
            f", {early:,} of them in an earlier run" if (early := sum(self._were_done)) else ""
        )
        report.notes.append(f"Made {count(len(self._were_done), 'tile')}{resumed}.")
        if self.scratch.found_outdated:
            report.notes.append("Discarded earlier work that was for other inputs or options.")
        return report

    @property
    def _sample_step(self) -> int:
        return max(self.tile_points // _SAMPLES_PER_TILE, 1)

    def _read(self) -> tuple[Points, list[Chunk]]:
        """Return one point with the fields, CRS and notes of all the inputs, and their chunks."""
        self._tell()
        files = [path.absolute() for path in self.request.source]
        inputs = Input.plan(files, ReadOptions.checked(**self.request.reading))
        fitter, folder = self.request.job._fitter, self.scratch.folder
        reader = InputReader(
            folder,
            self._first_schema(inputs),
            self.request.place,
            fitter.lower,
            fitter.upper,
            fitter.duplicates in ORDERED_RULES,
            self._sample_step,
        )
        rules = repr(vars(reader) | {"folder": None})
        keys = [key_for("input", fingerprint(source), rules) for source in inputs]
        self.scratch.keep_only("input", set(keys))
        schemas, chunks, empty = [], [], []
        for record in self._map(reader.read, list(zip(keys, inputs, strict=True)), (0, _READ)):
            for message in record["warnings"]:
                warn(message)
            if "empty" in record:
                empty.append(record["empty"])
            else:
                schemas.append(as_points(record["schema"]))
                chunks += Chunk.listed_in(record, folder)
        if not schemas:
            several = f"None of the {len(inputs)} inputs gives points. " if len(inputs) > 1 else ""
            raise NoPoints(several + empty[0])
        return schemas[0] if len(inputs) == 1 else join_inputs(schemas, empty), chunks

    def _first_schema(self, inputs: list[Input]) -> Record | None:
        """The first input that has points sets the CRS and the fields for the others."""
        for source in inputs[:-1]:
            task = key_for("first", fingerprint(source)), source
            (schema,) = self._map(partial(peek, self.scratch.folder), [task])
            if schema:
                return schema
        return None

    def _sort(self, chunks: list[Chunk], geographic: bool, report: Report) -> dict[int, _Sorted]:
        """Sort each field's points. A field with too few is left out, unless all are."""
        fitter, names = self.request.job._fitter, [band.name for band in report.bands]
        files = [chunk.path.name for chunk in chunks]
        keys = [
            key_for("shard", files, name, fitter.duplicates, self.tile_points) for name in names
        ]
        self.scratch.keep_only("shard", keys)
        marks = np.linspace(_READ, _SORTED, len(names) + 1).astype(int).tolist()
        bands, failures = {}, {}
        for band, (name, key) in enumerate(zip(names, keys, strict=True)):
            own = [chunk for chunk in chunks if chunk.counts.get(name)]
            try:
                if not own:
                    raise TooFewPoints.only(0)
                projection, _ = _projection_and_extent(own, [name], geographic)
                sorter = Sorter(
                    self.scratch.folder,
                    key,
                    own,
                    name,
                    projection,
                    fitter.duplicates,
                    self._sample_step,
                )
                boxes, span = sorter.divide(self.tile_points), (marks[band], marks[band + 1])
                records = self._map(sorter.without_samples().sort, boxes, span)
                shards, sample, repeats = sorter.gather(records)
            except TooFewPoints as error:
                failures[name] = error
                continue
            bands[band] = _Sorted(key, shards, sample)
            entry, ranges = report.bands[band], np.array([chunk.ranges[name] for chunk in own])
            entry.points = sum(chunk.counts[name] for chunk in own)
            entry.method, entry.creases = str(fitter.method), None
            entry._data_range = ranges.min(), ranges.max()
            label = f"{name}: " if len(names) > 1 else ""
            report.notes += [label + note for note in fitter.merge_notes(repeats)]
        if not bands:
            raise failures[names[0]]
        for name, cause in failures.items():
            warn(f"Left {name} empty. {cause}")
        return bands

    def _render(
        self, bands: dict[int, _Sorted], renderer: BlockRenderer, report: Report
    ) -> Iterator[tuple[Block, BandStats]]:
        fitter = self.request.job._fitter
        options: list[Any] = [fitter.method.name, vars(fitter.method), fitter.max_edge]
        options += [repr(replace(renderer, mask=None)), renderer.mask and vars(renderer.mask)]
        keys = {band: key_for("tile", each.key, options) for band, each in bands.items()}
        self.scratch.keep_only("tile", set(keys.values()))

        def finished(
            tile_renderer: TileRenderer, sample: Floats
        ) -> Iterator[tuple[Window, Rendered]]:
            limits = self.tile_points // self._sample_step, self.tile_points * _CELLS_PER_POINT
            tiles = tile_renderer.divide(sample, *limits)
            for tile, was_done in zip(tiles, self._map(tile_renderer.render, tiles), strict=True):
                self._were_done.append(was_done)
                yield tile, tile_renderer.load(tile)

        for band in range(len(report.bands)):
            if band in bands:
                tile_renderer = TileRenderer(
                    self.scratch.folder, keys[band], bands[band].shards, fitter, renderer
                )
                tiles = finished(tile_renderer, bands[band].sample)
            else:
                tiles = ((window, renderer.blank(window)) for window in windows(renderer.grid))
            yield from whole_blocks(renderer, band, tiles)

    def _map(
        self,
        work: Callable[[Task], Result],
        tasks: Sequence[Task],
        span: tuple[int, int] | None = None,
    ) -> Iterator[Result]:
        """Run tasks on the workers, while the progress moves through `span`."""
        results = self.workers.map(work, tasks, self.scratch.folder, self._tell)
        self._submitted.enter_context(closing(results))
        for done, result in enumerate(results, start=1):
            if span:
                self._advance(*span, done / len(tasks))
            else:
                self._tell()
            yield result

    def _advance(self, start: int, stop: int, share: float) -> None:
        self._done = start + int((stop - start) * share)
        self._tell()

    def _tell(self) -> None:
        if self.progress:
            self.progress(self._done, _DONE)


def _projection_and_extent(
    chunks: list[Chunk], fields: Sequence[str], geographic: bool
) -> tuple[LocalProjection, Bounds]:
    """Of the points that have a value in any of the fields."""
    outlines = [each.outlines[name] for each in chunks for name in fields if name in each.outlines]
    x, y = map(np.concatenate, zip(*outlines, strict=True))
    projection = LocalProjection.around(x, y, geographic)
    x = projection.unwrap(x)
    return projection, (float(x.min()), float(y.min()), float(x.max()), float(y.max()))
