"""A child Python that takes no notice of the state of the calling program, and never blocks it.

It is started with `subprocess`. Unlike multiprocessing, that does not run the caller's script again,
works inside a Dask worker, and leaves nothing behind when the parent is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from mrbrake.core import child_main
from mrbrake.errors import SolveError

START_LIMIT_S = 120.0  # many workers may import at once, from a network drive
GRACE_S = 3.0  # for a child to stop itself at a time limit, or to finish exiting
WAKE_INTERVAL_S = 0.1  # on Windows, Ctrl-C does not interrupt a wait
SHOWN_BYTES = 2000


class StartError(SolveError):
    """A child process cannot start, which is no fault of its job."""


class Child:
    """A process that runs `main(channel, *arguments)` of a module.

    Threads serve its three pipes, since a pipe has no portable timeout.
    """

    def __init__(
        self,
        module: str,
        arguments: Sequence[str] = (),
        *,
        preloaded: Sequence[str] = (),
        variables: Mapping[str, str] | None = None,
        new_session: bool = False,
    ) -> None:
        if not can_start_python():
            raise StartError(
                "This application has no Python to start: run the job from a Python installation."
            )
        self.is_ready = False  # whether its imports have finished
        self.is_stopped = False
        self._started, self._output = time.monotonic(), b""
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        folder = _working_folder()
        try:
            _reserve_standard_descriptors()
            self._process = subprocess.Popen(
                [sys.executable, *_options(), child_main.__file__, module],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=None if folder else sys.prefix,
                env=_environment() | dict(variables or {}),
                start_new_session=new_session,
            )
        except OSError as error:
            raise StartError(
                f"{sys.executable} could not be started ({error}): check this Python installation, and close "
                "other programs if memory is short."
            ) from None
        self.pid = self._process.pid
        self.send(pickle.dumps((_import_path(folder), preloaded, arguments, START_LIMIT_S)))
        self._output_reader = threading.Thread(
            target=self._read_output, args=[self._process.stderr], daemon=True
        )
        self._output_reader.start()
        threading.Thread(target=self._write_requests, args=[self._process.stdin], daemon=True).start()
        threading.Thread(target=self._read_replies, args=[self._process.stdout], daemon=True).start()

    def send(self, message: bytes) -> None:
        """Returns at once. If the child has died, `receive` shows that."""
        self._requests.put(message)

    def receive(self, time_limit: float) -> bytes:
        """The next message. Raises EOFError if the child has ended, and TimeoutError if it stays silent."""
        deadline = time.monotonic() + time_limit
        while True:
            try:
                message = self._replies.get(timeout=WAKE_INTERVAL_S)
            except queue.Empty:
                if not self.is_running():  # a process that it started may hold the pipe open
                    self._replies.put(None)
                elif time.monotonic() > (
                    deadline if self.is_ready else min(deadline, self._start_deadline())
                ):
                    raise TimeoutError from None
                continue
            if message is None:
                self._replies.put(None)  # for the next caller
                raise EOFError
            return message

    def is_running(self) -> bool:
        return self._process.poll() is None

    def end_input(self) -> None:
        """Closes the pipe once all has been sent, which also ends the thread that writes to it."""
        self._requests.put(None)

    def stop(self, patience: float = 0.0) -> int:
        """Ends the child's input, kills it if it has not exited after `patience` seconds, and returns its status."""
        self.is_stopped = True
        self.end_input()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        return self._process.wait()

    def explain(self, message: str) -> str:
        """The message, followed by the end of what the child has printed."""
        self._output_reader.join(GRACE_S if self.is_stopped else WAKE_INTERVAL_S)
        output = "\n".join(self._output.decode(errors="replace").strip().splitlines())
        return f"{message} It printed:\n{output}" if output else message

    def start_error(self) -> StartError:
        """The error of a child that was stopped before it could begin its work."""
        fault = f"could not start (status {self._process.returncode})"
        if self.has_overrun_start():
            fault = f"did not start within {START_LIMIT_S:g} s"
        return StartError(
            self.explain(
                f"A child process {fault}: check the packages and .pth files of {sys.executable}, or install "
                "mrbrake in a new virtual environment."
            )
        )

    def has_overrun_start(self) -> bool:
        return time.monotonic() >= self._started + START_LIMIT_S

    def _start_deadline(self) -> float:
        return self._started + START_LIMIT_S + GRACE_S

    def _write_requests(self, pipe: IO[bytes]) -> None:
        if sys.platform != "win32":  # gmsh, if the host uses it, makes a broken pipe fatal
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
        with suppress(OSError), pipe:
            while (message := self._requests.get()) is not None:
                child_main.write_message(pipe, message)

    def _read_replies(self, pipe: IO[bytes]) -> None:
        with suppress(OSError, EOFError), pipe:
            # A launcher may print before Python starts.
            self.is_ready = any(line.endswith(child_main.READY) for line in pipe)
            while True:
                self._replies.put(child_main.read_message(pipe))
        self._replies.put(None)

    def _read_output(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while chunk := pipe.read(2**16):
                self._output = (self._output + chunk)[-SHOWN_BYTES:]


def can_start_python() -> bool:
    """Whether `sys.executable` is Python. In a frozen application, or one that embeds Python, it is the application."""
    name = Path(sys.executable or "").name.lower()
    return not hasattr(sys, "frozen") and name.startswith(("python", "pypy"))


def _options() -> list[str]:
    """-S postpones the start-up hooks until the pipes are out of their reach, and -u keeps the output of a crash.

    The rest repeat the options of this Python.
    """
    options = ["-P", "-S", "-u", "-X", f"utf8={sys.flags.utf8_mode}"]
    if sys.dont_write_bytecode:
        options.append("-B")
    if sys.flags.no_user_site:
        options.append("-s")
    if sys.pycache_prefix:
        options += ["-X", f"pycache_prefix={sys.pycache_prefix}"]
    return options


def _environment() -> dict[str, str]:
    """This process's variables, without those that change how Python runs."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PYTHON") or name == "PYTHONUSERBASE"
    }
    if "PYTHONHOME" in os.environ:  # a relocated Python needs it, but it may have been set for another one
        kept["PYTHONHOME"] = os.pathsep.join(dict.fromkeys((sys.base_prefix, sys.base_exec_prefix)))
    return kept


def _working_folder() -> Path | None:
    try:
        return Path.cwd()
    except OSError:  # it has been deleted
        return None


def _import_path(working_folder: Path | None) -> list[str]:
    """`sys.path` in full, with the working folder and the script's folder last, so that they shadow no library."""
    entries = [Path(working_folder or "", entry) for entry in sys.path if isinstance(entry, str)]
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    local = [working_folder]
    if script:
        with suppress(OSError):
            local += [Path(script).parent, Path(script).resolve().parent]
    return [str(entry) for entry in sorted(entries, key=local.__contains__) if entry.is_absolute()]


def _reserve_standard_descriptors() -> None:
    """Opens the null device on any closed standard stream. A pipe would otherwise take its number, and its output."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
