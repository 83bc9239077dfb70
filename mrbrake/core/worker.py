"""A child process that runs functions for its parent, so that a crash or a hang costs one job and no more.

It is started as a program of its own. Unlike multiprocessing, that does not run the caller's script again,
works inside a Dask worker, and leaves nothing behind when the parent is killed.
"""

import faulthandler
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from mrbrake.errors import InputError, SolveError

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
PRELOADED = (
    "mrbrake.model.pipeline",
    "mrbrake.solvers.adaptive",
    "scipy.linalg",
    "skfem",
)  # outside the time limit
MOST_SENDINGS = 5
GRACE_S = 1.0
WATCH_S = 0.02


class WorkerDied(SolveError):
    """The process ended in the middle of a job."""


class Worker:
    """Its process starts with the first job, and again after it has died.

    Two threads may call at once. The second job then waits in the pipe, so that the process is never idle.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._sending, self._receiving = threading.Lock(), threading.Lock()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float) -> Any:
        """What the function returns. Its InputError or SolveError is raised here, and any other as a SolveError."""
        request = pickle.dumps((function, arguments, time_limit))
        for _ in range(MOST_SENDINGS):
            begun = None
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
                pickle.load(process.stdout)
                begun = time.monotonic()
                failed, outcome = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                status = _stop(process)
            else:
                if failed:
                    raise outcome
                return outcome
            finally:
                self._receiving.release()
            if begun is None:
                continue  # it died of the job ahead
            # Status 1 is the watchdog's. The two clocks start a little apart.
            if status == 1 and time.monotonic() - begun > time_limit - 0.5:
                raise SolveError(f"Stopped at the time limit of {time_limit:g} s.")
            break
        raise WorkerDied(f"The worker process died with status {status}; it may have run out of memory.")

    def close(self) -> None:
        """May be called from another thread, to end a job that is running."""
        self._closed = True
        if self._process:
            _stop(self._process)

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._closed:
            raise SolveError("The run was stopped.")
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": path},
        )


def _stop(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError, ValueError):
            assert pipe
            pipe.close()
    return process.wait()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints must not reach the pipe
    for name in PRELOADED:
        import_module(name)
    gc.freeze()  # spares the collector from going over the modules again and again

    deadline = math.inf

    def watch() -> None:
        while time.monotonic() < deadline:
            time.sleep(WATCH_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

    def reply(value: object) -> None:
        replies.write(pickle.dumps(value))
        replies.flush()

    with open(os.devnull, "wb") as nowhere, suppress(EOFError, OSError, pickle.UnpicklingError):  # noqa: PTH123
        while True:
            function, arguments, time_limit = pickle.load(sys.stdin.buffer)
            reply(None)
            deadline = time.monotonic() + time_limit
            # A second watchdog works even if compiled code holds the interpreter. It waits, as it may
            # crash on reading the frames of running Python code.
            faulthandler.dump_traceback_later(time_limit + GRACE_S, exit=True, file=nowhere)
            try:
                outcome = False, function(*arguments)
            except (InputError, SolveError) as error:
                outcome = True, error
            except Exception as error:
                outcome = True, SolveError(f"Unexpected {type(error).__name__}: {error}")
            deadline = math.inf
            faulthandler.cancel_dump_traceback_later()
            reply(outcome)
    os._exit(0)  # the parent is gone, and there is nothing to flush to


if __name__ == "__main__":
    _serve()
