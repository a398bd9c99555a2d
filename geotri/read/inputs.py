"""The inputs of a job, each of which can be read on its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from geotri.errors import OptionError
from geotri.options.reading import ReadOptions
from geotri.points.faces import points_before_faces
from geotri.points.points import Points
from geotri.read.combine import join_chunks
from geotri.read.crs import crs_text
from geotri.read.extract import point_chunks
from geotri.read.formats import (
    Kind,
    input_files,
    is_frame,
    kind_of,
    open_source,
    options_for,
    refuse_unused_options,
)
from geotri.read.table import Source

CHUNK_POINTS = 1_000_000


@dataclass(frozen=True)
class Input:
    """A file, one of its layers or a data frame, with the options that apply to it."""

    item: Any
    kind: Kind
    options: ReadOptions
    among_layers: bool = False

    @classmethod
    def plan(cls, source: Any, options: ReadOptions) -> list["Input"]:
        if options.src_crs is not None:
            options = replace(options, src_crs=crs_text(options.src_crs))
        items = [source] if is_frame(source) else input_files(source)
        kinds = [kind_of(item) for item in items]
        name = "these inputs" if len(items) > 1 else items[0]
        refuse_unused_options(kinds, "a data frame" if is_frame(source) else str(name), options)
        pairs = list(zip(items, kinds, strict=True))
        inputs = [cls(item, kind, options_for(kind, options)) for item, kind in pairs]
        if kinds.count("lidar") > 1 and options.classes is None:
            from geotri.read.drivers.lidar import ground_classes, has_ground

            # A tile without ground must not give its trees.
            if any(has_ground(item) for item, kind in pairs if kind == "lidar"):
                inputs = [
                    each._with(classes=ground_classes(each.item)) if each.kind == "lidar" else each
                    for each in inputs
                ]
        return [part for each in inputs for part in each._by_layer()]

    def _with(self, **options: Any) -> "Input":
        return replace(self, options=replace(self.options, **options))

    def _by_layer(self) -> list["Input"]:
        layers = dict.fromkeys(self.options.layer or ())
        if len(layers) < 2:
            return [self]
        return [replace(self._with(layer=(each,)), among_layers=True) for each in layers]

    @classmethod
    def single(cls, source: Any, options: ReadOptions) -> "Input":
        if not is_frame(source) and len(files := input_files(source)) > 1:
            raise OptionError(f"One file is needed here, but {len(files)} were given.")
        first, *others = cls.plan(source, options)
        if others:
            raise OptionError(f"One layer is needed here, but {len(others) + 1} were given.")
        return first

    def open(self) -> Source:
        source = open_source(self.item, self.kind, self.options)
        if self.among_layers and self.options.layer:
            source.name += f" ({self.options.layer[0]})"
        return source

    def read(self) -> Points:
        return points_before_faces(join_chunks(list(point_chunks(self.open(), self.options))))

    def chunks(self) -> Iterator[Points]:
        """Yield about a million points at a time. The last chunk has the notes of them all."""
        held: list[Points] = []
        size = 0
        for chunk in point_chunks(self.open(), self.options):
            if held and size + len(chunk) > 1.05 * CHUNK_POINTS:
                yield join_chunks(held)
                held, size = [], 0
            held.append(chunk)
            size += len(chunk)
        yield join_chunks(held)
