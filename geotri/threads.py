"""Run kernels on several threads. They release the GIL, so Python's own pool is enough."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import ContextVar, copy_context
from numbers import Integral
from threading import Event
from typing import TypeVar

from geotri.errors import GeotriError, OptionError, set_to, spell
from geotri.log import unannounced
from geotri.machine import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)
_stops: ContextVar[tuple[Event, ...]] = ContextVar("stops", default=())


def check_threads(threads: int | None) -> None:
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise OptionError(f"{spell('threads')} must be a whole number from 1 up, not {threads!r}.")


def thread_count() -> int:
    """Return the limit in force, or else the number of cores that this process may use."""
    return _limit.get() or core_count()


def limit_threads(threads: int | None) -> AbstractContextManager[None]:
    """Use `threads` threads inside the block. None keeps the limit in force."""
    check_threads(threads)
    return set_to(_limit, threads or _limit.get())


def stopped_by(stop: Event) -> AbstractContextManager[None]:
    """Let another thread end the work inside the block, by setting `stop`."""
    return set_to(_stops, (*_stops.get(), stop))


def check_stop() -> None:
    """Raise CancelledError if nobody waits for this thread's work any longer.

    Long kernels call this every so often: see `_kernels/interrupt.pxd`.
    """
    if any(stop.is_set() for stop in _stops.get()):
        raise CancelledError


def in_parallel(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int | None = None
) -> Iterator[Result]:
    """Yield `work(task)` in order, running only a few tasks ahead of the consumer.

    Work that is itself parallel runs on one thread inside a task, and announces no phase. If the
    consumer leaves, as on Ctrl-C, the tasks under way end at their next `check_stop`. A list of
    one task has all the threads to itself.
    """
    threads = threads or thread_count()
    if threads == 1 or (isinstance(tasks, Sized) and len(tasks) == 1):
        for task in tasks:
            check_stop()
            with limit_threads(threads), unannounced():
                result = work(task)
            yield result
        return
    stop = Event()
    with limit_threads(1), unannounced(), stopped_by(stop):
        inherited = copy_context()
    pool = ThreadPoolExecutor(threads)

    def submitted() -> Iterator[Future[Result]]:
        try:
            for task in tasks:
                check_stop()
                yield pool.submit(inherited.copy().run, work, task)
        except GeotriError as error:  # it waits for the earlier tasks, as it would on one thread
            failed: Future[Result] = Future()
            failed.set_exception(error)
            yield failed

    try:
        pending: deque[Future[Result]] = deque()
        for future in submitted():
            pending.append(future)
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def alongside(take: Callable[[Task], None], items: Iterable[Task], ahead: int) -> None:
    """Take each item in turn on a second thread, while this one makes up to `ahead` more."""
    if thread_count() == 1:
        for item in items:
            take(item)
        return
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[None]] = deque()
        for item in items:
            pending.append(pool.submit(copy_context().run, take, item))
            if len(pending) > ahead:
                pending.popleft().result()
        for each in pending:
            each.result()


def for_ranges(work: Callable[[int, int], Result], size: int, step: int = 1 << 16) -> list[Result]:
    """Call `work(start, stop)` over `range(size)` in parallel, and return the results in order.

    `step` items should take some milliseconds: Ctrl-C waits for them, unless they `check_stop`.
    """
    check_stop()
    if size <= step:
        return [work(0, size)]
    starts = range(0, size, step)
    return list(in_parallel(lambda start: work(start, min(start + step, size)), starts))
