"""A tiled run: a source is gathered into a store in the work folder, which paints its bands."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from geotri.arrays import Floats
from geotri.errors import OptionError, count, spell
from geotri.geometry.folds import domain_of
from geotri.geometry.grid import Window
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.log import advance, announce, current_progress, note, silenced, watched
from geotri.machine import memory_limit
from geotri.options.declaration import declared
from geotri.options.grid import GridOptions
from geotri.options.output import TileOptions
from geotri.options.surface import ModelOptions
from geotri.points.counts import Counts, all_counts
from geotri.points.memory import MESH_PER_POINT
from geotri.points.points import Points, Schema
from geotri.points.source import Part, Source, each_part
from geotri.points.summary import Summary
from geotri.products.raster.make import Gather, in_one_piece
from geotri.products.raster.per_cell import HeldCells
from geotri.products.raster.plan import plan
from geotri.products.raster.proof import require_bounded
from geotri.products.raster.raster import BandGroup, Gathered, each_band
from geotri.products.raster.render import BlockRenderer
from geotri.products.raster.tiling import (
    Rendered,
    TileRenderer,
    blocks_without_points,
    whole_blocks,
)
from geotri.surface.model import Model
from geotri.surface.stages.stage import Reach
from geotri.threads import thread_count
from geotri.tiles.aside import Aside
from geotri.tiles.cluster import Result, Task, Workers, connect, start_local
from geotri.tiles.read import Chunk, PartReader
from geotri.tiles.render import TileFiles, on_file
from geotri.tiles.sample import stored_sample
from geotri.tiles.scratch import Scratch, key_for
from geotri.tiles.sort import ORDERED_RULES, Sorted, Sorter

_TILE_POINTS = 1_000_000
_IDLE_WORKER_BYTES = 300e6
_CELLS_PER_POINT = 8  # a tile may have this many cells for each point that it may have
_SAMPLES_PER_TILE = 128
_READING = 0.25  # of the whole run, for its progress


@contextmanager
def in_tiles(options: TileOptions, output: Path) -> Iterator[Gather]:
    """Give a way to gather a source on Dask workers, with a work folder named after `output`."""
    size = int(options.tile_points or _TILE_POINTS)
    parent = output.parent if options.work_dir is None else Path(options.work_dir).absolute()
    if not parent.is_dir():
        raise OptionError(f"{spell('work_dir')}: there is no folder {options.work_dir}.")
    if options.scheduler is None:
        each = _IDLE_WORKER_BYTES + 2 * MESH_PER_POINT * size
        cluster = start_local(max(int(min(thread_count(), memory_limit() / each)), 1))
    else:
        cluster = connect(options.scheduler)
    with Scratch.claim(parent / f"{output.name}.work") as scratch, cluster as workers:
        with Run(workers, scratch, size) as run, watched(partial(run.advance, _READING, 1)):
            yield run.gather
        made = count(len(run.were_done), "tile")
        resumed = f", {early:,} of them in an earlier run" if (early := sum(run.were_done)) else ""
        note("tiles", f"Made {made}{resumed}.")
        if scratch.found_outdated:
            note("outdated", "Discarded earlier work that was for other inputs or options.")


class Run(ExitStack):
    """The workers and the work folder of a run. At its end, tasks that still wait are dropped."""

    def __init__(self, workers: Workers, scratch: Scratch, tile_points: int) -> None:
        super().__init__()
        self.scratch, self.tile_points = scratch, tile_points
        self.sample_step = max(tile_points // _SAMPLES_PER_TILE, 1)
        self.were_done: list[bool] = []  # for each tile
        self._workers, self._listener, self._done = workers, current_progress(), 0.0

    def gather(self, source: Source, model: Model, options: GridOptions) -> "Store":
        with watched(partial(self.advance, 0, _READING)):
            return Store(self, source, model, options)

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        results = self._workers.map(work, tasks, self.scratch.folder, self._repeat_progress)
        for result in self.enter_context(closing(results)):
            self._repeat_progress()
            yield result

    def advance(self, start: float, stop: float, done: int, total: int) -> None:
        """Take the progress of a step that fills the run's from `start` to `stop`."""
        self._done = start + (stop - start) * done / total
        self._repeat_progress()

    def _repeat_progress(self) -> None:
        """Let the listener cancel, while the workers are busy."""
        self._listener(round(10_000 * self._done), 10_000)


class Store(Gathered):
    """A source whose points lie in the work folder, in chunks that can be searched by place."""

    def __init__(self, run: Run, source: Source, model: Model, options: GridOptions) -> None:
        self._run, self._source = run, source
        self._plan = partial(plan, options, model=model) if options.statistic else None
        self._in_one_piece = partial(in_one_piece, source, model, options)
        self._rule = options.statistic or model.mesher.merge_rule
        advance(0, 1)
        source = source.worked_out(aside := Aside(run))
        run.scratch.keep_only("aside", aside.keys)
        parts, rules = source.parts(), (model.mesher.merge_rule in ORDERED_RULES, run.sample_step)
        keys = [key_for("input", each.fingerprint, *rules) for each in parts]
        run.scratch.keep_only("input", set(keys))
        reader = PartReader(run.scratch.folder, parts, keys, *rules)
        records = enumerate(run.map(reader.read, range(len(parts))), start=1)
        counts: list[Counts] = []

        def chunks_of(_: Part) -> Iterator[Chunk]:
            done, record = next(records)
            advance(done, len(parts))
            counts.append(record["counts"])
            yield from Chunk.listed_in(record, run.scratch.folder, source.schema)

        self._chunks = list(each_part(parts, chunks_of))
        source.conclude(all_counts(counts))
        self._summary = Summary.total(each.summary for each in self._chunks)

    @property
    def schema(self) -> Schema:
        return self._summary.schema

    def parts(self) -> Sequence[Part]:
        return self._source.parts()

    def points(self) -> Points:
        """Return what a run in one piece takes its decisions from, such as the cells' means."""
        with silenced():
            return self._in_one_piece().points()

    def sample(self, fields: range) -> Points:
        if self.schema.steps:  # which are in memory anyway
            return super().sample(fields)
        with silenced():
            lattice = self._plan(self._summary).lattice if self._plan else None
        x, y, z = stored_sample(self._chunks, self.schema.fields[fields.start], lattice, self._rule)
        columns = np.full((len(z), len(self.schema.fields)), np.nan)
        columns[:, fields.start] = z
        return Points(x, y, columns, **self.schema._asdict())

    def summary(self) -> Summary:
        return self._summary

    def bands(self, models: Sequence[Model], renderer: BlockRenderer) -> Iterator[BandGroup]:
        for model in models:  # what only the points could tell
            model.require_numbers(spell("tiled", True))  # tiles merge repeated places as numbers
            require_bounded(Reach(whole=model.space.whole if model.space else ""))
        files = [chunk.path.name for chunk in self._chunks]
        causes = files, self._rule, repr(renderer.lattice), self._run.tile_points
        shards = [key_for("shard", name, *causes) for name in self.schema.fields]
        tiles = [tile_key(*each, renderer) for each in zip(shards, models, strict=True)]
        self._run.scratch.keep_only("shard", shards)
        self._run.scratch.keep_only("tile", tiles)

        def band(place: int) -> BandGroup:
            field, model = self.schema.fields[place], models[place]
            if field not in self._summary.ranges and self._rule == "count":  # which is 0, no gap
                fit = HeldCells(self._rule, 0, 0, (0, 0)).band(None, model, renderer)
                return BandGroup({place: fit}, blocks_without_points(renderer, place))
            summary, found = self._sort(field, shards[place], model, renderer)
            step = steps.at(place % len(steps)) if (steps := self.schema.steps) else None
            painter = TileRenderer.of(found.shards, model, renderer, step)
            fit = painter.fit(summary.count, summary.ranges[field])
            if renderer.lattice:
                surface = fit._replace(data_range=found.range) if painter.has_surface else None
                cells = HeldCells(self._rule, summary.count, found.size, found.range)
                fit = cells.band(surface, painter.model, renderer)
            folder = self._run.scratch.folder
            if painter.added:
                painter = replace(painter, added=on_file(painter.added, folder / tiles[place]))
            saved = TileFiles(folder, tiles[place], painter)
            blocks = whole_blocks(renderer, place, self._finished(saved, found.sample))
            return BandGroup({place: fit}, blocks)

        return each_band(self.schema, band)

    def _sort(
        self, field: str, key: str, model: Model, renderer: BlockRenderer
    ) -> tuple[Summary, Sorted]:
        """Sort one field's points into shards."""
        announce("Sorting")
        run, lattice = self._run, renderer.lattice
        if not (own := [chunk for chunk in self._chunks if field in chunk.fields_held]):
            raise TooFewPoints.only(0)
        summary = Summary.total(chunk.fields_held[field] for chunk in own)
        places = lattice.snapped(summary.x, summary.y) if lattice else (summary.x, summary.y)
        space = renderer.space.around(*places)
        sorter = Sorter(
            run.scratch.folder, key, own, field, space, self._rule, run.sample_step, lattice
        )
        found = sorter.gather(
            run.map(sorter.without_samples().sort, sorter.divide(run.tile_points))
        )
        if lattice is None:
            if domain_of(found.shards.hull[:, :2]) is None and not model.reach.virtual:
                raise (TooFewPoints.only if found.size < 3 else TooFewPoints.in_line)(found.size)
            model.mesher.note_merged(found.repeats)
        return summary, found

    def _finished(self, saved: TileFiles, sample: Floats) -> Iterator[tuple[Window, Rendered]]:
        run = self._run
        limits = run.tile_points // run.sample_step, run.tile_points * _CELLS_PER_POINT
        windows = saved.tiles.divide(sample, *limits)
        for window, was_done in zip(windows, run.map(saved.render, windows), strict=True):
            run.were_done.append(was_done)
            yield window, saved.load(window)


def tile_key(shards: str, model: Model, renderer: BlockRenderer) -> str:
    """Name the tiles of a band by its points and by all else that can change a cell."""
    method, mask = model.method, renderer.mask
    cells = vars(renderer) | {"grid": repr(renderer.grid), "mask": mask and vars(mask)}
    asked = [getattr(model.options, o.name) for o in declared(ModelOptions) if o.changes_cells]
    return key_for("tile", shards, method.name, vars(method), asked, model.stages, cells)
