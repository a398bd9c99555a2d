"""The notes and the line of progress that commands show while they run."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from geotri.log import watched

_DELAY, _TICK = 0.4, 0.2  # seconds; a quick job shows nothing
_BAR = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


def tell(lines: Iterable[str], quiet: bool) -> None:
    for line in () if quiet else lines:
        click.echo(line, err=True)


def warn(message: object) -> None:
    """Show a warning, in place of the line of progress if there is one."""
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    click.echo(f"{wipe}Warning: {message}", err=True)


class ProgressLine:
    """A line with the phase of the work and its time, and a bar once a share of it is known."""

    def __init__(self) -> None:
        self._phase, self._share, self._start = "Starting", 0.0, time.monotonic()
        self._counting_since = self._start

    def begin(self, phase: str) -> None:
        self._phase = phase

    def __call__(self, done: int, total: int) -> None:
        if not self._share:
            self._counting_since = time.monotonic()
        self._share = done / max(total, 1)

    def draw(self, until: threading.Event) -> None:
        if until.wait(_DELAY):
            return
        from tqdm import tqdm

        while not until.is_set():
            if 0 < self._share < 1:
                elapsed = time.monotonic() - self._counting_since
                line = tqdm.format_meter(self._share, 1, elapsed, 79, self._phase, bar_format=_BAR)
            else:
                line = (
                    f"{self._phase[-70:]}: {tqdm.format_interval(time.monotonic() - self._start)}"
                )
            click.echo(f"\r{line}\x1b[K", nl=False, err=True)
            until.wait(_TICK)
        click.echo("\r\x1b[K", nl=False, err=True)


@contextmanager
def progress_line(quiet: bool) -> Iterator[None]:
    """Show the phase and the progress of the block, if there is a terminal to show them on."""
    if quiet or not sys.stderr.isatty():
        yield
        return
    line, ended = ProgressLine(), threading.Event()
    drawing = threading.Thread(target=line.draw, args=[ended], daemon=True)
    drawing.start()
    try:
        with watched(line, line.begin):
            yield
    finally:
        ended.set()
        drawing.join()
