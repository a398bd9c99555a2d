"""The notes and the progress bar that commands show while they run."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click


def tell(lines: Iterable[str], quiet: bool) -> None:
    for line in () if quiet else lines:
        click.echo(line, err=True)


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """Give a callback that draws a bar, or None where there is no terminal to draw it on."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(bar_format="{percentage:3.0f}% |{bar}| {elapsed}<{remaining}", leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
