"""Breaklines and level polygons, which join the data and travel on with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from geotri.errors import spell
from geotri.points.flats import Flats
from geotri.points.lines import Lines
from geotri.points.points import Points, Schema
from geotri.points.source import Source
from geotri.surface.stages.stage import Reach, Stage


@dataclass(frozen=True, eq=False)
class Breaklines(Stage):
    """A stage that gives the points their lines. The mesh follows whatever lines points have."""

    lines: Lines
    flats: Flats

    @property
    def reach(self) -> Reach:
        return Reach(whole=spell("breaklines" if len(self.lines) else "flatten"))

    def prepare(self, source: Source) -> Source:
        return source.map(self)

    def schema(self, schema: Schema) -> Schema:
        return schema._replace(lines=self.lines, flats=self.flats)

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        return (replace(each, lines=self.lines, flats=self.flats) for each in chunks)
