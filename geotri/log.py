"""All that a job tells its user: notes, warnings, its phase and its progress.

Code anywhere calls `note`, `warn`, `announce` or `advance`. A front end listens with a `Log` and
with `watched`. With no listener, a warning becomes Python's, and the rest is dropped.
"""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import NamedTuple, Self, TypeVar

from geotri.errors import GeotriWarning, count, set_to

Item = TypeVar("Item")
Progress = Callable[[int, int], object]

INPUT = "input"  # the counts of inputs add up, so none may stand for the others
_MOST_ALIKE = 3  # wordings of one key; of more, the first stands for them all
_WHOLE = 10_000


class Subject(NamedTuple):
    """What a message is about, such as the step 1990-01, at `place` 0 `among` 12."""

    name: str
    noun: str
    among: int
    place: int = 0


class Message(NamedTuple):
    """A note or a warning. Those with one `key` say the same, of other subjects or numbers."""

    key: str
    text: str
    is_warning: bool = False
    subject: Subject | None = None

    def __str__(self) -> str:
        return _labelled(self.text, [self.subject.name]) if self.subject else self.text


def _as_python_warning(message: Message) -> None:
    if message.is_warning:
        frame, level = inspect.currentframe(), 1  # blame the first caller outside geotri
        while frame and frame.f_globals.get("__name__", "").startswith(("geotri.", "contextlib")):
            frame, level = frame.f_back, level + 1
        warnings.warn(str(message), GeotriWarning, stacklevel=level)


def _ignore(*_: object) -> None:
    pass


_listener: ContextVar[Callable[[Message], object]] = ContextVar("log", default=_as_python_warning)
_phase: ContextVar[Callable[[str], object]] = ContextVar("phase", default=_ignore)
_progress: ContextVar[Progress] = ContextVar("progress", default=_ignore)


def tell(message: Message) -> None:
    _listener.get()(message)


def note(key: str, text: str) -> None:
    """Say what was chosen, skipped, merged or assumed."""
    tell(Message(key, text))


def warn(key: str, text: str) -> None:
    """Say something that the user should see even when notes are hidden."""
    tell(Message(key, text, is_warning=True))


def announce(phase: str) -> None:
    """Say what is being done now, such as "Triangulating"."""
    _phase.get()(phase)


def advance(done: int, total: int) -> None:
    """Say how much of the work is done. The listener may cancel the job with an exception."""
    _progress.get()(done, total)


def heard_by(listener: Callable[[Message], object]) -> AbstractContextManager[None]:
    """Send the messages of the block to `listener` alone."""
    return set_to(_listener, listener)


def about(name: str, noun: str, among: int, place: int = 0) -> AbstractContextManager[None]:
    """Label the messages of the block with an input, a field or a step, if it is one of several."""
    outer, subject = _listener.get(), Subject(name, noun, among, place)
    if among < 2:
        return heard_by(outer)
    return heard_by(lambda each: outer(each._replace(text=str(each), subject=subject)))


@contextmanager
def watched(
    progress: Progress | None = None, phase: Callable[[str], object] | None = None
) -> Iterator[None]:
    """Report the progress and the phases of the block. None leaves a listener as it is."""
    with set_to(_progress, progress or _progress.get()), set_to(_phase, phase or _phase.get()):
        yield


def unannounced() -> AbstractContextManager[None]:
    """Keep the phases of the block from the user, as those of a small part of the work."""
    return set_to(_phase, _ignore)


def current_progress() -> Progress:
    """Return the listener that `advance` tells, for work that rescales its progress."""
    return _progress.get()


def portion(start: float, stop: float) -> AbstractContextManager[None]:
    """Let the progress of the block fill only this part of the whole, which runs from 0 to 1."""
    outer = _progress.get()

    def scaled(done: int, total: int) -> object:
        return outer(round(_WHOLE * (start + (stop - start) * done / max(total, 1))), _WHOLE)

    return watched(scaled)


@contextmanager
def silenced() -> Iterator["Log"]:
    """Keep the messages and the progress of a trial from the user. The log has the messages."""
    with heard_by(_ignore), watched(_ignore), Log() as log:
        yield log


def within(
    context: Callable[[], AbstractContextManager[object]], work: Iterable[Item]
) -> Iterator[Item]:
    """Make each item inside a context. Around a `yield`, it would hold for the consumer too."""
    items = iter(work)
    try:
        while True:
            with context():
                made = list(islice(items, 1))
            if not made:
                return
            yield made.pop()  # so that only the consumer holds it
    finally:
        with context():
            getattr(items, "close", _ignore)()


class Log:
    """A record of the messages of some work, which it passes on with like ones told once.

    Use it in a `with` block, or around lazy work with `during`. A message without a subject is
    passed on at once. The others wait for the end, when all that are alike have come.
    """

    def __init__(self) -> None:
        self._heard: dict[Message, None] = {}
        self._passed: set[Message] = set()

    def __enter__(self) -> Self:
        self._outer = _listener.get()
        self._token = _listener.set(self._hear)
        return self

    def __exit__(self, *_: object) -> None:
        _listener.reset(self._token)
        self._pass_on(self.messages)  # after an error too, which a warning may explain

    def during(self, work: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and record the messages that arise in making them."""
        self._outer = _listener.get()
        try:
            yield from within(lambda: heard_by(self._hear), work)
        finally:
            self._pass_on(self.messages)

    @property
    def messages(self) -> list[Message]:
        """All that was said, in order, with like messages about several subjects as one."""
        groups: dict[object, list[Message]] = {}
        for each in self._heard:
            alike = each.subject and (each.key, each.is_warning, each.subject.noun)
            groups.setdefault(alike or each, []).append(each)
        return list(dict.fromkeys(each for group in groups.values() for each in _condensed(group)))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(each.text for each in self.messages if not each.is_warning))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(each.text for each in self.messages if each.is_warning))

    def _hear(self, message: Message) -> None:
        self._heard[message] = None
        if message.subject is None:
            self._pass_on([message])

    def _pass_on(self, messages: Iterable[Message]) -> None:
        for each in messages:
            if each not in self._passed:
                self._passed.add(each)
                self._outer(each)


def _condensed(alike: list[Message]) -> list[Message]:
    """Word the messages of one key: each text once, with the subjects that it is about."""
    # Steps are fitted in an order that follows their gaps and their batches.
    alike = sorted(alike, key=lambda each: each.subject.place if each.subject else 0)
    first = alike[0]
    if first.subject is None:
        return alike
    names: dict[str, list[str]] = {}
    for each in alike:
        names.setdefault(each.text, []).append(each.subject.name if each.subject else "")
    others = len({name for group in names.values() for name in group}) - 1
    if first.subject.noun == INPUT:
        texts = [_labelled(text, its) for text, its in names.items()]
    elif len(names) > _MOST_ALIKE and others:
        rest = count(others, f"other {first.subject.noun}")
        texts = [f"{first} (Similar for {rest}, with other details.)"]
    else:
        among = first.subject.among
        texts = [text if len(its) >= among else _labelled(text, its) for text, its in names.items()]
    return [Message(first.key, text, first.is_warning) for text in texts]


def _labelled(text: str, names: list[str]) -> str:
    """Put the names of its subjects before a text, unless it begins with that of its only one."""
    if len(names) > 1:
        return f"{names[0]} and {len(names) - 1:,} more: {text}"
    return text if re.match(rf"{re.escape(names[0])}(?!\w)", text) else f"{names[0]}: {text}"
