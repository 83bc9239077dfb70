"""A child process that runs functions for its parent, so that a crash or a hang fails only one job."""

import pickle
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from mrbrake.core import child
from mrbrake.core.child import Child
from mrbrake.core.child_main import FAILED
from mrbrake.core.worker_main import unreadable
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
        self._process: Child | None = None
        self._closed = False
        self._sending, self._receiving = threading.Lock(), threading.Lock()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float) -> Any:
        """The function's return value. Its InputError or SolveError is raised here, and any other error as a SolveError."""
        request, crashes = pickle.dumps((function, arguments, time_limit)), 0
        for _ in range(MAX_ATTEMPTS):
            with self._sending:
                process = self._running_process()
                process.send(request)
                self._receiving.acquire()
            try:
                if process.is_stopped:
                    continue  # it died during the previous job
                reply = _await_reply(process, time_limit)
            except BaseException:
                process.stop()  # its late reply would be taken for that of the next job
                raise
            finally:
                self._receiving.release()
            if reply is not None:
                return _outcome(reply)
            if (crashes := crashes + 1) == MAX_CRASHES:
                break
        if not process.is_ready:
            raise process.start_error()
        raise SolveError(
            process.explain(
                f"The worker process died with status {process.stop()}. It may have run out of memory: raise "
                "solver.tolerance, or run fewer jobs at once."
            )
        )

    def close(self) -> None:
        """Ends the process. Another thread may call this to stop a job that is running."""
        self._closed = True
        if self._process:
            self._process.stop()

    def __del__(self) -> None:
        if self._process:  # a Dask thread ends without closing its worker
            self._process.end_input()

    def _running_process(self) -> Child:
        process = self._process
        if not self._closed and (process is None or process.is_stopped or not process.is_running()):
            if process:
                process.end_input()
            process = self._process = Child(
                "mrbrake.core.worker_main", preloaded=self._preloaded, variables=ONE_THREAD
            )
        if self._closed:  # perhaps while it was starting
            self.close()
            raise SolveError("The run was stopped.")
        assert process
        return process


def _await_reply(process: Child, time_limit: float) -> bytes | None:
    """The reply to the next job, or None if the process has crashed and another attempt may work."""
    started = None
    try:
        # The first reply is empty. It says that the job has been read, and its imports are done.
        process.receive(child.START_LIMIT_S + child.GRACE_S)
        started = time.monotonic()
        return process.receive(time_limit + child.GRACE_S)
    except (EOFError, TimeoutError) as error:
        is_silent = isinstance(error, TimeoutError)
        # The watchdog exits with status 1. The child's timer starts slightly before the parent's.
        is_late = started is not None and time.monotonic() - started > time_limit - 0.5
        status = process.stop(0 if is_silent else child.GRACE_S)
    if is_late and (is_silent or status == 1):
        raise SolveError(
            f"Stopped at the time limit of {time_limit:g} s: raise solver.tolerance or simplify the section. "
            "A sweep's limit is sweep.time_limit_s."
        )
    if is_silent or (not process.is_ready and (status == FAILED or process.has_overrun_start())):
        raise process.start_error()
    return None


def _outcome(reply: bytes) -> Any:
    try:
        failed, outcome = pickle.loads(reply)
    except Exception as error:  # unpickling can raise anything
        raise unreadable("The worker's reply could not be read", error) from None
    if failed:
        raise outcome
    return outcome
