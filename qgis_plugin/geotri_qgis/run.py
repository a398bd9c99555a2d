"""One run of an algorithm: its log, its progress bar and its cancel button.

The command works on a thread of its own, so that Cancel need not wait for it. QGIS's objects belong
to the algorithm's thread, and adapters use them `in_qgis`.
"""

import html
import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Thread, get_ident
from typing import TypeVar

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from geotri import log
from geotri.errors import GeotriError, spelled_by
from geotri.options.dialogs import as_label
from geotri.threads import stopped_by

Item = TypeVar("Item")

READING, WORKING, WRITING = (0, 20), (20, 80), (80, 100)  # their stretches of the bar
_POLL_SECONDS = 0.05
current: ContextVar["Run"] = ContextVar("run")


class Run:
    """The state of a run. `running` makes one."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback, self.over, self.thread = feedback, Event(), get_ident()
        self.errands: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._told: set[str] = set()

    def tell(self, text: str, is_warning: bool = False) -> None:
        if text not in self._told:
            self._told.add(text)
            (self.feedback.pushWarning if is_warning else self.feedback.pushInfo)(text)

    def show_table(self, text: str) -> None:
        if hasattr(self.feedback, "pushFormattedMessage"):  # QGIS 3.36
            self.feedback.pushFormattedMessage(f"<pre>{html.escape(text)}</pre>", text)
        else:
            self.feedback.pushConsoleInfo(text)

    def advance(self, stretch: tuple[int, int], done: int, total: int) -> None:
        """Move the bar on within a stretch, and stop if the user has cancelled."""
        (start, end), share = stretch, min(done / total, 1) if total > 0 else 0
        self.feedback.setProgress(max(start + share * (end - start), self.feedback.progress()))
        self.check()

    def check(self) -> None:
        if self.feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")

    def compute(self, work: Callable[[], Item]) -> Item:
        """Do `work` on another thread, and its errands on this one, until it ends or Cancel."""
        future, task = _task(work)
        future.add_done_callback(lambda _: self.errands.put(self.check))
        Thread(target=task).start()
        while not future.done():
            with suppress(Empty):
                self.errands.get(timeout=_POLL_SECONDS)()
            self.check()
        return future.result()


def in_qgis(errand: Callable[[], Item]) -> Item:
    """Do something on the algorithm's thread. Work that has been cancelled ends here."""
    run = current.get()
    if get_ident() == run.thread:
        return errand()
    future, task = _task(errand)
    run.errands.put(task)
    while not wait([future], _POLL_SECONDS).done:
        if run.over.is_set():
            raise CancelledError
    return future.result()


def _task(work: Callable[[], Item]) -> tuple[Future[Item], Callable[[], None]]:
    """Return the outcome to come, and what brings it about on any thread, in this context."""
    future: Future[Item] = Future()

    def task() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    return future, partial(copy_context().run, task)


@contextmanager
def running(feedback: QgsProcessingFeedback | None) -> Iterator[Run]:
    """Send geotri's messages and progress to the dialog, and make its errors QGIS's."""
    run = Run(feedback or QgsProcessingFeedback())
    token = current.set(run)
    heard = log.heard_by(lambda each: in_qgis(lambda: run.tell(str(each), each.is_warning)))
    watched = log.watched(
        lambda done, total: in_qgis(lambda: run.advance(WORKING, done, total)),
        lambda phase: in_qgis(lambda: run.feedback.setProgressText(phase)),
    )
    try:
        with spelled_by(as_label), stopped_by(run.over), heard, watched:
            yield run
        run.feedback.setProgress(100)
    except GeotriError as error:
        held = isinstance(error.__cause__, PermissionError) and os.name == "nt"
        hint = " If it is open as a layer, remove that first." if held else ""
        raise QgsProcessingException(f"{error}{hint}") from None
    except MemoryError:
        raise QgsProcessingException("There is not enough memory for this job.") from None
    finally:
        run.over.set()
        current.reset(token)
