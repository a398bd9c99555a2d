"""The tables of a validation, as plain columns and lines for any writer."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Offsets
from geotri.points.column_names import free_name
from geotri.points.points import Points
from geotri.products.validation.results import Validation, aligned

Column = Sequence[object] | NDArray[np.generic]

BLUNDERS_SHOWN = 10
SCORES = ("method", "rmse", "mae", "max_error", "bias", "r2")


def origins(points: Points, index: Offsets | list[int]) -> tuple[list[str], list[int]]:
    """Return the file and the row of each of these points."""
    assert points.rows is not None
    sources = points.origins
    return [sources.names[sources.of(each)] for each in index], points.rows[index].tolist()


def labels_of(validation: Validation, index: Offsets | int) -> dict[str, Column]:
    """Return the station and the time of these readings of a series; nothing for other points."""
    return {name: column[index].tolist() for name, column in validation.labels.items()}


def score_table(validation: Validation) -> dict[str, Column]:
    """Return a row for each method, the best first."""
    ranks: dict[str, Column] = {"rank": list(range(1, len(validation.scores) + 1))}
    return ranks | {name: [getattr(each, name) for each in validation.scores] for name in SCORES}


def blunder_lines(validation: Validation, points: Points) -> list[str]:
    """Lay out the worst of the likely blunders."""
    if not validation.blunders:
        return ["No likely blunders."]
    rows = [["likely blunder", "x", "y", "observed", "expected", "ratio"]]
    for each in validation.blunders[:BLUNDERS_SHOWN]:
        place = (f"{axis[each.index]:.10g}" for axis in (points.x, points.y))
        numbers = f"{each.observed:.6g}", f"{each.expected:.6g}", f"{each.ratio:.1f}"
        name = ", ".join(column[each.index] for column in validation.labels.values())
        rows.append([name or points.origin(each.index), *place, *numbers])
    return aligned(rows)


def residual_table(
    validation: Validation,
    points: Points,
    check: Points | None,
    *,
    with_xy: bool = False,
    of_all: bool = False,
) -> tuple[Floats, Floats, dict[str, Column]]:
    """Return x, y and the columns of the scored points and the likely blunders, or of all."""
    tested, best = points if check is None else check, validation.scores[0]
    is_blunder = np.zeros(len(tested), bool)
    is_blunder[[each.index for each in validation.blunders if check is None]] = True
    index = np.flatnonzero(of_all | is_blunder | ~np.isnan(best.residuals))
    sources, rows = origins(tested, index)
    columns: dict[str, Column] = {"source": sources} if len(tested.origins.names) > 1 else {}
    columns = labels_of(validation, index) or columns | {"row": rows}
    if with_xy:
        columns |= {"x": tested.x[index], "y": tested.y[index]}
    columns |= {
        "observed": tested.z[index],
        "predicted": tested.z[index] + best.residuals[index],
        "residual": best.residuals[index],
        "method": [best.method] * len(index),
    }
    if check is None:
        columns["blunder"] = is_blunder[index]
    for score in validation.scores[1:]:
        columns[free_name(re.sub(r"\W", "_", score.method), [*columns])] = score.residuals[index]
    return tested.x[index], tested.y[index], columns
