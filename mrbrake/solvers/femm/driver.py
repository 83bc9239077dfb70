"""The child process that drives FEMM through pyfemm, in a scratch folder that it is given.

It reads the names of models from its standard input, and answers each with an empty line or a complaint. Once
that input ends it closes FEMM and removes the folder, whatever it was doing. The input also ends when the parent
is killed, so nothing is left running.
"""

import os
import queue
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import psutil

from mrbrake.solvers.femm.installation import PROGRAMS, WINDOWS, UnderWine, find_installation

# In seconds: for FEMM to appear among the processes, and to pass without its mesher or its solver running.
GRACE = 15.0
LONGEST_PAUSE = 120.0  # the first start of Wine sets up its drive
LONGEST_START = 30.0  # over COM


def processes_in(folder: Path) -> list[psutil.Process]:
    """FEMM's programs that work in this folder. Neither COM nor Wine makes them children of ours."""
    found = []
    # Not process_iter, which remembers processes by number, and Windows soon gives a number to another.
    for number in psutil.pids():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(number)
            # A process whose first thread has ended shows its command through the others only.
            living = psutil.Process(process.threads()[-1].id) if _is_ending(process) else process
            command = " ".join(living.cmdline())
            is_femm = any(program in command.lower() for program in PROGRAMS)
            if is_femm and (folder.name in command or folder.name in living.cwd()):
                found.append(process)
    return found


def _is_ending(process: psutil.Process) -> bool:
    return sys.platform == "linux" and bool(process.status() == psutil.STATUS_ZOMBIE)


def clear_away(folder: Path) -> None:
    """Ends FEMM, which has nothing to save and may be past listening, and removes the folder."""
    for _ in range(200):
        running = processes_in(folder)
        for process in running:
            with suppress(psutil.Error, OSError):
                process.kill()
        if not running:
            shutil.rmtree(folder, ignore_errors=True)
            if not folder.exists():
                return
        time.sleep(0.05)


def _open_over_com() -> None:
    """A FEMM serves one client. Starts take turns, or one could be handed the FEMM that another is waiting for."""
    import femm
    import win32event

    turn = win32event.CreateMutex(None, False, "mrbrake starts FEMM")
    win32event.WaitForSingleObject(turn, round(1000 * LONGEST_START))
    try:
        femm.openfemm(1)
    finally:
        with suppress(Exception):  # it is not ours if the wait ran out
            win32event.ReleaseMutex(turn)


def _open_femm(folder: Path, installation: UnderWine | None) -> None:
    import femm

    if not installation:
        _open_over_com()
        return
    # Commands pass through files beside femm.exe, so each run has a copy of the programs to itself.
    shutil.copytree(
        installation.programs,
        folder / "bin",
        ignore=shutil.ignore_patterns("*.pdf", "?file.txt"),
        copy_function=shutil.copyfile,
    )
    (folder / "bin").chmod(0o700)
    # Old versions take this from the preferences, not from the model.
    (folder / "bin" / "femm.cfg").write_text("<SmartMesh> = 0\n", encoding="ascii")
    # pyfemm wants a program named wine, and hands its path to a shell unquoted.
    launcher = folder / "wine"
    launcher.write_text('#!/bin/sh\nexec "$MRBRAKE_WINE" "$@"\n', encoding="ascii")
    launcher.chmod(0o700)
    os.environ["MRBRAKE_WINE"] = str(installation.wine)
    os.environ.setdefault("WINEDEBUG", "-all,err+module")
    os.environ.setdefault("WINEDLLOVERRIDES", "mscoree,mshtml=")  # or a new drive waits to be offered them
    femm.openfemm(1, winepath=str(folder), femmpath=str(folder / "bin"))


def _serve(folder: Path, names: "queue.Queue[str]", replies: TextIO, opened: threading.Event) -> None:
    try:
        import femm  # here, because importing it starts COM for the thread that does so

        installation = find_installation()
        _open_femm(folder, installation)
        opened.set()
        while True:
            femm.opendocument(f"{'Z:' if installation else ''}{folder / names.get()}")
            femm.mi_analyze(1)
            femm.mi_close()
            print(file=replies, flush=True)
    except Exception as error:  # pyfemm raises nothing more specific
        opened.set()
        with suppress(OSError):  # the parent may be gone
            print("FEMM failed:", *str(error).split(), file=replies, flush=True)


def _watch(folder: Path, replies: TextIO) -> None:
    """Over the file link, pyfemm would wait for ever for a FEMM that has gone or is stuck."""
    begun = busy = time.monotonic()
    ending: list[psutil.Process] = []
    while (running := processes_in(folder)) or time.monotonic() < begun + GRACE:
        if len(running) > 1:
            busy = time.monotonic()
        elif time.monotonic() > busy + LONGEST_PAUSE:
            print("FEMM does not answer; it may be showing a message.", file=replies, flush=True)
            return
        # Now and then the mesher finishes its work and then deadlocks in Wine on its way out.
        was_ending, ending = ending, []
        for process in running:
            with suppress(psutil.Error):
                if process in was_ending:
                    process.kill()
                elif _is_ending(process):
                    ending.append(process)
        time.sleep(0.5)
    print("FEMM did not start, or stopped unexpectedly.", file=replies, flush=True)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    folder = Path(sys.argv[1])
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what pyfemm or Wine print must not reach the pipe
    names: queue.Queue[str] = queue.Queue()
    opened = threading.Event()
    try:
        os.chdir(folder)  # pyfemm passes this on to FEMM, which is how it is recognised
        threading.Thread(target=_serve, args=(folder, names, replies, opened), daemon=True).start()
        if not WINDOWS:
            threading.Thread(target=_watch, args=(folder, replies), daemon=True).start()
        for line in sys.stdin:
            names.put(line.strip())
    finally:
        if WINDOWS:  # COM starts FEMM elsewhere, so it is known as ours only once it has moved to the folder
            opened.wait(LONGEST_START)
        os.chdir(folder.parent)
        clear_away(folder)
        os._exit(0)  # the threads may be waiting for FEMM


if __name__ == "__main__":
    main()
