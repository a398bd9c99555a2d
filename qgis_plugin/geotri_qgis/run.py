"""One run of an algorithm: its log, its progress bar and its cancel button."""

import html
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextvars import ContextVar
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from qgis.core import QgsProcessingException

import geotri

Item = TypeVar("Item")

_POLL_SECONDS = 0.05
# geotri's messages name options by their flags. Most are a parameter's name in lower case.
_PARAMETER_OF = {"--res": "CELL_SIZE", "--bounds": "EXTENT"}
_PHRASE_FOR = {
    "--src-crs": "the layer's CRS setting",
    "--where": "a filter on the layer",
    "--x": "the layer's X field",
    "--y": "the layer's Y field",
}
_FLAG = r"(?<![\w-])--[a-z]+(?:-[a-z]+)*"
_inbox: ContextVar[SimpleQueue[str] | None] = ContextVar("warnings", default=None)


class Run:
    """A context in which geotri's warnings reach the log, and its errors become QGIS's."""

    def __init__(self, feedback: Any, labels: Mapping[str, str]) -> None:
        self._feedback, self._labels = feedback, labels
        self._warnings: SimpleQueue[str] = SimpleQueue()
        self._worker = ThreadPoolExecutor(1, initializer=_inbox.set, initargs=(self._warnings,))
        self._start = self._end = 0.0
        self._reported: tuple[int, int] | None = None
        self._is_over = False

    def __enter__(self) -> Self:
        _WarningRouter.install()
        self._token = _inbox.set(self._warnings)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        _inbox.reset(self._token)
        self._is_over = True
        self._worker.shutdown(wait=False)
        self._log_warnings()
        if isinstance(error, geotri.GeotriError):
            raise QgsProcessingException(self._translated(str(error))) from None
        if isinstance(error, MemoryError):
            raise QgsProcessingException("There is not enough memory for this job.") from None

    def tell(self, *notes: str) -> None:
        for note in dict.fromkeys(notes):
            self._feedback.pushInfo(self._translated(note))

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(self._translated(message))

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
        future = self._worker.submit(work)
        while not wait([future], _POLL_SECONDS).done:
            if self._reported:
                self.advance(*self._reported)
            self.check()
        self._reported = None
        self.check()
        return future.result()

    def progress(self, done: int, total: int) -> None:
        """The callback for work in `compute`. It ends work that nobody waits for any longer."""
        if self._is_over:
            raise CancelledError
        self._reported = done, total

    def check(self) -> None:
        """Stop if the user has cancelled."""
        self._log_warnings()
        if self._feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")

    def _log_warnings(self) -> None:
        while not self._warnings.empty():
            self.warn(self._warnings.get())

    def _translated(self, message: str) -> str:
        message = re.sub(rf"add ({_FLAG}) ", r"set \1 to ", message)
        message = re.sub(rf"({_FLAG}) (?=-?\d)", r"\1 = ", message)
        return re.sub(_FLAG, lambda flag: self._label(flag[0]), message)

    def _label(self, flag: str) -> str:
        name = _PARAMETER_OF.get(flag, flag[2:].upper().replace("-", "_"))
        return f'"{self._labels[name]}"' if name in self._labels else _PHRASE_FOR.get(flag, flag)


class _WarningRouter:
    """Hands each warning to the run on whose thread it arose.

    `warnings.catch_warnings` is global, so it would mix up algorithms that run side by side.
    """

    def __init__(self, others: Callable[..., None]) -> None:
        self._others = others

    @classmethod
    def install(cls) -> None:
        warnings.simplefilter("always", geotri.GeotriWarning)
        if not isinstance(warnings.showwarning, cls):
            warnings.showwarning = cls(warnings.showwarning)

    def __call__(self, message: Warning | str, *details: Any, **named: Any) -> None:
        inbox = _inbox.get()
        if inbox is not None and isinstance(message, geotri.GeotriWarning):
            inbox.put(str(message))
        else:
            self._others(message, *details, **named)
