"""The errors and warnings that geotri raises, and how their messages spell options."""

import importlib
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import TypeVar

Value = TypeVar("Value")
Spelling = Callable[[str, object], str]


class GeotriError(Exception):
    """The base of geotri's errors: a job could not be done. The message names the cause.

    Examples
    --------
    >>> try:
    ...     geotri.read_points("absent.csv")
    ... except geotri.GeotriError as error:
    ...     print(error)
    absent.csv: there is no such file.
    """


class InputError(GeotriError, ValueError):
    """An error for unusable data or options. The message names the cause and the way to mend it.

    Examples
    --------
    >>> geotri.BlockIndex([], [])
    Traceback (most recent call last):
    geotri.errors.InputError: An index needs at least one point, but x and y are empty.
    """


class OptionError(InputError):
    """An error for an option that is wrong whatever the data; a usage error on the command line.

    Examples
    --------
    >>> geotri.methods.Shepard(power=-1)
    Traceback (most recent call last):
    geotri.errors.OptionError: Option power of shepard must be a number (above 0 ...), not -1.
    """


class GeotriWarning(UserWarning):
    """A warning that the job was done, but that the result may not be what was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", geotri.GeotriWarning)
    ...     surface = geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, np.nan])
    >>> caught[0].category.__name__
    'GeotriWarning'
    """


def as_keyword(name: str, value: object) -> str:
    """Spell an option as in Python, such as "`lower=0`"."""
    if value is None:
        return f"`{name}`"
    # A text may hold a number that is formatted already, or come with its own quotes.
    if isinstance(value, str) and not re.match(r"""-?\d|['"]""", value):
        value = repr(value)
    return f"`{name}={value}`"


spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)
_lacking: ContextVar[tuple[str, ...]] = ContextVar("lacking", default=())


def spell(name: str, value: object = None) -> str:
    """Name an option, perhaps with a value, as the caller would write it. True sets a flag."""
    return spelling.get()(name, value)


def advise(name: str, advice: str) -> str:
    """Return the advice to use an option, unless the command that is running lacks it."""
    return "" if name in _lacking.get() else advice


def lacking(*names: str) -> AbstractContextManager[None]:
    """Keep these options out of the advice in this thread's messages."""
    return set_to(_lacking, names)


def spelled_by(front_end: Spelling) -> AbstractContextManager[None]:
    """Let `front_end` spell the options in this thread's messages."""
    return set_to(spelling, front_end)


@contextmanager
def set_to(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    """Give a context variable a value inside the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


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
