"""The errors and warnings that geotri raises."""

import importlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType

Spelling = Callable[[str, object], str]

_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class GeotriError(Exception):
    """A job could not be done. The message names the cause."""


class InputError(GeotriError, ValueError):
    """The data or an option is unusable. The message names the cause and the way to mend it."""


class OptionError(InputError):
    """An option is wrong whatever the data; a usage error on the command line."""


class GeotriWarning(UserWarning):
    """The job was done, but the result may not be what was meant."""


def warn(message: str) -> None:
    """Warn in the name of the first caller outside geotri."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("geotri."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GeotriWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings. Python's own filters would affect every thread."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def as_keyword(name: str, value: object) -> str:
    """Spell an option as in Python, such as "`lower=0`"."""
    if value is None:
        return f"`{name}`"
    is_word = isinstance(value, str) and not value.lstrip("-")[:1].isdigit() and value[:1] != "'"
    return f"`{name}={value!r}`" if is_word else f"`{name}={value}`"


spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def spell(name: str, value: object = None) -> str:
    """Name an option, perhaps with a value, as the caller would write it. True sets a flag."""
    return spelling.get()(name, value)


@contextmanager
def spelled_by(front_end: Spelling) -> Iterator[None]:
    """Let `front_end` spell the options in this thread's messages."""
    token = spelling.set(front_end)
    try:
        yield
    finally:
        spelling.reset(token)


def count(number: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise GeotriError(
            f"{purpose} needs {module.partition('.')[0]}. "
            f'Install it from geotri\'s folder with: pip install ".[{extra}]"'
        ) from error
