"""The one way to open points: files, folders, frames, archives of readings, and adapters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from geotri.log import note, silenced
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.faces import points_before_faces
from geotri.points.memory import within_memory
from geotri.points.points import Points, Schema, joined
from geotri.points.source import Held, Part, Source, each_part
from geotri.read.combine import Harmoniser
from geotri.read.extract import point_chunks
from geotri.read.formats import Inputs
from geotri.read.inputs import Input


def open_points(source: Inputs, options: ReadOptions, duplicates: str = "mean") -> Source:
    """Open the inputs as one source, in the CRS and with the field names of the first."""
    if isinstance(options, ArchiveOptions) and options.is_archive:
        from geotri.read.archive import read_archive

        return Held(read_archive(source, options, duplicates))
    return _Tables(Input.plan(source, options))


@dataclass(frozen=True, eq=False)
class _Part:
    input: Input
    first: Points | None = None

    @property
    def name(self) -> str:
        return self.input.name

    @property
    def fingerprint(self) -> object:
        return self.input.fingerprint, self.first and (self.first.fields, self.first.crs)

    def chunks(self) -> Iterator[Points]:
        harmoniser = Harmoniser(self.input.options)
        if self.first:
            harmoniser.conform(self.first)
        for each in map(harmoniser.conform, point_chunks(self.input.open(), self.input.options)):
            for text in each.notes:
                note(text, text)
            yield replace(each, notes=())


@dataclass(frozen=True, eq=False)
class _Tables(Source):
    inputs: list[Input]

    @cached_property
    def _first(self) -> Points:
        with silenced():
            return next(each_part(list(map(_Part, self.inputs)), lambda p: p.chunks()))[:1]

    @property
    def schema(self) -> Schema:
        return self._first.schema

    def parts(self) -> Sequence[Part]:
        return [_Part(each, self._first if self.inputs[1:] else None) for each in self.inputs]

    def points(self) -> Points:
        def whole(part: Part) -> Iterator[Points]:
            yield points_before_faces(joined(list(within_memory(part.chunks()))))

        return joined(list(within_memory(each_part(self.parts(), whole))))
