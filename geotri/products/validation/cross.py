"""The validation of a source, and of callers' arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Unpack

from numpy.typing import ArrayLike

from geotri.arrays import as_columns
from geotri.errors import OptionError, spell
from geotri.log import Log, Progress, silenced, tell, watched
from geotri.methods import METHODS, Linear, Method, parse
from geotri.options.declaration import is_number, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ModelKeywords
from geotri.options.reading import Missing
from geotri.options.refusals import accepting
from geotri.options.surface import ModelOptions
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.points.source import Held, Source
from geotri.products.validation.results import Validation
from geotri.products.validation.scoring import score
from geotri.products.validation.series import pooled_scores
from geotri.surface.arrays import as_points, opened_covariates, with_gaps
from geotri.surface.meshing import has_shapes, require_line_support
from geotri.surface.model import Model
from geotri.surface.placing import placed
from geotri.surface.settling import settle
from geotri.surface.stages.breaklines import Breaklines
from geotri.threads import limit_threads

Methods = str | Method | Iterable[str | Method] | None


def validation_of(
    source: Source, model: Model, scheme: SchemeOptions, check: Points | None = None
) -> tuple[Validation, Points]:
    """Score the model with each method. Also return the points that the result refers to."""
    named = named_methods(scheme, model.has(Breaklines))
    held = Held(model.prepare(source).points())
    points, summary = held.points(), held.summary()
    require_one_field(points)
    if points.steps and check is not None:
        points.steps.require_one(spell("check"))
    with Log() as log:
        if is_number(scheme.blocks):
            summary.require_sizeable("blocks", scheme.blocks)
        with silenced() as settling:
            model = placed(model, held, summary)
            rivals = {
                str(method): settle(replace(model, method=method), held, summary)[0]
                for method in named or _suiting(points)
            }
        for message in settling.messages:
            if message.key != "method":  # the scores say what each method chose
                tell(message)
        if points.steps and check is None:
            validation, points = pooled_scores(points, rivals, scheme)
        else:
            points = points.field(0) if points.steps else points
            validation = score(points, rivals, scheme, check)
    data = points, points if check is None else check
    return replace(validation, notes=tuple(log.notes), data=data), points


def require_one_field(points: Points) -> None:
    if len(names := points.schema.variables) > 1:
        raise OptionError(f"Validate one {spell('field')} at a time, not {', '.join(names)}.")


@documented(SchemeOptions, ModelOptions)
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
    missing: Missing = None,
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
    missing : number or str, or a list of them, optional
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
    options["covariates"] = opened_covariates(options.get("covariates"), None)
    model = Model.of(pick(ModelOptions, options), Linear())
    points, tested = as_points(x, y, z, geographic, contours, faces), None
    points = with_gaps(points, missing)
    if check is not None:
        if not hasattr(check, "__len__") or len(check) != 3:
            raise OptionError("check must be three arrays: (x, y, z).")
        east, north, values = as_columns(check_x=check[0], check_y=check[1], check_z=check[2])
        tested = as_points(east, north, values, geographic)
        with accepting(["positions"]):  # a far one is not scored, and spoils nothing
            tested = with_gaps(tested, missing)
    with watched(progress), limit_threads(model.options.threads):
        return validation_of(Held(points), model, scheme, tested)[0]


def named_methods(scheme: SchemeOptions, has_breaklines: bool) -> list[Method]:
    """Return the methods that were asked for. This needs no data, so it can refuse them early."""
    if (methods := scheme.methods) is None:
        return []
    given = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if not (parsed := list(dict.fromkeys(map(parse, given)))):
        raise OptionError("The list of methods is empty. Name one, or leave it out for all.")
    for method in parsed if has_breaklines else ():
        require_line_support(method, "breaklines")
    return parsed


def _suiting(points: Points) -> list[Method]:
    if points.faces is not None:
        return [Linear()]
    every = (each() for each in METHODS.values())
    return [method for method in every if method.takes_breaklines or not has_shapes(points)]
