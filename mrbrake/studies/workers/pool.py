"""Runs jobs in worker processes, on this machine or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol, Self, TypeVar

from mrbrake.core.child import START_LIMIT_S, StartError
from mrbrake.core.schema import Between
from mrbrake.core.worker import Worker
from mrbrake.errors import InputError, SolveError
from mrbrake.studies.workers.cluster import Cluster
from mrbrake.studies.workers.version import solver_version

JOBS = Between(1, 1024, whole=True)
PRELOADED = ("mrbrake.model.pipeline", "mrbrake.solvers.adaptive", "scipy.linalg", "skfem")

Label = TypeVar("Label")
_thread = threading.local()


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float, version: str) -> Any:
    """Runs in a thread of the local pool or of a Dask worker, and hands the job to its process."""
    if version != solver_version():
        raise SolveError("A cluster worker has another version of mrbrake: install the same one everywhere.")
    try:
        return _thread.__dict__.setdefault("worker", Worker(PRELOADED)).call(function, arguments, time_limit)
    except StartError:
        raise  # it ends the run, since every job would fail alike
    except (InputError, SolveError) as error:
        return error


class Workers(Protocol):
    def capacity(self) -> int:
        """How many jobs can run at once. Raises SolveError if none ever will."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def outcome(self, future: Future[Any]) -> Any: ...

    def close(self) -> None: ...


class _Local:
    """Worker processes on this machine. Two threads send jobs to each, so that it never waits for the next."""

    def __init__(self, jobs: int) -> None:
        self._workers = [Worker(PRELOADED) for _ in range(jobs)]
        unassigned = iter(self._workers * 2)
        self._threads = ThreadPoolExecutor(
            2 * jobs, initializer=lambda: setattr(_thread, "worker", next(unassigned))
        )

    def capacity(self) -> int:
        return len(self._workers)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(function, *arguments)

    def outcome(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)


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

    def __enter__(self) -> Self:
        self._workers: Workers = _Local(self._jobs) if self._scheduler is None else Cluster(self._scheduler)
        self._starting: list[Future[Any]] = []
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def start_worker(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Starts one more worker, unless all have been started. It runs the function only to warm itself up."""
        if len(self._starting) < (1 if self._scheduler else self._jobs):
            self._starting.append(
                self._workers.submit(_run, function, arguments, START_LIMIT_S, solver_version())
            )

    @property
    def is_starting(self) -> bool:
        """Whether the workers are on this machine, and none is ready yet."""
        return self._scheduler is None and not any(future.done() for future in self._starting)

    def run(
        self, function: Callable[..., Any], jobs: Iterable[tuple[Label, tuple[Any, ...]]], time_limit: float
    ) -> Iterator[tuple[Label, Any]]:
        """Each job's label and outcome as it finishes. The outcome of one that went wrong is its exception.

        Jobs are taken from `jobs` only as workers need them, so that memory does not grow with their number.
        """
        running: dict[Future[Any], Label] = {}

        def collect_until_below(per_worker: int) -> Iterator[tuple[Label, Any]]:
            while running and len(running) >= per_worker * self._workers.capacity():
                # The wait has a timeout, because Windows ignores Ctrl-C during it, and a cluster may lose its
                # workers.
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), self._workers.outcome(future)

        for label, arguments in jobs:
            yield from collect_until_below(3)
            running[self._workers.submit(_run, function, arguments, time_limit, solver_version())] = label
        yield from collect_until_below(0)
