"""One run of an algorithm: its log, its progress bar and its cancel button."""

import html
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from threading import Event

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import Qt

from geotri import log
from geotri.errors import GeotriError, spelled_by
from geotri.options.dialogs import as_label
from geotri.threads import stopped_by

READING, WORKING, WRITING = (0, 20), (20, 80), (80, 100)  # their stretches of the bar
dialog: ContextVar[QgsProcessingFeedback] = ContextVar("feedback")


@contextmanager
def running(feedback: QgsProcessingFeedback) -> Iterator[None]:
    """Send geotri's messages, progress and errors to the dialog. Cancel acts as Ctrl-C does."""

    def tell(message: log.Message) -> None:
        (feedback.pushWarning if message.is_warning else feedback.pushInfo)(str(message))

    token, stop = dialog.set(feedback), Event()
    link = feedback.canceled.connect(stop.set, Qt.ConnectionType.DirectConnection)
    watched = log.watched(partial(advance, WORKING), feedback.setProgressText)
    try:
        with spelled_by(as_label), stopped_by(stop), watched, log.heard_by(tell), log.Log():
            yield
        feedback.setProgress(100)
    except CancelledError:
        raise QgsProcessingException("Cancelled.") from None
    except GeotriError as error:
        held = isinstance(error.__cause__, PermissionError) and os.name == "nt"
        hint = " If it is open as a layer, remove that first." if held else ""
        raise QgsProcessingException(f"{error}{hint}") from None
    except MemoryError:
        raise QgsProcessingException("There is not enough memory for this job.") from None
    finally:
        feedback.canceled.disconnect(link)
        dialog.reset(token)


def advance(stretch: tuple[int, int], done: int, total: int) -> None:
    """Move the bar on within a stretch, and stop if the user has cancelled."""
    feedback, (start, end), share = dialog.get(), stretch, min(done / total, 1) if total > 0 else 0
    feedback.setProgress(max(start + share * (end - start), feedback.progress()))
    if feedback.isCanceled():
        raise CancelledError


def show_table(text: str) -> None:
    if hasattr(feedback := dialog.get(), "pushFormattedMessage"):  # QGIS 3.36
        feedback.pushFormattedMessage(f"<pre>{html.escape(text)}</pre>", text)
    else:
        feedback.pushConsoleInfo(text)
