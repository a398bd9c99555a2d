"""A surface for each field or step of a source. Those with the same gaps share one mesh."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.log import warn
from geotri.points.points import Points, Schema
from geotri.points.source import Held, Source
from geotri.surface.fitted import FittedSurface
from geotri.surface.meshing import has_shapes
from geotri.surface.model import Model
from geotri.surface.settling import settle

# Fields on one mesh are fitted together, as many at a time as keeps memory modest.
_FIELDS_AT_ONCE, _VALUES_AT_ONCE = 16, 6_000_000

Surfaces = dict[int, FittedSurface]  # by the field's place
Derive = Callable[[FittedSurface, Model], FittedSurface]


class Fields(NamedTuple):
    """A source in memory, with the settled model of each of its fields."""

    points: Points
    models: Sequence[Model]

    @classmethod
    def of(cls, source: Source, model: Model) -> "Fields":
        held = Held(model.prepare(source).points())
        return cls(held.points(), settle(model, held, held.summary()))

    def surfaces(self, derive: Derive | None = None) -> Iterator[Surfaces]:
        """Yield the surfaces in groups that share a domain, or what `derive` makes of each.

        A field with too few values is left out with a warning, unless all are.
        """
        failures: dict[int, TooFewPoints] = {}
        yield from self.among(range(len(self.models)), failures, derive)
        report_empty(self.points.schema, failures)

    def among(
        self, places: range, failures: dict[int, TooFewPoints], derive: Derive | None = None
    ) -> Iterator[Surfaces]:
        """Yield the groups of some fields, and add those with too few values to `failures`."""
        same_gaps: dict[bytes, list[int]] = {}
        for field in places:
            gaps = np.isnan(self.points.columns[:, field])
            same_gaps.setdefault(np.packbits(gaps).tobytes(), []).append(field)
        for fields in same_gaps.values():
            try:
                yield from self._alike(fields, derive)
            except TooFewPoints as error:
                failures |= dict.fromkeys(fields, error.with_traceback(None))

    def only(self, product: str) -> FittedSurface:
        """Return the surface, for a product such as "A mesh" that is made of a single one."""
        if len(self.models) > 1:
            raise OptionError(
                f"{product} has one height at each point, so give one {spell('field')}."
            )
        self.models[0].require_numbers(product)
        return self.models[0].surface(self.points.field(0))

    def _alike(self, fields: list[int], derive: Derive | None) -> Iterator[Surfaces]:
        points, domain, at_once = self.points.field(fields[0]), None, 1
        if not has_shapes(points):
            domain = self.models[fields[0]].mesher.domain(points)
            at_once = min(_FIELDS_AT_ONCE, max(_VALUES_AT_ONCE // len(points), 1))
        surfaces = {fields[0]: self._fit(fields[0], points, domain, derive)}
        del points
        for field in fields[1:]:
            if len(surfaces) == at_once:
                yield surfaces
                surfaces = {}
            surfaces[field] = self._fit(field, self.points.field(field), domain, derive)
        yield surfaces

    def _fit(
        self, field: int, points: Points, domain: Domain | None, derive: Derive | None
    ) -> FittedSurface:
        model = self.models[field]
        with about_field(self.points.schema, field):
            surface = model.surface(points, domain)
            return derive(surface, model) if derive else surface


@contextmanager
def about_field(schema: Schema, field: int) -> Iterator[None]:
    """Label the messages and the refusals of a block with one of several fields or steps."""
    try:
        with schema.about(field):
            yield
    except InputError as error:
        if len(schema.fields) > 1 and type(error) in (InputError, OptionError):
            raise type(error)(f"{schema.fields[field]}: {error}") from None
        raise


def report_empty(schema: Schema, failures: Mapping[int, TooFewPoints]) -> None:
    """Warn of the fields that have too few points, or raise the first cause if none has enough."""
    if len(failures) == len(schema.fields):
        raise _explained(next(iter(failures.values())), schema)
    for field, cause in sorted(failures.items()):
        with schema.about(field):
            warn("empty field", f"Left empty. {_explained(cause, schema)}")


def _explained(error: TooFewPoints, schema: Schema) -> TooFewPoints:
    """Put a step's lack of points down to its cause: stations that have no reading, or too few."""
    if not schema.steps or error.places is None:
        return error
    stations = f"Only {count(error.places, 'station')}" if error.places else "No station"
    have = f"{stations} {'have' if error.places > 1 else 'has'}"
    needed = " A map needs 3." * bool(error.places)
    if not schema.steps.total:
        return TooFewPoints(f"{have} a reading at that time.{needed}")
    return TooFewPoints(
        f"{have} readings that cover enough of the period.{needed} {spell('min_cover')} allows "
        "less cover."
    )
