"""Runs jobs in worker processes, on this machine or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from mrbrake.core.schema import Between
from mrbrake.core.worker import Worker, WorkerDied
from mrbrake.errors import InputError, SolveError
from mrbrake.studies.workers.version import solver_version

JOBS = Between(1, 1024, whole=True)
CONNECT_S = 15
FIRST_WORKER_S = 600  # a queueing system may take a while to start one

Label = TypeVar("Label")

_thread = threading.local()


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float, version: str) -> Any:
    """Runs in a thread of the local pool or of a Dask worker, and hands the job to its process."""
    if version != solver_version():
        raise SolveError("A cluster worker has another version of mrbrake: install the same one everywhere.")
    worker = _thread.__dict__.setdefault("worker", Worker())
    try:
        try:
            return worker.call(function, arguments, time_limit)
        except WorkerDied:
            return worker.call(function, arguments, time_limit)  # the job may not have been to blame
    except (InputError, SolveError) as error:
        return error


class Pool:
    """A context in which `run` spreads jobs over the workers."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError(
                "Give jobs or a scheduler, not both: a cluster's size is set where its workers start."
            )
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        try:
            self._jobs = int(JOBS.check(cores if jobs is None else jobs))
        except ValueError as error:
            raise InputError(f"jobs = {jobs}: {error}.") from None
        self._scheduler = scheduler
        self._client: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._executor = self._local() if self._scheduler is None else self._cluster(self._scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(
        self, function: Callable[..., Any], jobs: Iterable[tuple[Label, tuple[Any, ...]]], time_limit: float
    ) -> Iterator[tuple[Label, Any]]:
        """Each job's label and outcome as it finishes. The outcome of one that went wrong is its exception.

        Jobs are drawn only as workers need them, so that memory does not grow with their number.
        """
        running: dict[Future[Any], Label] = {}

        def finished() -> Iterator[tuple[Label, Any]]:
            for future in wait(
                running, timeout=1, return_when=FIRST_COMPLETED
            ).done:  # Windows ignores Ctrl-C in a wait
                yield running.pop(future), self._outcome(future)

        for count, (label, arguments) in enumerate(jobs):
            if self._client and count % 200 == 0:  # a cluster may grow
                self._jobs = max(sum(self._ask_cluster(self._client.nthreads).values()), 2)
            while len(running) >= 3 * self._jobs:
                yield from finished()
            submit = self._executor.submit
            running[self._ask_cluster(submit, _run, function, arguments, time_limit, solver_version())] = (
                label
            )
        while running:
            yield from finished()

    def _outcome(self, future: Future[Any]) -> Any:
        if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
            return SolveError("Cluster workers died while they had this job.")
        return self._ask_cluster(future.result)

    def _ask_cluster(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except SolveError:
            raise
        except Exception as error:
            if self._client is None:
                raise
            raise SolveError(
                f"The cluster at {self._scheduler} failed ({type(error).__name__}: {error}). Check that it is running "
                "and has mrbrake installed, then run the same command again: finished designs are kept."
            ) from None

    def _local(self) -> Executor:
        workers = [Worker() for _ in range(self._jobs)]
        spare = iter(workers * 2)
        executor = ThreadPoolExecutor(
            2 * self._jobs, initializer=lambda: setattr(_thread, "worker", next(spare))
        )
        self._cleanup.callback(executor.shutdown, cancel_futures=True)
        for worker in workers:
            self._cleanup.callback(worker.close)
        return executor

    def _cluster(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask: in a clone of mrbrake, run pip install ".[cluster]".'
            ) from None
        try:
            self._client = self._cleanup.enter_context(
                Client(address, timeout=CONNECT_S, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise SolveError(
                f'No Dask scheduler answers at {address} ({error}). Start one with "dask scheduler", and give the '
                "address that it prints."
            ) from None
        self._ask_cluster(self._client.wait_for_workers, 1, FIRST_WORKER_S)
        executor: Executor = self._client.get_executor(pure=False)
        return executor
