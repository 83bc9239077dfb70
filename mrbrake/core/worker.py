"""A child process that runs functions for its parent, so that a crash or a hang fails only one job.

It is started with `subprocess`. Unlike multiprocessing, that does not run the caller's script again,
works inside a Dask worker, and leaves nothing behind when the parent is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mrbrake.errors import SolveError

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
MAX_ATTEMPTS = 8  # a job is sent again whenever the one ahead of it kills the process
MAX_CRASHES = 2  # the first crash may not have been this job's fault


class Worker:
    """A child process, which starts with the first job and again after it has died.

    Two threads may call at once. The second job then waits in the pipe, so that the process is never idle.
    """

    def __init__(self, preloaded: Sequence[str] = ()) -> None:
        """The `preloaded` modules are imported before any time limit starts to run."""
        self._preloaded = preloaded
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._sending, self._receiving = threading.Lock(), threading.Lock()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float) -> Any:
        """The function's return value. Its InputError or SolveError is raised here, and any other error as a SolveError."""
        request, crashes = pickle.dumps((function, arguments, time_limit)), 0
        for _ in range(MAX_ATTEMPTS):
            started = None
            with self._sending:
                if self._process is None or self._process.poll() is not None:
                    self._process = self._start()
                process = self._process
                assert process.stdin and process.stdout
                with suppress(OSError, ValueError):  # if it has died, reading will show that
                    process.stdin.write(request)
                    process.stdin.flush()
                self._receiving.acquire()
            try:
                pickle.load(process.stdout)  # the acknowledgement that the job has started
                started = time.monotonic()
                failed, outcome = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                status = _stop(process)
            else:
                if failed:
                    raise outcome
                return outcome
            finally:
                self._receiving.release()
            if started is None:
                continue  # the process died during the previous job
            # The watchdog exits with status 1. The child's timer starts slightly before the parent's.
            if status == 1 and time.monotonic() - started > time_limit - 0.5:
                raise SolveError(f"Stopped at the time limit of {time_limit:g} s.")
            if (crashes := crashes + 1) == MAX_CRASHES:
                break
        raise SolveError(f"The worker process died with status {status}; it may have run out of memory.")

    def close(self) -> None:
        """Ends the process. Another thread may call this to stop a job that is running."""
        self._closed = True
        if self._process:
            _stop(self._process)

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._closed:
            raise SolveError("The run was stopped.")
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "mrbrake.core.worker_main", *self._preloaded],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment() | ONE_THREAD,
        )


def child_environment() -> dict[str, str]:
    """The environment in which a child Python imports the same modules as this one."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)}


def _stop(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError, ValueError):
            assert pipe
            pipe.close()
    return process.wait()
