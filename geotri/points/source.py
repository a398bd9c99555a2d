"""Where points come from. Files, frames, layers, arrays and cells all reach a model as a source."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.sample import is_sampled, last_lot, lots_of
from geotri.log import INPUT, Log, about, note, within
from geotri.points.cleaning import NoPoints
from geotri.points.counts import Counts, counting
from geotri.points.memory import within_memory
from geotri.points.points import Points, Schema, joined
from geotri.points.summary import Summary

Item = TypeVar("Item")
AnyPart = TypeVar("AnyPart", bound="Part")
Key = tuple[int, ...]
Kept = Callable[[], Floats]  # fetches an array that was put aside


class Part(Protocol):
    """A share of a source, such as one file, that another process can be sent to read."""

    @property
    def name(self) -> str: ...

    @property
    def fingerprint(self) -> object:
        """A value that changes whenever the points do, so that earlier work can be reused."""

    def chunks(self) -> Iterator[Points]:
        """Yield the points in the CRS and with the fields of the source, or raise NoPoints."""


class Workplace(Protocol):
    """Where a source can work ahead of being read: in this process, or on a run's workers."""

    def __call__(
        self,
        work: Callable[[Item], Iterator[tuple[Key, Floats]]],
        tasks: Sequence[Item],
        causes: Sequence[object],
    ) -> list[tuple[Key, Kept]]:
        """Store the arrays that each task yields. Its cause is its fingerprint, for reuse."""


class Source(ABC):
    """Points that can be read in chunks, as often as needed. Reading tells the log what it does."""

    @property
    @abstractmethod
    def schema(self) -> Schema:
        """What is known without reading all. Later parts may have further fields."""

    @abstractmethod
    def parts(self) -> Sequence[Part]: ...

    def chunks(self) -> Iterator[Points]:
        """Yield the points of all parts in turn."""
        return each_part(self.parts(), lambda part: part.chunks())

    def points(self) -> Points:
        """Read all the points into memory, or refuse them if they are too many."""
        return joined(list(within_memory(self.chunks())))

    def sample(self, fields: range) -> Points:
        """Return the points, or of a large set the sample of those with a value in some fields."""
        if not is_sampled(len(points := self.points())):
            return points
        highest = np.fmax.reduce(points.columns[:, fields.start : fields.stop], axis=1)
        held = ~np.isnan(highest)
        last = last_lot([(points.x[held], points.y[held], highest[held])])
        return points[held & (lots_of(points.x, points.y) <= last)]

    def summary(self) -> Summary:
        """Read through all the points, without keeping them."""
        return Summary.total(map(Summary.of, self.chunks()))

    def worked_out(self, workplace: Workplace) -> "Source":
        """Return the source after any work that must see all parts before one can be read."""
        return self

    def conclude(self, counts: Counts) -> None:  # noqa: B027 (most sources count nothing)
        """Report the counts of all parts. `chunks` does so itself; a reader of `parts` must."""

    def map(
        self, change: "Change", conclusion: Callable[[Counts], None] = lambda _: None
    ) -> "Source":
        """Return the source whose chunks are these, changed one by one.

        After the last chunk, the `conclusion` is given what the change has counted.
        """
        return _Changed(self, change, conclusion)


def each_part(
    parts: Sequence[AnyPart], read: Callable[[AnyPart], Iterator[Item]]
) -> Iterator[Item]:
    """The one loop over inputs. An input without points is noted, unless all are so."""
    return Log().during(_in_turn(parts, read))  # which tells of the inputs before what follows


def _in_turn(parts: Sequence[AnyPart], read: Callable[[AnyPart], Iterator[Item]]) -> Iterator[Item]:
    causes = []
    for part in parts:
        try:
            yield from within(partial(about, part.name, INPUT, len(parts)), read(part))
        except NoPoints as error:
            causes.append(str(error))
    if len(causes) == len(parts):
        raise NoPoints.among(causes)
    for cause in causes:
        note("no points", cause)


@dataclass(frozen=True, eq=False)
class Held(Source):
    """Points that are in memory. They are their own single part."""

    held: Points
    name = "the points"

    @property
    def schema(self) -> Schema:
        return self.held.schema

    @property
    def fingerprint(self) -> object:
        return vars(self.held)

    def parts(self) -> Sequence[Part]:
        return [self]

    def chunks(self) -> Iterator[Points]:
        for each in self.held.notes:
            note(each, each)
        yield replace(self.held, notes=()) if self.held.notes else self.held


class Change(Protocol):
    """A change to points that needs only one chunk at a time. It can be pickled."""

    def schema(self, schema: Schema) -> Schema:
        """Return the schema of the changed points."""

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]: ...


@dataclass(frozen=True, eq=False)
class _ChangedPart:
    """A part of a changed source."""

    part: Part
    change: Change

    @property
    def name(self) -> str:
        return self.part.name

    @property
    def fingerprint(self) -> object:
        return self.part.fingerprint, self.change

    def chunks(self) -> Iterator[Points]:
        return self.change(self.part.chunks())


@dataclass(frozen=True, eq=False)
class _Changed(Source):
    """A source with a change to each of its chunks."""

    source: Source
    change: Change
    conclusion: Callable[[Counts], None]

    @property
    def schema(self) -> Schema:
        return self.change.schema(self.source.schema)

    def parts(self) -> Sequence[Part]:
        return [_ChangedPart(each, self.change) for each in self.source.parts()]

    def chunks(self) -> Iterator[Points]:
        return self._changed(self.source.chunks())

    def points(self) -> Points:
        return joined(list(self._changed(iter([self.source.points()]))))

    def worked_out(self, workplace: Workplace) -> Source:
        return replace(self, source=self.source.worked_out(workplace))

    def conclude(self, counts: Counts) -> None:
        self.source.conclude(counts)
        self.conclusion(counts)

    def _changed(self, chunks: Iterator[Points]) -> Iterator[Points]:
        counts: Counts = {}
        yield from within(partial(counting, counts), self.change(chunks))
        self.conclusion(counts)
