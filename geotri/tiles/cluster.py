"""Dask workers: those of the caller's cluster, or local ones that last for one run."""

import importlib.util
import logging
import os
import subprocess
import sys
import tempfile
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Generic, TypeVar

import dask
import distributed
from distributed.comm.addressing import get_address_host_port

from geotri.errors import GeotriError, OptionError, Spelling, spell, spelled_by, spelling
from geotri.options.refusals import accepted, accepting
from geotri.threads import limit_threads
from geotri.tiles import private
from geotri.version import VERSION

Task = TypeVar("Task")
Result = TypeVar("Result")

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS, _FETCH_SECONDS = 0.25, 60
_AHEAD_OF_THREAD, _LEAST_AHEAD = 16, 128  # tasks that are submitted before their turn
# Each worker has one core, which neither Dask's profiler nor a library's threads should take.
_WORKER_SETTINGS = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_LOGGING__DISTRIBUTED": "error",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "RAYON_NUM_THREADS": "1",
}


@dataclass(frozen=True)
class Workers:
    """The Dask workers of a run. `check` raises if there is no point in waiting for them."""

    client: distributed.Client
    check: Callable[[], None] = lambda: None

    def map(
        self,
        work: Callable[[Task], Result],
        tasks: Sequence[Task],
        folder: Path,
        waiting: Callable[[], None],
    ) -> Generator[Result, None, None]:
        """Yield `work(task)` in order, and call `waiting` a few times a second meanwhile.

        Closing the generator drops the tasks that have not started.
        """
        name = f"geotri-{uuid.uuid4().hex}"
        # As the result of a task, `work` is sent once, and is restored if its worker is lost.
        shared = self.client.submit(
            partial(_Work, work, folder, VERSION, spelling.get(), accepted.get()), key=name
        )
        futures = (
            self.client.submit(
                partial(_Work.run, task=task), shared, key=f"{name}-{rank}", priority=-rank
            )
            for rank, task in enumerate(tasks)
        )
        # The scheduler would need many seconds to drop thousands of tasks after Ctrl-C.
        threads = sum(self.client.nthreads().values())
        ahead = deque(islice(futures, max(_LEAST_AHEAD, _AHEAD_OF_THREAD * threads)))
        try:
            while ahead:
                result = self._result(ahead[0], waiting)
                ahead.popleft().release()
                ahead.extend(islice(futures, 1))
                yield result
        finally:
            for future in (*ahead, shared):
                future.release()

    def _result(self, future: "distributed.Future[Result]", waiting: Callable[[], None]) -> Result:
        while True:
            try:
                future.exception(timeout=_POLL_SECONDS)  # waits without fetching the result
                return future.result(timeout=_FETCH_SECONDS)
            except TimeoutError:
                # A task may fail for another reason just as the wait runs out.
                if future.status == "error" and isinstance(own := future.exception(), TimeoutError):
                    raise own from None
            except distributed.KilledWorker:
                raise GeotriError(
                    "One task ended several workers in a row. If they ran out of memory, lower "
                    f"{spell('tile_points')}."
                ) from None
            except MemoryError:
                raise GeotriError(
                    f"A worker ran out of memory. Lower {spell('tile_points')}."
                ) from None
            except distributed.CancelledError:
                raise GeotriError("The Dask scheduler was lost, or cancelled the job.") from None
            self.check()
            waiting()


@contextmanager
def connect(scheduler: object) -> Iterator[Workers]:
    """Use the cluster at an address, or that of a Client, and leave it running."""
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise OptionError("The Dask Client is closed.")
        _require_geotri(scheduler)
        yield Workers(scheduler)
        return
    if not isinstance(scheduler, str):
        raise OptionError(
            f"{spell('scheduler')} takes an address or a Dask Client, not {scheduler!r}."
        )
    try:
        get_address_host_port(scheduler)
    except (ValueError, ImportError):
        raise OptionError(
            f"{spell('scheduler')} takes an address such as tcp://HOST:8786, not {scheduler!r}."
        ) from None
    try:
        client = _client_of(scheduler)
    except OSError:
        raise GeotriError(f"No Dask scheduler answers at {scheduler}.") from None
    except TypeError:  # as Dask says that it has no certificate
        raise OptionError(
            f"{scheduler} needs a certificate. Name it in Dask's own configuration, under "
            "distributed.comm.tls."
        ) from None
    with client:
        _require_geotri(client)
        yield Workers(client)


def _require_geotri(client: distributed.Client) -> None:
    """A process that cannot import a task would drop out of the cluster."""

    def has_geotri() -> bool:  # being local, it is sent as code and not by name
        return importlib.util.find_spec("geotri") is not None

    answers = {"The Dask scheduler": client.run_on_scheduler(has_geotri)}
    for address, answer in client.run(has_geotri, on_error="ignore").items():
        answers[f"The worker at {address}"] = answer
    for name, answer in answers.items():
        if not answer:
            raise GeotriError(f"{name} lacks geotri. Install version {VERSION} there.")


@contextmanager
def start_local(count: int) -> Iterator[Workers]:
    """Start a scheduler and worker processes on loopback, which only this run can talk to."""
    with ExitStack() as stack:
        silence = stack.enter_context(ExitStack())  # which ends last
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="geotri-")))
        log = stack.enter_context((folder / "workers.log").open("wb"))
        settings = {"distributed.worker.profile.enabled": False, "temporary-directory": str(folder)}
        stack.enter_context(dask.config.set(settings))
        security, keys = private.credentials(folder)
        listening = {"host": _LOOPBACK, "port": 0, "protocol": "tls", "security": security}
        cluster = stack.enter_context(
            distributed.SpecCluster(
                scheduler={"cls": private.Scheduler, "options": listening | {"dashboard": False}},
                security=security,
                silence_logs=logging.CRITICAL,
            )
        )
        processes = []
        for _ in range(count):
            processes.append(_start_worker(cluster.scheduler_address, keys, folder, log))
            stack.callback(processes[-1].wait)
            stack.callback(processes[-1].kill)

        def check() -> None:
            if all(process.poll() is not None for process in processes):
                said = (
                    (folder / "workers.log").read_text(errors="replace", encoding="utf-8").strip()
                )
                raise GeotriError(
                    "All the workers have stopped. If they ran out of memory, lower "
                    f"{spell('threads')} or {spell('tile_points')}. "
                    f"{said.splitlines()[-1] if said else ''}".strip()
                )

        try:
            yield Workers(stack.enter_context(_client_of(cluster)), check)
        finally:
            # A scheduler that is stopped amid its work logs every message that it cannot deliver.
            silence.callback(logging.disable, logging.root.manager.disable)
            logging.disable()
            for process in processes:
                process.kill()


def _client_of(cluster: str | distributed.SpecCluster) -> distributed.Client:
    return distributed.Client(cluster, set_as_default=False)


def _start_worker(
    scheduler: str, keys: list[str], folder: Path, log: BinaryIO
) -> "subprocess.Popen[bytes]":
    """Run `dask worker`.

    Dask's LocalCluster would run the caller's script again, and its SubprocessCluster refuses
    Windows.
    """
    command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler]
    command += ["--host", _LOOPBACK, "--protocol", "tls", *keys, "--no-dashboard"]
    command += ["--worker-class", f"{private.__name__}.Worker"]
    command += ["--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--death-timeout", "60"]
    search_path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    return subprocess.Popen(
        [*command, "--local-directory", str(folder)],
        env=os.environ | _WORKER_SETTINGS | {"PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,  # so that Ctrl-C reaches the caller alone
    )


@dataclass(frozen=True)
class _Work(Generic[Task, Result]):
    """A function, with what it expects of the worker that runs it."""

    function: Callable[[Task], Result]
    folder: Path
    version: str
    spelling: Spelling
    accepted: frozenset[str]

    def run(self, task: Task) -> Result:
        if self.version != VERSION:
            raise GeotriError(f"A worker has geotri {VERSION}, but this is {self.version}.")
        with limit_threads(1), spelled_by(self.spelling), accepting(self.accepted):
            if not self.folder.is_dir():
                raise GeotriError(
                    f"A worker cannot see the work folder {self.folder}. Name a shared place with "
                    f"{spell('work_dir')}."
                )
            return self.function(task)
