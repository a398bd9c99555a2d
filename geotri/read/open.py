"""The one way to open points: files, folders, frames, archives of readings, and adapters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

from geotri.errors import GeotriError
from geotri.log import Message, heard_by, tell
from geotri.options.declaration import pick
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.memory import within_memory
from geotri.points.points import Points, Schema, joined
from geotri.points.source import Part, Source, each_part
from geotri.read.conform import FirstInput
from geotri.read.drivers.parts import points_before_faces
from geotri.read.formats import Inputs, input_items, kind_of
from geotri.read.found_ground import FoundGround
from geotri.read.inputs import Input

Result = TypeVar("Result")


def open_points(
    source: Inputs, options: ReadOptions, duplicates: str = "mean", kind: str | None = None
) -> Source:
    """Open the inputs as one source, in the CRS and with the field names of the first.

    No rows are read yet. `duplicates` is the rule for readings of one station at one time,
    whose mean depends on their `kind`.
    """
    if duplicates != "mean":  # the user has said what becomes of repeats
        options = replace(options, accept=(*(options.accept or ()), "repeats"))
    if isinstance(options, ArchiveOptions) and options.is_archive:
        return _Archive(source, options, duplicates, kind)
    inputs = Input.plan(source, options)
    if not (unclassified := [each for each in inputs if each.options.find_ground]):
        return _Tables(inputs)
    fields = [name.lower() for name in options.field or "z"]
    lends_heights = "z" not in fields and any(each.kind == "lidar" for each in unclassified)
    if lends_heights:
        inputs = [each.with_options(field=(*(each.options.field or ()), "z")) for each in inputs]
    names = None if options.find_ground else tuple(each.name for each in unclassified)
    return FoundGround(_Tables(inputs), names, lends_heights)


def series_options(source: Inputs, options: Mapping[str, object]) -> ArchiveOptions:
    """Pick the options of reading. A Dataset names its own time and stations."""
    if kind_of(first := input_items(source)[0]) == "dataset":
        from geotri.read.drivers.dataset import series_keys

        implied = series_keys(cast("Path", first))
        options = {**options, **{k: v for k, v in implied.items() if options.get(k) is None}}
    return pick(ArchiveOptions, options)


class _Tables(Source):
    """Inputs with a point in each row. The chunk read for the schema is kept for the next pass."""

    def __init__(self, inputs: list[Input]) -> None:
        self._inputs = inputs
        self._begun: dict[Input, Iterator[Points]] = {}

    @property
    def schema(self) -> Schema:
        return self._first[2]

    def parts(self) -> Sequence[Part]:
        parts = self._parts()
        self._begun.clear()  # they will be read elsewhere
        return parts

    def chunks(self) -> Iterator[Points]:
        return each_part(self._parts(), lambda each: map(each.conformed, self._own_chunks(each)))

    def points(self) -> Points:
        def whole(each: Input) -> Iterator[Points]:
            points = joined(list(within_memory(self._own_chunks(each))))
            yield each.conformed(points_before_faces(points))

        return joined(list(within_memory(each_part(self._parts(), whole))))

    def _parts(self) -> list[Input]:
        if len(self._inputs) == 1:
            return self._inputs
        leader, first, _ = self._first
        return [each if each is leader else replace(each, first=first) for each in self._inputs]

    def _own_chunks(self, each: Input) -> Iterator[Points]:
        return self._begun.pop(each, None) or each.own_chunks()

    @cached_property
    def _first(self) -> tuple[Input, FirstInput, Schema]:
        """The first input that has points."""

        def begin(each: Input) -> Iterator[tuple[Input, FirstInput, Schema]]:
            chunks = each.own_chunks()
            chunk, messages = _recorded(lambda: next(chunks))
            self._begun[each] = _resumed(messages, [chunk], chunks)
            yield each, FirstInput.of(chunk), chunk.schema

        return _recorded(lambda: next(each_part(self._inputs, begin)))[0]


@dataclass(frozen=True, eq=False)
class _Archive(Source):
    """Readings, which come in any order. So they are read whole, once, and are a single part."""

    source: Inputs
    options: ArchiveOptions
    duplicates: str
    kind: str | None
    name = "the readings"

    @property
    def schema(self) -> Schema:
        return self._read[0].schema

    @property
    def fingerprint(self) -> object:
        points = self._read[0]
        return vars(points) | {"stations": None if points.stations is None else [*points.stations]}

    def parts(self) -> Sequence[Part]:
        return [self]

    def chunks(self) -> Iterator[Points]:
        points, messages = self._read
        return _resumed(messages, [points], iter(()))

    @cached_property
    def _read(self) -> tuple[Points, list[Message]]:
        from geotri.read.archive import read_archive

        return _recorded(
            lambda: read_archive(self.source, self.options, self.duplicates, self.kind)
        )


def _recorded(work: Callable[[], Result]) -> tuple[Result, list[Message]]:
    """Do some work and keep its messages for later. If it fails, they may tell why."""
    messages: list[Message] = []
    try:
        with heard_by(messages.append):
            return work(), messages
    except GeotriError:
        for each in messages:
            tell(each)
        raise


def _resumed(
    messages: list[Message], ready: list[Points], rest: Iterator[Points]
) -> Iterator[Points]:
    for each in messages:
        tell(each)
    yield ready.pop()
    yield from rest
