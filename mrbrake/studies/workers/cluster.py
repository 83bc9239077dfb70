"""A Dask cluster as the workers of a pool."""

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from mrbrake.errors import InputError, SolveError

CONNECT_S = 15
FIRST_WORKER_TIMEOUT_S = 600  # a queueing system may take a while to start one
NEXT_WORKER_S = 60  # a worker that is restarted is back well within this
POLL_INTERVAL_S = 1.0
RERUN_ADVICE = "then run the same command again: finished designs are kept."


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'A scheduler needs Dask: in a clone of mrbrake, run pip install ".[cluster]".'
            ) from None
        self._address, self._version = address, distributed.__version__
        self._versions = {self._version}
        self._threads, self._last_poll = 0, -math.inf
        self._worker_timeout, self._empty_since = FIRST_WORKER_TIMEOUT_S, math.inf
        try:
            # Dask warns of a version mismatch with a long table. `_warn_of_other_versions` prints one line instead.
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SolveError(
                f'No Dask scheduler answers at {address} ({error}). Start one with "dask scheduler", and give the '
                "address that it prints."
            ) from None
        except Exception as error:  # mismatched Dask versions can raise any error
            raise self._failure(error) from None
        self._executor = self._client.get_executor(pure=False)

    def capacity(self) -> int:
        """The number of worker threads, and at least 2. It is polled, since a cluster may gain or lose workers."""
        if (now := time.monotonic()) > self._last_poll + POLL_INTERVAL_S:
            with self._as_solve_error():
                threads = sum(self._client.nthreads().values())
                if threads != self._threads or self._last_poll < 0:
                    self._warn_of_other_versions()
            self._threads, self._last_poll = threads, now
            self._check_for_workers(now)
        return max(self._threads, 2)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._as_solve_error():
            future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def outcome(self, future: Future[Any]) -> Any:
        if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
            return SolveError(
                "Cluster workers died while they had this job. Their logs say why: if memory ran out, raise "
                '"dask worker --memory-limit" or solver.tolerance.'
            )
        with self._as_solve_error():
            return future.result()

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close()

    def _check_for_workers(self, now: float) -> None:
        if self._threads:
            self._worker_timeout, self._empty_since = NEXT_WORKER_S, math.inf
        elif self._empty_since > now:
            self._empty_since = now
            print(
                f"The cluster at {self._address} has no worker: waiting {self._worker_timeout:g} s for one.",
                file=sys.stderr,
            )
        elif now > self._empty_since + self._worker_timeout:
            raise SolveError(
                f"The cluster at {self._address} has had no worker for {self._worker_timeout:g} s. "
                f'Start one with "dask worker {self._address}", {RERUN_ADVICE}'
            )

    def _warn_of_other_versions(self) -> None:
        found = self._client.get_versions()
        members = found["scheduler"], *found["workers"].values()
        for version in sorted({member["packages"]["distributed"] for member in members} - self._versions):
            self._versions.add(version)
            print(
                f"warning: The cluster has Dask {version}, and this machine has {self._version}. If the job fails or "
                "stalls, install one version everywhere.",
                file=sys.stderr,
            )

    @contextmanager
    def _as_solve_error(self) -> Iterator[None]:
        try:
            yield
        except SolveError:
            raise
        except Exception as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> SolveError:
        return SolveError(
            f"The cluster at {self._address} failed ({type(error).__name__}: {error}). Check that it is running, and "
            f"that all of it has mrbrake and Dask {self._version}, as here, {RERUN_ADVICE}"
        )
