"""The name of the phase that a job is in, for a front end that shows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("phase", default=None)


def announce(phase: str) -> None:
    """Say what is being done now, such as "Triangulating"."""
    if listener := _listener.get():
        listener(phase)


@contextmanager
def announced_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Call `listener` with each phase of this thread's work inside the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
