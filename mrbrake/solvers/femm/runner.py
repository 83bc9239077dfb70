"""Runs FEMM from a child process, with a time limit."""

import math
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from mrbrake.core.child import GRACE_S, Child
from mrbrake.errors import SolveError
from mrbrake.solvers.femm.installation import WINDOWS, find_installation

TIME_LIMIT = 600.0  # s
# FEMM's paths are short and not Unicode, and pyfemm quotes nothing for a shell.
USABLE_FOLDER = re.compile(r"[A-Za-z]:\\[\w\\ .~-]{0,150}" if WINDOWS else r"/[\w/.+-]{0,150}", re.ASCII)


@contextmanager
def running_femm() -> Iterator[Callable[[str], str]]:
    """Yields a function that takes the text of a model and returns that of its solution. Its calls share one time limit."""
    installation = find_installation()
    from mrbrake.solvers.femm import driver  # needs psutil

    limit, numbers = _time_limit(), count()
    deadline = time.monotonic() + limit
    folder = Path(tempfile.mkdtemp(prefix="mrbrake-", dir=_scratch()))

    def solve(text: str) -> str:
        model = folder / f"model{next(numbers)}.fem"  # a new name in a new folder has no stale solution
        model.write_text(text, encoding="ascii")
        child.send(model.name.encode())
        try:
            fault = child.receive(deadline - time.monotonic()).decode()
        except (EOFError, TimeoutError) as error:
            if time.monotonic() > deadline:
                raise SolveError(
                    f"FEMM was stopped at the time limit of {limit:g} s: raise solver.tolerance, "
                    "or set MRBRAKE_FEMM_TIME_LIMIT to more seconds."
                ) from None
            status = child.stop(GRACE_S if isinstance(error, EOFError) else 0)
            if not child.is_ready:
                raise child.start_error() from None
            fault = f"The process that drives FEMM died with status {status}."
        answer = model.with_suffix(".ans")
        if fault or not answer.exists():
            fault = (fault or "FEMM wrote no solution").removesuffix(".")
            raise SolveError(
                child.explain(f'{fault}. Check that FEMM runs on its own, or set solver.backend = "skfem".')
            )
        return answer.read_text(encoding="latin-1")

    try:
        # The child works in another folder, so it is given full paths.
        paths = [folder, installation.wine, installation.programs] if installation else [folder]
        # In a session of its own it survives a signal to our process group, and can clean up.
        child = Child(driver.__name__, [str(path) for path in paths], new_session=not WINDOWS)
        try:
            yield solve
        finally:
            child.stop(2 * driver.COM_TIMEOUT_S if child.is_ready else 0)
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
