"""The names that users' programs rely on. Add a line for each new one; never change or drop one."""

import dataclasses
import inspect
import typing
from pathlib import Path

import click
from rasters import RAIN

import geotri
from geotri.cli import main
from geotri.commands.validate import Findings
from geotri.products.raster.render import Block
from geotri.products.raster.report import BandReport
from geotri.products.validation.results import Blunder, Score
from geotri.write.vector import LayerReport

RETURNED = [BandReport, Block, Blunder, Findings, LayerReport, Score]
NOT_MADE_BY_USERS = [*RETURNED, geotri.Raster, geotri.Report, geotri.Validation]
NOT_MADE_BY_USERS += [geotri.Points, geotri.methods.Method, geotri.methods.Option]


def arguments(name, function):
    """A line for each argument, so that a new one leaves the other lines as they are."""
    yield f"{name}()"
    given = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    for place, each in enumerate(given):
        if typing.get_origin(each.annotation) is typing.Unpack:
            (shared,) = typing.get_args(each.annotation)
            yield from (f"{name}(keyword_only: {keyword})" for keyword in shared.__annotations__)
            continue
        kind = place if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({kind}: {each.name}{default})"


def members(name, thing):
    if not callable(thing):
        yield name
    elif not inspect.isclass(thing):
        yield from arguments(name, thing)
    elif issubclass(thing, BaseException):
        yield from (f"{name} is {base.__name__}" for base in thing.__bases__)
    else:
        yield from [name] if thing in NOT_MADE_BY_USERS else arguments(name, thing)
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        inherited = dir(tuple) if issubclass(thing, tuple) else ()
        if thing is geotri.methods.Method or not issubclass(thing, geotri.methods.Method):
            for each in {*dir(thing), *(field.name for field in fields)}.difference(inherited):
                if not each.startswith("_"):
                    yield from members(f"{name}.{each}", getattr(thing, each, None))


def made_at_run_time():
    """Attributes of instances, and the keys of what scripts parse."""
    surface = geotri.Surface.from_points(points := geotri.read_points(RAIN, field="annual"))
    for each in (surface, geotri.Job().raster(points), geotri.methods.Linear):
        name = "geotri.methods.Method" if inspect.isclass(each) else f"geotri.{type(each).__name__}"
        yield from (f"{name}.{member}" for member in vars(each) if not member.startswith("_"))
    yield from arguments("geotri.Surface.__call__", surface.__call__)
    yield from keys("info --json", geotri.describe(RAIN, field="annual") | {"detected": None})
    findings = geotri.validate(RAIN, field="annual", methods="linear")
    blunders = (Blunder(index=0, observed=1, expected=0, ratio=9),)
    validation = dataclasses.replace(findings.validation, blunders=blunders)
    yield from keys(
        "validate --json", dataclasses.replace(findings, validation=validation).as_json()
    )


def keys(name, value):
    if isinstance(value, list) and value:
        yield from keys(name, value[0])
    for key in value if isinstance(value, dict) else ():
        yield f"{name} {key}"
        yield from keys(f"{name} {key}", value[key])


def public_api():
    yield from ["geotri.__version__"] * isinstance(geotri.__version__, str)
    yield from made_at_run_time()
    for module in (geotri, geotri.methods):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    for returned in RETURNED:
        yield from members(returned.__name__, returned)
    for place, (name, method) in enumerate(geotri.methods.METHODS.items()):
        yield f"method {place}: {name}"
        yield from (
            f"method {name}:{o.name}={choice}" for o in method.options() for choice in o.choices
        )
    for name in main.list_commands(None):
        command = main.get_command(None, name)
        positional = [each for each in command.params if isinstance(each, click.Argument)]
        yield " ".join(["geotri", name, *(each.human_readable_name for each in positional)])
        for each in command.params:
            for flag in () if each in positional else each.opts:
                words = "" if each.is_flag else f" takes {each.nargs}"
                yield f"geotri {name} {flag}{words}"
                yield from (f"geotri {name} {flag} {c}" for c in getattr(each.type, "choices", ()))


def test_the_public_api_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("public_api.txt").read_text().splitlines())
    found = set(public_api())
    assert sorted(pinned - found) == [], "released names are gone or changed"
    assert sorted(found - pinned) == [], "new names: pin them, or make them private"
