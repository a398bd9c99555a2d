"""How an option is declared: its kind, default, help and checks.

A group of options is a frozen dataclass whose fields are made with `option`. The command line,
the QGIS parameters, the docstrings and the tiles' key are all derived from those fields.
"""

import dataclasses
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from string import Formatter
from typing import Any, Literal, NamedTuple, TypeGuard, TypeVar

from geotri.errors import OptionError, spell

StrPath = str | os.PathLike[str]
Kind = Literal[
    "flag",
    "integer",
    "number",
    "length",  # in map units, or in metres on geographic data
    "number or word",
    "text",
    "settings",  # pairs of a name and a value
    "method",
    "field",
    "crs",
    "extent",
    "points",
    "lines",
    "polygons",
    "raster",
    "path",
    "data",  # points, contour lines or a TIN
    "survey",  # the same, or a raster
    "raster output",
    "point output",
    "line output",
    "polygon output",
    "table output",
]

_METAVARS: dict[Kind, str] = {
    "integer": "N",
    "number": "VALUE",
    "length": "LENGTH",
    "text": "NAME",
    "field": "NAME",
    "method": "NAME[:OPTION=VALUE...]",
    "crs": "CRS",
    "raster": "RASTER",
}


class Rule(NamedTuple):
    """A check of one value, and the words that complete "It must be ..."."""

    valid: str
    accepts: Callable[[object], bool]


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not math.isnan(value)


def is_positive(value: object) -> bool:
    return is_number(value) and 0 < value < math.inf


def listed(items: Any) -> tuple[Any, ...]:
    """Return one value, or a list of them, as a tuple. A table or a raster is one value."""
    if getattr(items, "ndim", 0) > 1:
        return (items,)
    if items is None:
        return ()
    return (items,) if isinstance(items, str) or not isinstance(items, Iterable) else tuple(items)


def number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def within(least: float = -math.inf, most: float = math.inf, *, above: float = -math.inf) -> Rule:
    """Return the rule of a finite number within limits."""
    limits = {"at least": least, "above": above, "at most": most}
    words = " and ".join(f"{k} {limit:g}" for k, limit in limits.items() if math.isfinite(limit))
    return Rule(
        f"a number ({words})",
        lambda value: is_number(value) and least <= value <= most and above < value < math.inf,
    )


def whole_from(least: int) -> Rule:
    return Rule(
        f"a whole number from {least} up",
        lambda value: isinstance(value, Integral) and int(value) >= least,
    )


POSITIVE = Rule("a number above 0", is_positive)
LIMIT = Rule("a number above 0", lambda value: is_number(value) and value > 0)  # may be infinite


@dataclass(frozen=True)
class Declaration:
    """One option, as every front end offers it.

    Attributes:
        label: Its title in a dialog.
        help: One or two sentences. "{name}" stands for another option, in the reader's spelling.
        more: Further sentences, for dialogs and docstrings.
        otherwise: What happens without it, in a few words, where the default does not tell.
        metavar: The placeholder for its value on the command line, with a word for each value.
            Each kind has a usual one.
        repeats: Whether it may be given several times.
        choices: The only words that it takes.
        suggestions: The values that a dialog offers, where others are valid too.
        rule: What a value must be, unless it is one of the choices.
        check: Raises an `OptionError` for a wrong value, where a rule is not enough.
        parse: Checks a value and brings it to one form. It must accept its own results.
        needs: Options, one of which must be given for it to do anything.
        excludes: Options that cannot be given with it.
        flag, parameter: Its name on the command line and in QGIS, if not derived from `name`.
        in_qgis: False where QGIS has its own way, such as the filter of a layer.
        changes_cells: False if finished tiles stay valid when it changes.
    """

    kind: Kind
    label: str
    help: str
    _: dataclasses.KW_ONLY
    name: str = ""
    default: Any = None
    more: str = ""
    otherwise: str = ""
    metavar: str = ""
    choices: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()
    repeats: bool = False
    rule: Rule | None = None
    check: Callable[[object], object] | None = None
    parse: Callable[[Any], object] | None = None
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    flag: str = ""
    parameter: str = ""
    in_qgis: bool = True
    changes_cells: bool = True

    @property
    def values(self) -> int:
        """The number of values that the option takes at a time."""
        return max(len(self.metavar.split()), 1)

    @property
    def valid(self) -> str:
        """The values that its rule and its choices allow, in words."""
        if self.kind == "flag":
            return "true or false"
        words = [each for each in (self.rule and self.rule.valid, *self.choices) if each]
        return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

    def accepts(self, value: object) -> bool:
        """Tell whether a value is among the `valid` ones."""
        if self.kind == "flag":
            return isinstance(value, bool)
        if self.choices and value in self.choices:
            return True
        return self.rule.accepts(value) if self.rule else not self.choices

    def checked(self, value: object) -> object:
        if value is None and self.default is None:
            return None
        if self.parse:
            return self.parse(value)
        for each in listed(value) if self.repeats and (self.rule or self.choices) else [value]:
            self._check(each)
        return value

    def _check(self, value: object) -> None:
        if self.check:
            self.check(value)
        if self.kind != "flag" and not self.accepts(value):
            valid = self.valid if self.rule else f"one of {', '.join(self.choices)}"
            raise OptionError(f"{spell(self.name)} must be {valid}, not {value!r}.")

    def is_given(self, value: object) -> bool:
        """Tell whether a value asks for anything but the default."""
        if self.kind == "flag":
            return bool(value)
        return value is not None and (self.default is None or value != self.default)

    def summary(self) -> str:
        """Return the help, with other options in the caller's spelling."""
        return _spelled(self.help)

    def description(self) -> str:
        """Return all that there is to say of the option."""
        default = f"Default: {self.otherwise}." if self.otherwise else ""
        return _spelled(" ".join(filter(None, [self.help, self.more, default])))


def option(kind: Kind, label: str, help: str, **details: Any) -> Any:
    """Declare a field of a group of options. The details are those of `Declaration`."""
    if kind == "flag":
        details.setdefault("default", False)
    elif "choices" not in details:
        details.setdefault("metavar", _METAVARS.get(kind, "FILE"))
    declaration = Declaration(kind, label, help, **details)
    return dataclasses.field(default=declaration.default, metadata={"option": declaration})


def as_in(group: "type[Options]", name: str, **changes: Any) -> Any:
    """Declare a field as `group` declares `name`, but for the details that differ here."""
    (model,) = (each.metadata for each in dataclasses.fields(group) if each.name == name)
    return option(**vars(model["option"]) | changes)


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """A group of options, which are checked when it is made."""

    def __post_init__(self) -> None:
        own = declared(type(self))
        for each in own:
            object.__setattr__(self, each.name, each.checked(getattr(self, each.name)))
        _check_together(given(self), [each.name for each in own])


Group = TypeVar("Group", bound=Options)


def declared(*groups: type[Options]) -> tuple[Declaration, ...]:
    """Return the options of the groups, each once and with all its names."""
    kinds: Iterable[Any] = groups  # mypy takes a dataclass's type for unhashable
    return tuple({each.name: each for group in kinds for each in _fields(group)}.values())


def given(options: Options) -> list[Declaration]:
    """Return the options of a group that are not at their defaults."""
    return [each for each in declared(type(options)) if each.is_given(getattr(options, each.name))]


def check_all(groups: Sequence[type[Options]], values: Mapping[str, object]) -> list[Declaration]:
    """Return the options of several groups that are given, unless they do not go together."""
    known = declared(*groups)
    options = [each for each in known if each.is_given(values.get(each.name))]
    _check_together(options, [each.name for each in known])
    return options


def _check_together(options: Sequence[Declaration], among: Collection[str]) -> None:
    """Refuse given options that exclude each other, or lack one that they need `among` these."""
    names = {each.name for each in options}
    for each in options:
        if any(name in among for name in each.needs) and names.isdisjoint(each.needs):
            raise OptionError(f"{spell(each.name)} needs {' or '.join(map(spell, each.needs))}.")
        for other in each.excludes:
            if other in names:
                raise OptionError(f"Give either {spell(each.name)} or {spell(other)}, not both.")


def values_for(group: type[Options], values: Mapping[str, object]) -> dict[str, Any]:
    """Return those of the values that belong to `group`."""
    return {each.name: values[each.name] for each in declared(group) if each.name in values}


def pick(group: type[Group], values: Mapping[str, object]) -> Group:
    """Make a group from those of the values that belong to it."""
    return group(**values_for(group, values))


@cache
def _fields(group: type) -> list[Declaration]:
    options = [each for each in dataclasses.fields(group) if "option" in each.metadata]
    return [_named(each.metadata["option"], each.name) for each in options]


def _named(declaration: Declaration, name: str) -> Declaration:
    flag = declaration.flag or f"--{name.replace('_', '-')}"
    parameter = declaration.parameter or flag[2:].upper().replace("-", "_")
    return dataclasses.replace(declaration, name=name, flag=flag, parameter=parameter)


def _spelled(text: str) -> str:
    return text.format_map({name: spell(name) for _, name, _, _ in Formatter().parse(text) if name})
