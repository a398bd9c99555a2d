"""Score models at points of one field that they have not seen."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, count, spell
from geotri.log import note, silenced, tell
from geotri.methods import Auto, Kriging, Linear
from geotri.methods.base import weighted_sum
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.products.validation.blunders import likely_blunders
from geotri.products.validation.folds import plan_folds
from geotri.products.validation.results import Validation, score_of
from geotri.surface.holdout import Places, Trial, residuals_of, trials
from geotri.surface.meshing import Meshed, has_shapes
from geotri.surface.model import Model
from geotri.surface.stages.covariates import Covariates
from geotri.surface.stages.directions import Directions
from geotri.surface.stages.transforms import Transform
from geotri.surface.stages.wet import DryLand

_MOST_CHOICES_UNASKED = 300


def score(
    points: Points, rivals: Mapping[str, Model], scheme: SchemeOptions, check: Points | None = None
) -> Validation:
    """Rank named models on the same points. Residuals keep their places, despite any gaps."""
    data, rows = points.field(0), np.flatnonzero(~np.isnan(points.z))
    model = next(iter(rivals.values()))
    meshed = model.mesh(data)  # refuses unusable data, and tells what trials keep silent about
    places, size = Places.of(data, data.space), len(points if check is None else check)
    explained = _explained(model, meshed, places) if model.has(Covariates) else None
    del meshed
    each: Iterable[Trial]
    if check is None:
        name, folds = plan_folds(scheme, data, places)
        total, tested = len(folds), int(folds.sampled[places.of_point].sum())
        each = (trial._replace(rows=rows[trial.rows]) for trial in trials(data, places, folds))
        if scheme.methods is None and not has_shapes(data) and total > _MOST_CHOICES_UNASKED:
            rivals = {k: m for k, m in rivals.items() if not isinstance(m.method, Auto | Kriging)}
            way = f"{spell('methods')} adds them"
            note("slow", f"Left out auto and kriging, which would choose {total:,} times; {way}.")
    else:
        known = np.flatnonzero(~np.isnan(check.z))
        shared = np.isin(check.x[known] + 1j * check.y[known], data.x + 1j * data.y)
        if shared.all():
            note("shared", "All check points are points of the data: no interpolation is tested.")
        elif shared.any():  # any method meets those, and would be flattered
            known, number = known[~shared], count(int(shared.sum()), "check point")
            note("shared", f"Left out {number} on points of the data.")
        name, total, tested = "check points", 1, len(known)
        each = [Trial(data, check[known], known)]
    residuals = residuals_of(list(rivals.values()), each, size, total)
    unscored = np.isnan(residuals).any(axis=0)
    residuals[:, unscored] = np.nan
    if unscored.all():
        raise InputError(
            f"In {name}, no withheld point lies within the hull of the others, so none can be "
            f"scored. More {spell('folds')} or other {spell('blocks')} may leave some."
            if check is None
            else "No check point lies within the hull of the points. Are they in another CRS?"
        )
    observed = (points if check is None else check).z
    scores = [score_of(name, own, observed) for name, own in zip(rivals, residuals, strict=True)]
    rule = model.mesher.merge_rule  # the ends of closed contours repeat, whatever that says
    merged = places.ordering.merge(data.z, "mean" if rule == "error" else rule)
    blunders = []
    if not model.has(Directions):
        blunders = likely_blunders(places.xy, merged, places.of_point, data.z, explained)
    return Validation(
        scores=tuple(sorted(scores, key=lambda each: each.rmse)),
        scheme=name,
        scored=int((~unscored).sum()),
        outside=tested - int((~unscored).sum()),
        blunders=tuple(replace(each, index=int(rows[each.index])) for each in blunders),
    )


def _explained(model: Model, meshed: Meshed, places: Places) -> Floats | None:
    """Return the part of each place's value that the covariates explain, and tell their faults."""
    plain = replace(model.without(Transform).without(DryLand), method=Linear())
    with silenced() as log:  # its notes would be those of a method that is not scored
        interpolant, _, nodes, _ = plain.solve(meshed)
    for message in log.messages:
        if message.is_warning:
            tell(message)
    if nodes.drift is None or interpolant.slopes is None:
        return None
    vertex = meshed.domain.proximity.nearest(places.xy, 1)[1][:, 0]
    return weighted_sum(nodes.drift.at_nodes[vertex], interpolant.slopes)
