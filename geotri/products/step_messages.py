"""One summary for all the steps: messages that differ only in their numbers are told once."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from geotri.errors import count, warn
from geotri.surface.repeats import DATE, by_kind, holding_warnings

Item = TypeVar("Item")

_LABEL = re.compile(rf"^{DATE}: ")


class Summary:
    """A collector of the warnings and notes that the steps of one of the `variables` give."""

    def __init__(self, variables: Sequence[str], place: int, steps: int) -> None:
        self._label = f"{variables[place]}: " if len(variables) > 1 else ""
        self._steps = steps
        self._warnings: list[str] = []

    def watching(self, work: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and hold back the warnings that arise in making them."""
        return holding_warnings(work, self._warnings)

    def finish(self, notes: Iterable[str]) -> list[str]:
        """Give each kind of warning once, and return each kind of note once."""
        for warning in self._condensed(self._warnings):
            warn(warning)
        return self._condensed(notes)

    def _condensed(self, messages: Iterable[str]) -> list[str]:
        return [self._label + self._one_for(alike) for alike in by_kind(messages)]

    def _one_for(self, alike: list[str]) -> str:
        if len(set(alike)) == 1:
            return alike[0]
        if len(alike) >= self._steps and len({_LABEL.sub("", each) for each in alike}) == 1:
            return _LABEL.sub("", alike[0])
        return f"{alike[0]} Likewise at {count(len(alike) - 1, 'other step')}."
