"""A tiled run from start to end: the steps in order, and the report on them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geotri.arrays import Bounds, Floats
from geotri.commands.request import Request
from geotri.errors import OptionError, count, spell, warn
from geotri.geometry.grid import Window
from geotri.geometry.lattice import Lattice
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import Space, space_of
from geotri.machine import memory_limit
from geotri.methods import parse
from geotri.methods.fitting import methods_that
from geotri.options.declaration import pick
from geotri.options.grid import statistic_of
from geotri.options.output import TileOptions
from geotri.options.surface import SurfaceOptions
from geotri.points.cleaning import NoPoints
from geotri.points.memory import BYTES_PER_POINT
from geotri.points.points import Points
from geotri.products.job import Job
from geotri.products.raster.per_cell import HeldCells
from geotri.products.raster.plan import Coverage, plan
from geotri.products.raster.raster import BandGroup, Progress, Raster
from geotri.products.raster.render import BlockRenderer
from geotri.products.raster.report import Report
from geotri.products.raster.review import BandFit
from geotri.read.combine import join_inputs
from geotri.read.formats import is_frame
from geotri.read.ground import is_own_ground
from geotri.read.inputs import Input
from geotri.surface.fields import report_empty
from geotri.surface.model import Fitter
from geotri.surface.stages.above import Changes
from geotri.threads import thread_count
from geotri.tiles.cluster import Result, Task, Workers, connect, start_local
from geotri.tiles.proof import can_prove
from geotri.tiles.read import Chunk, InputReader, as_points, peek
from geotri.tiles.render import Rendered, TileRenderer, whole_blocks
from geotri.tiles.scratch import Record, Scratch, deciding, fingerprint, key_for
from geotri.tiles.sort import ORDERED_RULES, Gathered, Shards, Sorter
from geotri.write.raster_writer import RasterWriter

_TILE_POINTS = 1_000_000
_IDLE_WORKER_BYTES = 300e6
_CELLS_PER_POINT = 8  # a tile may have this many cells for each point that it may have
_SAMPLES_PER_TILE = 128
_READ, _SORTED, _DONE = 2000, 3500, 10_000  # the progress at the end of each step


def write_in_tiles(
    request: Request,
    options: TileOptions,
    output: Path,
    writer: RasterWriter,
    progress: Progress | None,
) -> Report:
    """Make the raster of a request on Dask workers, with a work folder named after `output`."""
    _require_exact(request)
    size = int(options.tile_points or _TILE_POINTS)
    parent = output.parent if options.work_dir is None else Path(options.work_dir).absolute()
    if not parent.is_dir():
        raise OptionError(f"{spell('work_dir')}: there is no folder {options.work_dir}.")
    if options.scheduler is None:
        cluster = start_local(request.job.threads or _local_workers(size))
    else:
        cluster = connect(options.scheduler)
    with Scratch.claim(parent / f"{output.name}.work") as scratch, cluster as workers:
        return _Run(request, workers, scratch, size, progress).write(writer)


def tile_key(shards: str, job: Job, renderer: BlockRenderer) -> str:
    """Name the tiles of a band by its points and by every option that can change a cell."""
    method, mask = parse(job.method), renderer.mask
    options = deciding(job) | {"method": (method.name, vars(method)), "mask": mask and vars(mask)}
    options["above"] = job.above is not None  # the key of the points tells which raster
    return key_for("tile", shards, options, repr(renderer.grid))


def _require_exact(request: Request) -> None:
    """Refuse what tiles cannot do exactly as a run in one piece does."""
    if any(map(is_frame, request.source)):
        raise OptionError(
            f"{spell('tiled', True)} reads files. Save the data frame first, as with to_parquet()."
        )
    for option in request.given:
        if not option.in_tiles:
            raise OptionError(
                f"{spell(option.name)} cannot be combined with {spell('tiled', True)}."
            )
    if is_own_ground(request.above) or callable(request.above):
        raise OptionError(
            f"With {spell('tiled', True)}, {spell('above')} takes a raster's file. Make a raster "
            "of the ground first, and give that."
        )
    if request.job.product == "error":
        raise OptionError(
            f"{spell('product', 'error')} cannot be combined with {spell('tiled', True)}."
        )
    if not can_prove(method := parse(request.job.method)):
        raise OptionError(
            f"{method} cannot be made exact in tiles. With {spell('tiled', True)}, these methods "
            f"can, with their default gradients: {methods_that(can_prove)}."
        )


def _local_workers(tile_points: int) -> int:
    """Return one worker for each core, as far as the memory goes."""
    each = _IDLE_WORKER_BYTES + 2 * BYTES_PER_POINT * tile_points
    return max(int(min(thread_count(), memory_limit() / each)), 1)


class _Sorted(NamedTuple):
    """One band's points, sorted into shards and ready to be rendered."""

    fit: BandFit
    key: str
    shards: Shards
    sample: Floats


@dataclass
class _Run:
    """A tiled run in progress, with its workers and its work folder."""

    request: Request
    workers: Workers
    scratch: Scratch
    tile_points: int
    progress: Progress | None
    _done: int = field(default=0, init=False)
    _were_done: list[bool] = field(default_factory=list, init=False)  # for each tile
    _submitted: ExitStack = field(default_factory=ExitStack, init=False)

    def write(self, writer: RasterWriter) -> Report:
        with self._submitted:  # a shared cluster must not go on with a run that has failed
            return self._write(writer)

    def _write(self, writer: RasterWriter) -> Report:
        layers = self.request.read_shapes()
        schema, chunks, changes = self._read()
        job, schema = self.request.settle(schema, layers)
        notes = [*schema.notes, *changes.report()]
        if (size := sum(chunk.size for chunk in chunks)) < 3:
            raise TooFewPoints.only(size)
        _, extent = _space_and_extent(chunks, schema.fields, schema.geographic)
        coverage = Coverage(extent, size, len(schema.fields), schema.crs, schema.geographic)
        renderer = plan(job, coverage, notes)
        bands = self._sort(chunks, schema, renderer)
        raster = Raster(renderer, schema.fields, notes, partial(self._groups, bands, job, renderer))
        report = raster.report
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

    def _read(self) -> tuple[Points, list[Chunk], Changes]:
        """Return one point with the fields, CRS and notes of all the inputs, and their chunks."""
        self._tell()
        files = [path.absolute() for path in self.request.source]
        inputs = Input.plan(files, self.request.reading)
        fitter, folder = Fitter.of(self.request.job), self.scratch.folder
        reader = InputReader(
            folder,
            self._first_schema(inputs),
            self.request.place,
            fitter.lower,
            fitter.upper,
            fitter.options.duplicates in ORDERED_RULES,
            self._sample_step,
            None if self.request.above is None else Path(self.request.above).absolute(),
        )
        state = reader.above and reader.above.stat()
        ground = state and (reader.above, state.st_size, state.st_mtime_ns)
        rules = repr(vars(reader) | {"folder": None, "above": ground})
        keys = [key_for("input", fingerprint(source), rules) for source in inputs]
        self.scratch.keep_only("input", set(keys))
        schemas, chunks, empty, changes = [], [], [], Changes()
        for record in self._map(reader.read, list(zip(keys, inputs, strict=True)), (0, _READ)):
            for message in record["warnings"]:
                warn(message)
            if "empty" in record:
                empty.append(record["empty"])
            else:
                schemas.append(as_points(record["schema"]))
                chunks += Chunk.listed_in(record, folder)
                changes.add(Changes(**record["changes"]))
        if not schemas:
            raise NoPoints.among(empty)
        return schemas[0] if len(inputs) == 1 else join_inputs(schemas, empty), chunks, changes

    def _first_schema(self, inputs: list[Input]) -> Record | None:
        """The first input that has points sets the CRS and the fields for the others."""
        for source in inputs[:-1]:
            task = key_for("first", fingerprint(source)), source
            (schema,) = self._map(partial(peek, self.scratch.folder), [task])
            if schema:
                return schema
        return None

    def _sort(
        self, chunks: list[Chunk], schema: Points, renderer: BlockRenderer
    ) -> dict[int, _Sorted]:
        """Sort each field's points. A field with too few is left out, unless all are."""
        fitter, names = Fitter.of(self.request.job), schema.fields
        files, lattice = [chunk.path.name for chunk in chunks], renderer.lattice
        rule = statistic_of(self.request.job) or fitter.options.duplicates
        causes = files, rule, repr(lattice), self.tile_points
        keys = [key_for("shard", name, *causes) for name in names]
        self.scratch.keep_only("shard", keys)
        marks = np.linspace(_READ, _SORTED, len(names) + 1).astype(int).tolist()
        bands, failures = {}, {}
        for band, (name, key) in enumerate(zip(names, keys, strict=True)):
            own = [chunk for chunk in chunks if chunk.counts.get(name)]
            try:
                if not own:
                    raise TooFewPoints.only(0)
                space, _ = _space_and_extent(own, [name], schema.geographic, lattice)
                folder, step = self.scratch.folder, self._sample_step
                sorter = Sorter(folder, key, own, name, space, rule, step, lattice)
                boxes, span = sorter.divide(self.tile_points), (marks[band], marks[band + 1])
                found = sorter.gather(self._map(sorter.without_samples().sort, boxes, span))
                fit = _fit(sorter, found, fitter, renderer)
            except TooFewPoints as error:
                failures[name] = error
                continue
            bands[band] = _Sorted(fit, key, found.shards, found.sample)
        report_empty(failures, all_failed=not bands)
        return bands

    def _groups(
        self, bands: dict[int, _Sorted], job: Job, renderer: BlockRenderer
    ) -> Iterator[BandGroup]:
        keys = {band: tile_key(each.key, job, renderer) for band, each in bands.items()}
        self.scratch.keep_only("tile", set(keys.values()))
        fitter = Fitter.of(pick(SurfaceOptions, vars(job)))
        for band, each in bands.items():
            tiles = TileRenderer(self.scratch.folder, keys[band], each.shards, fitter, renderer)
            blocks = whole_blocks(renderer, band, self._finished(tiles, each.sample))
            yield BandGroup({band: each.fit}, blocks)

    def _finished(self, tiles: TileRenderer, sample: Floats) -> Iterator[tuple[Window, Rendered]]:
        limits = self.tile_points // self._sample_step, self.tile_points * _CELLS_PER_POINT
        windows = tiles.divide(sample, *limits)
        for window, was_done in zip(windows, self._map(tiles.render, windows), strict=True):
            self._were_done.append(was_done)
            yield window, tiles.load(window)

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


def _fit(sorter: Sorter, found: Gathered, fitter: Fitter, renderer: BlockRenderer) -> BandFit:
    points = sum(chunk.counts[sorter.field] for chunk in sorter.chunks)
    hull = sorter.space.to_map(found.shards.hull[:, :2])
    if sorter.lattice is None:
        ranges = np.array([chunk.ranges[sorter.field] for chunk in sorter.chunks])
        notes = fitter.merge_notes(found.repeats)
        return BandFit(points, str(fitter.method), None, (ranges.min(), ranges.max()), notes, hull)
    cells = HeldCells(sorter.duplicates, points, found.size, found.range)
    if len(hull) < 3 or renderer.product == "count":
        return cells.alone(fitter, renderer)
    return cells.filled(BandFit(points, str(fitter.method), None, found.range, (), hull), renderer)


def _space_and_extent(
    chunks: list[Chunk], fields: Sequence[str], geographic: bool, lattice: Lattice | None = None
) -> tuple[Space, Bounds]:
    """Return both for the points that have a value in any of the fields."""
    outlines = [each.outlines[name] for each in chunks for name in fields if name in each.outlines]
    x, y = map(np.concatenate, zip(*outlines, strict=True))
    if lattice:
        x, y = lattice.snapped(x, y)
    space = space_of(geographic).around(x, y)
    x = space.unwrap(x)
    return space, (float(x.min()), float(y.min()), float(x.max()), float(y.max()))
