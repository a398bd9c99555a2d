"""A surface for each field of a set of points. Fields with the same gaps share one mesh."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, warn
from geotri.geometry.mesh.hilbert import DuplicateError
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.points.doubts import doubt_globe
from geotri.points.lines import Lines
from geotri.points.points import Points
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Fitter
from geotri.surface.observations import Observations
from geotri.threads import limit_threads

# Fields on one mesh are fitted together, as many at a time as keeps memory modest.
_FIELDS_AT_ONCE, _VALUES_AT_ONCE = 16, 6_000_000
_MOST_NAMED = 12  # fields without a surface; of more, as a series may have, one is an example

Surfaces = dict[int, FittedSurface]  # by the field's place
Derive = Callable[[FittedSurface, Fitter], FittedSurface]


def fit_fields(points: Points, fitter: Fitter, derive: Derive | None = None) -> Iterator[Surfaces]:
    """Yield the fields' surfaces, in groups that share a domain.

    A field with too few values is left out with a warning, unless all are. `derive` makes another
    surface of each, such as its error.
    """
    if points.geographic:
        doubt_globe(points.x, points.y)
    same_gaps: dict[bytes, list[int]] = {}
    for field in range(len(points.fields)):
        gaps = np.isnan(_column(points, field))
        same_gaps.setdefault(np.packbits(gaps).tobytes(), []).append(field)
    failures = {}
    for fields in same_gaps.values():
        gaps = np.isnan(_column(points, fields[0]))
        known = np.flatnonzero(~gaps) if gaps.any() else slice(None)
        try:
            for surfaces in _fit_alike(points, known, fields, fitter):
                if derive:
                    with limit_threads(fitter.options.threads):
                        surfaces |= {k: derive(each, fitter) for k, each in surfaces.items()}
                yield surfaces
        except TooFewPoints as error:
            failures[tuple(fields)] = error.with_traceback(None)
    all_failed = len(failures) == len(same_gaps)
    if not all_failed and (empty := sum(map(len, failures))) > _MOST_NAMED:
        first = min(failures)
        warn(
            f"Left {empty:,} of {len(points.fields):,} empty, such as {points.fields[first[0]]}. "
            f"{failures[first]}"
        )
        return
    names = {", ".join(points.fields[k] for k in key): cause for key, cause in failures.items()}
    report_empty(names, all_failed=all_failed)


def report_empty(failures: Mapping[str, TooFewPoints], *, all_failed: bool) -> None:
    """Warn of the fields that have too few points, or raise the first cause if none has enough."""
    if all_failed:
        raise next(iter(failures.values()))
    for names, cause in failures.items():
        warn(f"Left {names} empty. {cause}")


def _fit_alike(
    points: Points, known: Offsets | slice, fields: list[int], fitter: Fitter
) -> Iterator[Surfaces]:
    """Fit fields that have the same gaps."""
    x, y, domain, at_once = points.x[known], points.y[known], None, 1
    contours = None if points.contours is None else points.contours[known]
    faces = None if points.faces is None else points.faces[known]
    # With lines or faces, the mesh depends on the values too.
    if not fitter.has_lines and contours is None and faces is None:
        with limit_threads(fitter.options.threads):
            domain = fitter.domain(x, y, points.geographic)
        at_once = min(_FIELDS_AT_ONCE, max(_VALUES_AT_ONCE // len(x), 1))

    def fit(field: int) -> FittedSurface:
        z = _column(points, field)[known]
        try:
            if domain:
                return fitter.fit(fitter.on_domain(domain, z))
            data = Observations(x, y, z, points.geographic, contours, faces)
            return fitter.fit(fitter.mesh(data))
        except DuplicateError as error:
            raise with_origins(error, points, known) from None
        except TooFewPoints:
            raise
        except InputError as error:
            if len(points.fields) == 1:
                raise
            raise type(error)(f"{points.fields[field]}: {error}") from None

    for start in range(0, len(fields), at_once):
        with limit_threads(fitter.options.threads):
            surfaces = {field: fit(field) for field in fields[start : start + at_once]}
        yield surfaces


def with_origins(
    error: DuplicateError, points: Points, known: Offsets | slice = slice(None)
) -> DuplicateError:
    """Name the files and rows of duplicates that were found among the `known` points."""
    index = np.arange(len(points))[known]
    if points.contours is not None:  # only spot heights are merged
        flat = np.column_stack([points.x[index], points.y[index], np.zeros(len(index))])
        index = index[Lines.through(flat, points.contours[index])[1]]
    return error.among(index, points.origin)


def _column(points: Points, field: int) -> Floats:
    return points.z if points.z.ndim == 1 else points.z[:, field]
