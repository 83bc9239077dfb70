"""The child process that drives FEMM through pyfemm, in a scratch folder that it is given.

It reads the names of models from its standard input, and answers each with an empty line or an error. Once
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

from mrbrake.solvers.femm.installation import PROGRAMS, WINDOWS, WineInstallation, find_installation

LAUNCH_TIMEOUT_S = 15.0  # for FEMM to appear among the processes
# For FEMM to run with neither its mesher nor its solver. It is long because Wine sets up its prefix on first use.
IDLE_TIMEOUT_S = 120.0
COM_TIMEOUT_S = 30.0  # for FEMM to start through COM


def processes_in(folder: Path) -> list[psutil.Process]:
    """The FEMM processes that use this folder. Neither COM nor Wine makes them children of this process."""
    found = []
    # process_iter is avoided because it caches processes by PID, and Windows reuses PIDs quickly.
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            # If a process's main thread has exited, its command line can be read only through its other threads.
            living = psutil.Process(process.threads()[-1].id) if _is_zombie(process) else process
            command = " ".join(living.cmdline())
            is_femm = any(program in command.lower() for program in PROGRAMS)
            if is_femm and (folder.name in command or folder.name in living.cwd()):
                found.append(process)
    return found


def _is_zombie(process: psutil.Process) -> bool:
    return sys.platform == "linux" and bool(process.status() == psutil.STATUS_ZOMBIE)


def clean_up(folder: Path) -> None:
    """Kills FEMM, which has nothing to save and may no longer respond, and removes the folder."""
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
    """Starts FEMM under a mutex. Each FEMM serves one client, and two starts at once could be given the same one."""
    import femm
    import win32event

    mutex = win32event.CreateMutex(None, False, "mrbrake starts FEMM")
    win32event.WaitForSingleObject(mutex, round(1000 * COM_TIMEOUT_S))
    try:
        femm.openfemm(1)
    finally:
        with suppress(Exception):  # the mutex is not held if the wait timed out
            win32event.ReleaseMutex(mutex)


def _open_femm(folder: Path, installation: WineInstallation | None) -> None:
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
    # Stops a new Wine prefix from offering to install Mono and Gecko.
    os.environ.setdefault("WINEDLLOVERRIDES", "mscoree,mshtml=")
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


def _watchdog(folder: Path, replies: TextIO) -> None:
    """Reports a FEMM that has exited or hung. Under Wine, pyfemm would wait for ever for its reply file."""
    started = last_busy = time.monotonic()
    zombies: list[psutil.Process] = []
    while (running := processes_in(folder)) or time.monotonic() < started + LAUNCH_TIMEOUT_S:
        if len(running) > 1:
            last_busy = time.monotonic()
        elif time.monotonic() > last_busy + IDLE_TIMEOUT_S:
            print("FEMM does not answer; it may be showing a message.", file=replies, flush=True)
            return
        # Occasionally the mesher finishes its work and then deadlocks in Wine while exiting.
        earlier_zombies, zombies = zombies, []
        for process in running:
            with suppress(psutil.Error):
                if process in earlier_zombies:
                    process.kill()
                elif _is_zombie(process):
                    zombies.append(process)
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
            threading.Thread(target=_watchdog, args=(folder, replies), daemon=True).start()
        for line in sys.stdin:
            names.put(line.strip())
    finally:
        # COM starts FEMM in another folder, and it can be identified only once it has moved to this one.
        if WINDOWS:
            opened.wait(COM_TIMEOUT_S)
        os.chdir(folder.parent)
        clean_up(folder)
        os._exit(0)  # the threads may be waiting for FEMM


if __name__ == "__main__":
    main()
