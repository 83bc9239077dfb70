"""Runs FEMM from a child process, with a time limit."""

import math
import os
import queue
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from mrbrake.core.worker import child_environment
from mrbrake.errors import SolveError
from mrbrake.solvers.femm.installation import WINDOWS, find_installation

TIME_LIMIT = 600.0  # s
# FEMM's paths are short and not Unicode, and pyfemm quotes nothing for a shell.
USABLE_FOLDER = re.compile(r"[A-Za-z]:\\[\w\\ .~-]{0,150}" if WINDOWS else r"/[\w/.+-]{0,150}", re.ASCII)


@contextmanager
def running_femm() -> Iterator[Callable[[str], str]]:
    """Yields a function that takes the text of a model and returns that of its solution. Its calls share one time limit."""
    find_installation()
    from mrbrake.solvers.femm import driver  # needs psutil

    limit, numbers = _time_limit(), count()
    deadline = time.monotonic() + limit
    replies: queue.Queue[bytes] = queue.Queue()
    folder = Path(tempfile.mkdtemp(prefix="mrbrake-", dir=_scratch()))

    def listen() -> None:
        assert child.stdout
        with child.stdout:
            for line in child.stdout:
                replies.put(line)
        replies.put(b"The process that drives FEMM died.")

    def solve(text: str) -> str:
        assert child.stdin
        model = folder / f"model{next(numbers)}.fem"  # a new name in a new folder has no stale solution
        model.write_text(text, encoding="ascii")
        with suppress(OSError):  # if the child has died, the reply says so
            child.stdin.write(f"{model.name}\n".encode())
        while replies.empty():  # on Windows, Ctrl-C would not break into a wait on the queue
            if time.monotonic() > deadline:
                raise SolveError(
                    f"FEMM was stopped at the time limit of {limit:g} s: raise solver.tolerance, "
                    "or set MRBRAKE_FEMM_TIME_LIMIT to more seconds."
                )
            time.sleep(0.01)
        error_text, answer = replies.get().decode(errors="replace").strip(), model.with_suffix(".ans")
        if error_text or not answer.exists():
            log.seek(0)
            printed = log.read()[-500:].decode(errors="replace")
            raise SolveError(f"{error_text or 'FEMM wrote no solution.'} {printed}".strip())
        return answer.read_text(encoding="latin-1")

    try:
        # The log is not in the folder, since Windows would keep the child from deleting a file that it has open.
        with tempfile.TemporaryFile() as log:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", driver.__name__, str(folder)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=child_environment(),
                # So it survives a signal to our process group, and can clean up.
                start_new_session=not WINDOWS,
            )
            try:
                threading.Thread(target=listen, daemon=True).start()
                yield solve
            finally:
                assert child.stdin
                child.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(2 * driver.COM_TIMEOUT_S)
                child.kill()
                child.wait()
    finally:
        if folder.exists():
            driver.clean_up(folder)


def _time_limit() -> float:
    given = os.environ.get("MRBRAKE_FEMM_TIME_LIMIT") or TIME_LIMIT
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise SolveError(f'MRBRAKE_FEMM_TIME_LIMIT is "{given}": set it to a number of seconds, such as 600.')


def _scratch() -> str:
    for place in (tempfile.gettempdir(), os.environ.get("PUBLIC", "") if WINDOWS else "/tmp"):
        if USABLE_FOLDER.fullmatch(place) and os.access(place, os.W_OK):
            return place
    raise SolveError("FEMM needs a scratch folder with a short, local, ASCII path: set TMPDIR to one.")
