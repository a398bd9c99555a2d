"""The refusals that a user may overrule, with the option `accept`."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass

from geotri.errors import InputError, OptionError, set_to, spell
from geotri.log import note
from geotri.options.declaration import Options, listed, option

# Saved QGIS models hold these by their places, so a new kind goes last.
KINDS = ("positions", "blunders", "outline", "datum", "repeats", "values", "units", "heights")

accepted: ContextVar[frozenset[str]] = ContextVar("accepted", default=frozenset())


def accepting(kinds: Iterable[str] | None) -> AbstractContextManager[None]:
    """Overrule these kinds of refusal inside the block, besides those in force."""
    return set_to(accepted, accepted.get().union(kinds or ()))


def refuse(kind: str, cause: str, remedy: str = "", unless: str = "the input is right") -> None:
    """Stop the job, or only tell the `cause` if the user accepts this kind of refusal.

    `unless` words the case in which it should be accepted.
    """
    flag = spell("accept", kind)
    if kind not in accepted.get():
        raise InputError(" ".join(filter(None, [cause, remedy, f"If {unless}, add {flag}."])))
    note(f"accepted {kind}", f"{cause} Went on ({flag}).")


def accepted_kinds(kinds: str | Iterable[str] | None) -> tuple[str, ...] | None:
    for kind in (given := listed(kinds)):
        if kind not in KINDS:
            raise OptionError(f"{spell('accept')} must be one of {', '.join(KINDS)}, not {kind!r}.")
    return given or None


@dataclass(frozen=True, kw_only=True, eq=False)
class AcceptOptions(Options):
    """The refusals that the user overrules."""

    accept: tuple[str, ...] | None = option(
        "text",
        "Accept",
        "Go on despite one kind of refusal. The refusal names it.",
        metavar="KIND",
        choices=KINDS,
        repeats=True,
        parse=accepted_kinds,
        changes_cells=False,
    )
