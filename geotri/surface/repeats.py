"""Messages that many fields or steps give alike, apart from their numbers, are told once."""

import re
from collections.abc import Iterable, Iterator
from typing import TypeVar

from geotri.errors import collected_warnings, count, warn

Item = TypeVar("Item")

DATE = r"\d{4}(?:-\d\d){0,2}(?:T[\d:]+)?"
_NUMBER = re.compile(rf"(?<![\w.])(?:{DATE}(?![\d.])|-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)")


def holding_warnings(work: Iterable[Item], held: list[str]) -> Iterator[Item]:
    """Yield the items, and add to `held` the warnings that arise in making them."""
    items = iter(work)
    while True:
        with collected_warnings() as warnings:
            try:
                item = next(items, None)
            finally:
                held += warnings
        if item is None:
            return
        yield item


def by_kind(messages: Iterable[str]) -> list[list[str]]:
    """Group the messages that differ only in their numbers. "1 point" is like "2 points"."""
    kinds: dict[str, list[str]] = {}
    for message in messages:
        kind = re.sub(r"(# (?:\w+ )??\w+?)s\b", r"\1", _NUMBER.sub("#", message))
        kinds.setdefault(kind, []).append(message)
    return list(kinds.values())


def warning_once(work: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, and then give each kind of warning that arose in making them once."""
    held: list[str] = []
    try:
        yield from holding_warnings(work, held)
    finally:  # a warning may explain an error
        for first, *others in by_kind(held):
            differ = any(each != first for each in others)
            warn(f"{first} Likewise in {count(len(others), 'other case')}." if differ else first)
