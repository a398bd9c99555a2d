"""The option that overrules refusals. Both reading and meshing take it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from geotri.errors import OptionError, spell
from geotri.options.declaration import Options, listed, option
from geotri.options.refusals import KINDS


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
