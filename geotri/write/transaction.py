"""All the outputs of a job move into place together, or none does."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from geotri.errors import InputError


class Draft(NamedTuple):
    """An output that is whole, and waits aside.

    Attributes:
        publish: Moves it into place, and leaves on the stack whatever undoes that.
        is_final: Whether that cannot be undone, so that it must come after the others.
    """

    path: Path
    publish: Callable[[ExitStack], None]
    is_final: bool = False


@dataclass
class Transaction:
    """The drafts of a job by their destinations, and what is to be tidied up after it."""

    drafts: dict[Path, Draft] = field(default_factory=dict)
    tidying: ExitStack = field(default_factory=ExitStack)


_current: ContextVar[Transaction | None] = ContextVar("transaction", default=None)


@contextmanager
def transaction() -> Iterator[Transaction]:
    """Publish the drafts of the block if it ends well. Within another, it is a part of that one."""
    if outer := _current.get():
        yield outer
        return
    token = _current.set(own := Transaction())
    with own.tidying:
        try:
            yield own
        finally:
            _current.reset(token)
        try:
            with ExitStack() as undoing:
                for draft in sorted(own.drafts.values(), key=lambda each: each.is_final):
                    draft.publish(undoing)
                undoing.pop_all()
        except OSError as error:  # in undoing, so the folders may hold the only copy of a file
            own.tidying.pop_all()
            folders = ", ".join(str(each.path.parent) for each in own.drafts.values())
            raise InputError(
                f"The outputs could not all be replaced, nor the old files put back: "
                f"{error.strerror}. They are kept in {folders}."
            ) from error
