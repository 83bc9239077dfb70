"""The child process that drives FEMM through pyfemm, in a scratch folder that it is given.

It receives the names of models, and answers each with an empty message or an error. Once
its input ends it closes FEMM and removes the folder, whatever it was doing. The input also ends when the parent
is killed, so nothing is left running.
"""

import os
import queue
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from mrbrake.core.child_main import Channel
from mrbrake.solvers.femm.installation import PROGRAMS, WINDOWS, WineInstallation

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


def _serve(
    folder: Path,
    installation: WineInstallation | None,
    names: "queue.Queue[str]",
    reply: Callable[[str], None],
    opened: threading.Event,
) -> None:
    try:
        import femm  # here, because importing it starts COM for the thread that does so

        _open_femm(folder, installation)
        opened.set()
        while True:
            femm.opendocument(f"{'Z:' if installation else ''}{folder / names.get()}")
            femm.mi_analyze(1)
            femm.mi_close()
            reply("")
    except Exception as error:  # pyfemm raises nothing more specific
        opened.set()
        reply(f"FEMM failed: {' '.join(str(error).split())}")


def _watchdog(folder: Path, reply: Callable[[str], None]) -> None:
    """Reports a FEMM that has exited or hung. Under Wine, pyfemm would wait for ever for its reply file."""
    started = last_busy = time.monotonic()
    zombies: list[psutil.Process] = []
    while (running := processes_in(folder)) or time.monotonic() < started + LAUNCH_TIMEOUT_S:
        if len(running) > 1:
            last_busy = time.monotonic()
        elif time.monotonic() > last_busy + IDLE_TIMEOUT_S:
            reply("FEMM does not answer; it may be showing a message.")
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
    reply("FEMM did not start, or stopped unexpectedly.")


def main(channel: Channel, scratch: str, *wine_paths: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    folder = Path(scratch)
    installation = WineInstallation(*map(Path, wine_paths)) if wine_paths else None
    replying = threading.Lock()

    def reply(text: str) -> None:
        with replying, suppress(OSError):  # the parent may be gone
            channel.send(text.encode(errors="replace"))

    names: queue.Queue[str] = queue.Queue()
    opened = threading.Event()
    try:
        os.chdir(folder)  # pyfemm passes this on to FEMM, which is how it is recognised
        threading.Thread(
            target=_serve, args=(folder, installation, names, reply, opened), daemon=True
        ).start()
        if not WINDOWS:
            threading.Thread(target=_watchdog, args=(folder, reply), daemon=True).start()
        with suppress(EOFError):
            while True:
                names.put(channel.receive().decode())
    finally:
        # COM starts FEMM in another folder, and it can be identified only once it has moved to this one.
        if WINDOWS:
            opened.wait(COM_TIMEOUT_S)
        os.chdir(folder.parent)
        clean_up(folder)
