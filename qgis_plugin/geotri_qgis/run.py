"""One run of an algorithm: its log, its progress bar and its cancel button."""

import html
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack
from contextvars import copy_context
from threading import Event
from typing import Any, Self, TypeVar

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from geotri.errors import GeotriError, collected_warnings, spelled_by
from geotri.options.dialogs import as_label
from geotri.threads import stopped_by

Item = TypeVar("Item")

_POLL_SECONDS = 0.05


class Run:
    """A context in which geotri's warnings reach the log, and its errors become QGIS's."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback or QgsProcessingFeedback()
        self._worker, self._contexts = ThreadPoolExecutor(1), ExitStack()
        self._start = self._end = 0.0
        self._reported: tuple[int, int] | None = None
        self._over = Event()

    def __enter__(self) -> Self:
        self._contexts.enter_context(spelled_by(as_label))
        self._contexts.enter_context(stopped_by(self._over))
        self._warnings = self._contexts.enter_context(collected_warnings())
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._contexts.close()
        self._over.set()
        self._worker.shutdown(wait=False)
        self._log_warnings()
        if isinstance(error, GeotriError):
            held = isinstance(error.__cause__, PermissionError) and os.name == "nt"
            hint = " If it is open as a layer, remove that first." if held else ""
            raise QgsProcessingException(f"{error}{hint}") from None
        if isinstance(error, MemoryError):
            raise QgsProcessingException("There is not enough memory for this job.") from None

    def tell(self, *notes: str) -> None:
        for note in dict.fromkeys(notes):
            self._feedback.pushInfo(note)

    def show_table(self, text: str) -> None:
        if hasattr(self._feedback, "pushFormattedMessage"):  # QGIS 3.36
            self._feedback.pushFormattedMessage(f"<pre>{html.escape(text)}</pre>", text)
        else:
            self._feedback.pushConsoleInfo(text)

    def debug(self, detail: str) -> None:
        self._feedback.pushDebugInfo(detail)

    def stage(self, text: str, until: float) -> None:
        """Begin a part of the work that takes the bar to `until` per cent."""
        self._start, self._end = self._end, until
        self._feedback.setProgressText(text)
        self.advance(0, 1)

    def advance(self, done: float, total: float) -> None:
        """Show how far the stage has come, and stop if the user has cancelled."""
        share = min(done / total, 1) if total > 0 else 0
        self._feedback.setProgress(self._start + share * (self._end - self._start))
        self.check()

    def counted(self, items: Iterable[Item], total: int) -> Iterator[Item]:
        for done, item in enumerate(items):
            if done % 1000 == 0:
                self.advance(done, total)
            yield item

    def compute(self, work: Callable[[], Item]) -> Item:
        """Do `work` on another thread, so that cancelling need not wait for it to end."""
        future = self._worker.submit(copy_context().run, work)  # with our spelling and warnings
        while not wait([future], _POLL_SECONDS).done:
            if self._reported:
                self.advance(*self._reported)
            self.check()
        self._reported = None
        self.check()
        return future.result()

    def progress(self, done: int, total: int) -> None:
        """The callback for work in `compute`. It ends work that nobody waits for any longer."""
        if self._over.is_set():
            raise CancelledError
        self._reported = done, total

    def check(self) -> None:
        """Stop if the user has cancelled."""
        self._log_warnings()
        if self._feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")

    def _log_warnings(self) -> None:
        while self._warnings:
            self._feedback.pushWarning(self._warnings.pop(0))
