"""The options of validation, and of the second set of points that some commands read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geotri.options.declaration import (
    Kind,
    Options,
    Rule,
    StrPath,
    as_in,
    declared,
    is_positive,
    option,
    whole_from,
)
from geotri.options.output import OutputOptions, RasterFileOptions
from geotri.options.reading import ReadOptions

if TYPE_CHECKING:
    from geotri.methods import Method


def _like(name: str, whose: str, kind: Kind = "text", **details: Any) -> Any:
    """Declare an option that does for a second input what `name` does for the first."""
    (model,) = (each for each in declared(ReadOptions) if each.name == name)
    label = f"{model.label} of {whose}"
    details.setdefault("in_qgis", model.in_qgis)
    return option(kind, label, f"As {{{name}}}, for {whose}.", metavar=model.metavar, **details)


def _or_word(rule: Rule, *words: str) -> Rule:
    return Rule(
        f"{rule.valid}, or {' or '.join(words)}",
        lambda value: value in words or (not isinstance(value, bool) and rule.accepts(value)),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class SchemeOptions(Options):
    """The options that say which methods are scored, and at which points."""

    methods: str | Method | Iterable[str | Method] | None = option(
        "method",
        "Methods",
        "A method to score.",
        otherwise="all that suit the data",
        repeats=True,
        flag="--method",
    )
    folds: int | str | None = option(
        "number or word",
        "Folds",
        "The parts that are withheld in turn; loo leaves one out.",
        otherwise="10",
        metavar="N|loo",
        rule=_or_word(whole_from(2), "loo"),
    )
    blocks: float | str | None = option(
        "number or word",
        "Block size",
        "Withhold whole squares of this size. In metres on geographic data.",
        more="With auto, there are about 100 squares. This shows how well wide gaps are bridged. "
        "With none, even points on lines are withheld one by one.",
        otherwise="whole tracks, sections and contours",
        metavar="SIZE|auto|none",
        rule=_or_word(Rule("a length above 0", is_positive), "auto", "none"),
    )
    sample: int | None = option(
        "integer",
        "Points to test",
        "The most points to test.",
        otherwise="up to 20000",
        rule=whole_from(1),
    )
    check: Any = option(
        "points",
        "Check points",
        "Score at these points, and withhold none.",
        excludes=("folds", "blocks", "sample"),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ValidateOptions(OutputOptions, SchemeOptions):
    """The options of a validation from files to files."""

    check_field: str | None = _like("field", "the check points", "field", needs=("check",))
    check_x: str | None = _like("x", "the check points", needs=("check",))
    check_y: str | None = _like("y", "the check points", needs=("check",))
    check_columns: str | None = _like("columns", "the check points", needs=("check",))
    check_layer: str | None = _like("layer", "the check points", needs=("check",))
    check_crs: Any = _like("src_crs", "the check points", "crs", needs=("check",))
    residuals: StrPath | None = option(
        "point output", "Residuals", "Write the residuals as a point layer."
    )
    preview: StrPath | None = as_in(
        RasterFileOptions,
        "preview",
        label="Picture",
        help="Draw the best method's residuals, and kriging's variogram.",
        in_qgis=True,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleOptions(OutputOptions):
    """The options of sampling a surface: how to read the places, and what to add to them."""

    at_x: str | None = _like("x", "the places")
    at_y: str | None = _like("y", "the places")
    at_columns: str | None = _like("columns", "the places")
    at_layer: str | None = _like("layer", "the places")
    at_crs: Any = _like("src_crs", "the places", "crs")
    error: bool = option(
        "flag", "Add the expected error", "Add a column of the expected error for each field."
    )


def second_reading(options: Options, prefix: str) -> dict[str, Any]:
    """Return the given options that start with `prefix`, by their names in `ReadOptions`."""
    own = {k.removeprefix(prefix): v for k, v in vars(options).items() if k.startswith(prefix)}
    return {"src_crs" if k == "crs" else k: v for k, v in own.items() if v is not None}
