"""Score methods at points that they have not seen."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Flags, Floats, Indices, Offsets, as_columns
from geotri.errors import InputError, OptionError, collected_warnings, count, spell
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import EARTH_RADIUS, Space, space_of
from geotri.methods import METHODS, Auto, Kriging, Method, parse
from geotri.methods.fitting import takes_breaklines
from geotri.options.declaration import pick, refuse_unknown
from geotri.options.docstrings import documented, with_signature
from geotri.options.surface import LINED, ModelKeywords, ModelOptions, SurfaceOptions
from geotri.options.validation import SchemeOptions
from geotri.points.cleaning import with_values
from geotri.products.raster.raster import Progress
from geotri.products.validation.blunders import likely_blunders
from geotri.products.validation.folds import plan_folds
from geotri.products.validation.results import Validation, score_of
from geotri.surface.model import Fitter
from geotri.surface.observations import Observations, rows_taken
from geotri.surface.stages.covariates import with_drift
from geotri.surface.surface import opened_covariates
from geotri.threads import limit_threads

Methods = str | Method | Iterable[str | Method] | None
_MOST_CHOICES_UNASKED = 300


@documented(SchemeOptions, ModelOptions)
@with_signature(ModelOptions)
def cross_validate(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    methods: Methods = None,
    *,
    folds: int | str | None = None,
    blocks: float | str | None = None,
    check: Sequence[ArrayLike] | None = None,
    sample: int | None = None,
    geographic: bool = False,
    contours: ArrayLike | None = None,
    faces: ArrayLike | None = None,
    progress: Progress | None = None,
    **options: Unpack[ModelKeywords],
) -> Validation:
    """Score methods on the same withheld points, rank them, and list the likely blunders.

    Each surface is built afresh from the points that remain, so nothing of a withheld value
    reaches it. Points at one position are withheld together, and so are those of one contour.

    Parameters
    ----------
    x, y, z : array_like
        The data.
    methods : str, Method or a list of them, optional
        The methods to score. By default, all that suit the options.
    check : (x, y, z), optional
        Separate points to score at. Nothing is withheld then.
    geographic, contours, faces, breaklines, soft_breaklines, flatten, covariates : optional
        As for `Surface`.
    progress : callable, optional
        Called with the surfaces built and their total. An exception from it cancels.
    {options}

    Returns
    -------
    Validation

    Examples
    --------
    >>> x, y = np.random.default_rng(0).random((2, 200))
    >>> result = geotri.cross_validate(x, y, np.sin(3 * x) * y, ["linear", "goodman-said"])
    >>> result.scores[0].method
    'goodman-said'
    """
    scheme = pick(SchemeOptions, locals())
    refuse_unknown(options, ModelOptions)
    model = ModelOptions(**options)
    has_lines = contours is not None or any(getattr(model, name) is not None for name in LINED)
    options["covariates"] = opened_covariates(model.covariates, None)
    if faces is not None and methods is None:
        methods = "linear"
    chosen = methods_to_score(methods, has_lines)
    fitters = [Fitter.of(SurfaceOptions(method=each, **options)) for each in chosen]
    xs, ys, zs = as_columns(x=x, y=y, z=z)
    line = None if contours is None else as_columns(z=z, contours=contours)[1]
    face = None if faces is None else as_columns(z=z, faces=faces)[1]
    rows = np.arange(len(zs))[with_values(xs, ys, zs)]
    data = Observations(xs, ys, zs, geographic, line, face)[rows]
    with limit_threads(model.threads):
        with rows_taken(rows):
            notes = list(_check_whole(fitters[0], data))
        places = _Places.of(data, model.duplicates)
        if check is None:
            name, trials, total = _withheld(data, places, fitters[0], scheme, notes)
            observed, tested_rows = zs, rows
            if methods is None and not has_lines and total > _MOST_CHOICES_UNASKED:
                fitters = [each for each in fitters if not isinstance(each.method, Auto | Kriging)]
                notes.append(
                    f"Left out auto and kriging, which would choose {total:,} times; "
                    f"{spell('methods')} adds them."
                )
        else:
            targets = _as_check_points(check, geographic)
            name, trials, total = "check points", _at_check_points(data, targets), 1
            notes += _overlap_notes(places, targets)
            observed, tested_rows = targets.z, np.arange(len(targets.z))
        residuals, tested = np.full((len(fitters), len(observed)), np.nan), 0
        for done, trial in enumerate(trials):
            tested += len(trial.rows)
            for k, values in enumerate(trial.predictions(fitters)):
                residuals[k, tested_rows[trial.rows]] = values - trial.targets.z
                if progress:
                    progress(done * len(fitters) + k + 1, total * len(fitters))
        blunders = likely_blunders(places.xy, places.z, places.of_row, data.z)

    unscored = np.isnan(residuals).any(axis=0)
    residuals[:, unscored] = np.nan
    if unscored.all():
        raise InputError(
            "No check point lies within the hull of the points. Are they in another CRS?"
            if check is not None
            else "No withheld point lies within the hull of the others, so none can be scored."
        )
    texts = [str(fitter.method) for fitter in fitters]
    scores = [score_of(*each, observed) for each in zip(texts, residuals, strict=True)]
    return Validation(
        scores=tuple(sorted(scores, key=lambda score: score.rmse)),
        scheme=name,
        scored=int((~unscored).sum()),
        outside=tested - int((~unscored).sum()),
        blunders=tuple(replace(each, index=int(rows[each.index])) for each in blunders),
        notes=tuple(notes),
    )


def methods_to_score(methods: Methods, has_lines: bool) -> list[Method]:
    """Return each of the methods once, or by default all that suit the data."""
    if methods is None:
        every = (each() for each in METHODS.values())
        return [method for method in every if takes_breaklines(method) or not has_lines]
    given = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if not (parsed := list(dict.fromkeys(map(parse, given)))):
        raise OptionError("The list of methods is empty. Name one, or leave it out for all.")
    return parsed


@dataclass(frozen=True, eq=False)
class _Places:
    """The distinct positions, with their merged values."""

    space: Space
    xy: Floats
    z: Floats
    of_row: Indices

    @classmethod
    def of(cls, data: Observations, duplicates: str) -> "_Places":
        space = space_of(data.geographic).around(data.x, data.y)
        ordering = Ordering.of(space.x(data.x), data.y)
        # The ends of closed contours repeat, whatever the rule says.
        z = ordering.merge(data.z, "mean" if duplicates == "error" else duplicates)
        return cls(space, ordering.distinct()[0], z, ordering.places())

    def among(self, x: Floats, y: Floats) -> Flags:
        return np.isin(self.xy[:, 0] + 1j * self.xy[:, 1], self.space.x(x) + 1j * y)


@dataclass(frozen=True, eq=False)
class _Trial:
    """Points to build on, and others to predict, which have these `rows`."""

    known: Observations
    targets: Observations
    rows: Offsets

    def predictions(self, fitters: list[Fitter]) -> Iterator[Floats]:
        has_lines = fitters[0].has_lines or self.known.has_shapes
        meshed = None
        for fitter in fitters:
            try:
                with collected_warnings():  # they were given for the whole data
                    if has_lines or meshed is None:  # lines are meshed to suit the method
                        meshed = fitter.mesh(self.known)
                    values = fitter.fit(meshed).values_at(self.targets.x, self.targets.y)
            except TooFewPoints:
                values = np.full(len(self.rows), np.nan)
            yield values


def _check_whole(fitter: Fitter, data: Observations) -> tuple[str, ...]:
    """Refuse unusable data, warn of what is doubtful, and return notes on its mesh."""
    meshed = fitter.mesh(data)
    if fitter.options.covariates:
        with_drift(meshed.nodes, meshed.domain, fitter.options.covariates)
    return meshed.notes


def _withheld(
    data: Observations, places: _Places, fitter: Fitter, scheme: SchemeOptions, notes: list[str]
) -> tuple[str, Iterator[_Trial], int]:
    """Return the scheme's name, its trials and their number."""
    ends = fitter.lines.ends[~fitter.lines.is_draped].reshape(-1, 3)
    given_away = places.among(ends[:, 0], ends[:, 1])
    if given_away.any():
        number = count(int(given_away.sum()), "point")
        notes.append(f"Did not test {number} whose height a breakline gives too.")
    lines = None
    if data.contours is not None:
        # A spot height is a line of its own, and a place on two lines belongs to the later.
        number_of_row = np.unique(data.contours, return_inverse=True)[1] + len(places.xy)
        lines = np.arange(len(places.xy))
        np.maximum.at(lines, places.of_row, np.where(data.contours >= 0, number_of_row, 0))
    unit = math.radians(EARTH_RADIUS) if data.geographic else 1
    plan = plan_folds(scheme, places.xy, ~given_away, lines, unit)
    notes += plan.notes

    def trials() -> Iterator[_Trial]:
        for withheld, scored in plan:
            rows = np.flatnonzero(scored[places.of_row])
            yield _Trial(data.without(withheld[places.of_row]), data[rows], rows)

    return plan.name, trials(), len(plan)


def _as_check_points(check: Sequence[ArrayLike], geographic: bool) -> Observations:
    try:
        x, y, z = check
    except (TypeError, ValueError):
        raise OptionError("check must be three arrays: (x, y, z).") from None
    x, y, z = as_columns(check_x=x, check_y=y, check_z=z)
    with_values(x, y, z)
    return Observations(x, y, z, geographic)


def _at_check_points(data: Observations, targets: Observations) -> Iterator[_Trial]:
    rows = np.flatnonzero(~np.isnan(targets.z))
    yield _Trial(data, targets[rows], rows)


def _overlap_notes(places: _Places, targets: Observations) -> list[str]:
    shared = int(places.among(targets.x, targets.y).sum())
    note = f"The check points share {count(shared, 'position')} with the data, which flatters."
    return [note] if shared else []
