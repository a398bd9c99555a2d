"""Counts that each chunk adds to, on any worker, so that one note can give their totals."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar

from geotri.errors import set_to

Counts = dict[str, list[float]]  # each name has a number from each chunk

_counts: ContextVar[Counts] = ContextVar("counts")


def add_counts(**numbers: float) -> None:
    """Keep the numbers of one chunk, for the conclusion of the source that is being read."""
    for name, number in numbers.items():
        _counts.get().setdefault(name, []).append(float(number))


def counting(counts: Counts) -> AbstractContextManager[None]:
    """Put the numbers of the block into `counts`."""
    return set_to(_counts, counts)


def all_counts(parts: Iterable[Counts]) -> Counts:
    total: Counts = {}
    for counts in parts:
        for name, numbers in counts.items():
            total.setdefault(name, []).extend(numbers)
    return total
