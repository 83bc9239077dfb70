"""The program that a Worker's process runs. It replies twice to each job: when it starts, and with its outcome."""

import faulthandler
import math
import os
import pickle
import threading
import time
from contextlib import suppress

from mrbrake.core.child_main import Channel
from mrbrake.errors import InputError, SolveError

GRACE_S = 1.0
POLL_INTERVAL_S = 0.02


def unreadable(fault: str, error: Exception) -> SolveError:
    return SolveError(
        f"{fault} ({type(error).__name__}: {error}). If packages have changed since this program started, start it "
        "again. Otherwise install mrbrake again."
    )


def main(channel: Channel) -> None:
    deadline, busy = math.inf, threading.Event()

    def watchdog() -> None:
        while busy.wait() and time.monotonic() < deadline:
            time.sleep(POLL_INTERVAL_S)
        os._exit(1)

    threading.Thread(target=watchdog, daemon=True).start()

    with open(os.devnull, "wb") as devnull, suppress(EOFError, OSError):  # noqa: PTH123
        while True:
            request = channel.receive()
            try:
                function, arguments, time_limit = pickle.loads(request)
            except Exception as error:  # unpickling can raise anything
                channel.send(b"")
                channel.send(pickle.dumps((True, unreadable("The worker could not read its job", error))))
                continue
            channel.send(b"")
            deadline = time.monotonic() + time_limit
            busy.set()
            # A second watchdog works even if compiled code holds the GIL. It fires later than the first, because it
            # may crash while reading the frames of running Python code.
            faulthandler.dump_traceback_later(time_limit + GRACE_S, exit=True, file=devnull)
            try:
                reply = pickle.dumps((False, function(*arguments)))
            except (InputError, SolveError) as error:
                reply = pickle.dumps((True, error))
            except Exception as error:
                reply = pickle.dumps((True, SolveError(f"Unexpected {type(error).__name__}: {error}")))
            deadline = math.inf
            busy.clear()
            faulthandler.cancel_dump_traceback_later()
            channel.send(reply)
