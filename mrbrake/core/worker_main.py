"""The program that a Worker's process runs. It replies twice to each job: when it starts, and with its outcome."""

import faulthandler
import gc
import math
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module

from mrbrake.errors import InputError, SolveError

GRACE_S = 1.0
POLL_INTERVAL_S = 0.02


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints must not reach the pipe
    gc.disable()
    for name in sys.argv[1:]:
        import_module(name)
    gc.freeze()  # excludes the imported modules from later garbage collections
    gc.enable()

    deadline, busy = math.inf, threading.Event()

    def watchdog() -> None:
        while busy.wait() and time.monotonic() < deadline:
            time.sleep(POLL_INTERVAL_S)
        os._exit(1)

    threading.Thread(target=watchdog, daemon=True).start()

    def reply(value: object) -> None:
        replies.write(pickle.dumps(value))
        replies.flush()

    with open(os.devnull, "wb") as devnull, suppress(EOFError, OSError, pickle.UnpicklingError):  # noqa: PTH123
        while True:
            function, arguments, time_limit = pickle.load(sys.stdin.buffer)
            reply(None)
            deadline = time.monotonic() + time_limit
            busy.set()
            # A second watchdog works even if compiled code holds the GIL. It fires later than the first, because it
            # may crash while reading the frames of running Python code.
            faulthandler.dump_traceback_later(time_limit + GRACE_S, exit=True, file=devnull)
            try:
                outcome = False, function(*arguments)
            except (InputError, SolveError) as error:
                outcome = True, error
            except Exception as error:
                outcome = True, SolveError(f"Unexpected {type(error).__name__}: {error}")
            deadline = math.inf
            busy.clear()
            faulthandler.cancel_dump_traceback_later()
            reply(outcome)
    os._exit(0)  # the parent is gone, and there is nothing to flush to


if __name__ == "__main__":
    serve()
