"""What every command runs within: its log, progress, thread limit and transaction."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from geotri.errors import lacking
from geotri.log import Log, Progress, watched
from geotri.threads import limit_threads
from geotri.write.transaction import transaction


@contextmanager
def running(
    threads: int | None,
    progress: Progress | None = None,
    *,
    lacks: Sequence[str] = ("tiled", "max_cells"),
) -> Iterator[Log]:
    """Give the log of a job, which runs on so many threads and reports its progress.

    Its outputs move into place together, at the end. No message advises an option it `lacks`.
    """
    with Log() as log, watched(progress), limit_threads(threads), transaction(), lacking(*lacks):
        yield log
