"""The refusals that a user may overrule, with the option `accept`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from geotri.errors import InputError, spell
from geotri.log import note

# Saved QGIS models hold these by their places, so a new kind goes last.
KINDS = ("positions", "blunders", "outline", "datum", "repeats", "values", "units", "heights")

accepted: ContextVar[frozenset[str]] = ContextVar("accepted", default=frozenset())


@contextmanager
def accepting(kinds: Iterable[str] | None) -> Iterator[None]:
    """Overrule these kinds of refusal inside the block, besides those in force."""
    token = accepted.set(accepted.get().union(kinds or ()))
    try:
        yield
    finally:
        accepted.reset(token)


def refuse(kind: str, cause: str, remedy: str = "") -> None:
    """Stop the job, or only tell the `cause` if the user accepts this kind of refusal."""
    option = spell("accept", kind)
    if kind not in accepted.get():
        raise InputError(" ".join(filter(None, [cause, remedy, f"If it is right, add {option}."])))
    note(f"accepted {kind}", f"{cause} Went on ({option}).")
