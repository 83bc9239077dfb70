"""Progress on standard error, shown on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def _has_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # it is None under pythonw, or has been closed
        return False


@contextmanager
def progress_bar(title: str, total: int, wanted: bool) -> Iterator[Callable[[bool], None]]:
    """Yields a function to call once for each item, with whether it was computed. Skipped items reduce the total."""
    if not wanted or not _has_terminal():
        yield lambda computed: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left"
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as progress:
        task = progress.add_task(title, total=total)

        def advance(computed: bool) -> None:
            nonlocal total
            if computed:
                progress.advance(task)
            else:
                total -= 1
                progress.update(task, total=total)

        yield advance


@contextmanager
def status_line(wanted: bool) -> Iterator[Callable[[str], None]]:
    """Yields a function that replaces the text of the status line."""
    if not wanted or not _has_terminal():
        yield lambda text: None
        return
    from rich.console import Console

    with Console(stderr=True).status("Starting") as status:
        yield status.update
