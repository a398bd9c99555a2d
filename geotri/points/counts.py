"""Numbers that are taken from each chunk, perhaps by many workers, and are told once for all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Counts = dict[str, list[float]]  # each name has a number from each chunk

_counts: ContextVar[Counts] = ContextVar("counts")


def add_counts(**numbers: float) -> None:
    """Keep the numbers of one chunk, for the conclusion of the source that is being read."""
    for name, number in numbers.items():
        _counts.get().setdefault(name, []).append(float(number))


@contextmanager
def counting(counts: Counts) -> Iterator[None]:
    """Put the numbers of the block into `counts`."""
    token = _counts.set(counts)
    try:
        yield
    finally:
        _counts.reset(token)


def all_counts(parts: Iterable[Counts]) -> Counts:
    total: Counts = {}
    for counts in parts:
        for name, numbers in counts.items():
            total.setdefault(name, []).extend(numbers)
    return total
