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

from mrbrake.solvers.femm.installation import PROGRAMS, UnderWine, find_installation

START_LIMIT = 120.0  # s; the first start of Wine sets up its drive
GRACE = 15.0  # s that FEMM may take to appear among the processes


def processes_in(folder: Path) -> list[psutil.Process]:
    """FEMM's programs that work in this folder. Neither COM nor Wine makes them children of ours."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            command = " ".join(process.cmdline())
            is_femm = any(program in command.lower() for program in PROGRAMS)
            if is_femm and (folder.name in command or folder.name in process.cwd()):
                found.append(process)
    return found


def clear_away(folder: Path) -> None:
    """Ends FEMM, which has nothing to save and may be past listening, and removes the folder."""
    for _ in range(50):
        running = processes_in(folder)
        for process in running:
            with suppress(psutil.Error):
                process.kill()
        if not running:
            shutil.rmtree(folder, ignore_errors=True)
            if not folder.exists():
                return
        time.sleep(0.05)


def _open_femm(folder: Path, installation: UnderWine | None) -> None:
    import femm

    if not installation:
        femm.openfemm(1)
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


def _serve(folder: Path, names: "queue.Queue[str]", replies: TextIO, started: threading.Event) -> None:
    try:
        import femm

        installation = find_installation()
        _open_femm(folder, installation)
        started.set()
        while True:
            femm.opendocument(f"{'Z:' if installation else ''}{folder / names.get()}")
            femm.mi_analyze(1)
            femm.mi_close()
            print(file=replies, flush=True)
    except Exception as error:  # pyfemm raises nothing more specific
        print("FEMM failed:", *str(error).split(), file=replies, flush=True)


def _watch(folder: Path, replies: TextIO, started: threading.Event) -> None:
    """Over the file link pyfemm would wait for ever for a FEMM that has gone."""
    begun = time.monotonic()
    started.wait(GRACE)
    while processes_in(folder) or (sys.platform == "win32" and not started.is_set()):
        if not started.is_set() and time.monotonic() - begun > START_LIMIT:
            break
        time.sleep(1)
    print(
        "FEMM stopped unexpectedly." if started.is_set() else "FEMM did not start.", file=replies, flush=True
    )


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    folder = Path(sys.argv[1])
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what pyfemm or Wine print must not reach the pipe
    names: queue.Queue[str] = queue.Queue()
    started = threading.Event()
    try:
        os.chdir(folder)  # pyfemm passes this on to FEMM, which is how it is recognised
        threading.Thread(target=_serve, args=(folder, names, replies, started), daemon=True).start()
        threading.Thread(target=_watch, args=(folder, replies, started), daemon=True).start()
        for line in sys.stdin:
            names.put(line.strip())
    finally:
        os.chdir(folder.parent)
        clear_away(folder)
        os._exit(0)  # the threads may be waiting for FEMM


if __name__ == "__main__":
    main()
