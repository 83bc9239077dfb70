"""The one way in which an output is written: whole or not at all, and never over an input."""

import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mrbrake.errors import InputError, SolveError

TABLES = (".csv", ".xlsx", ".parquet")
PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")
CASES = (".toml",)
# On Windows a virus scanner or an indexer holds a new file for a moment.
PAUSES_S = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0, 1.0)


def check_output(path: Path, endings: Collection[str], inputs: Iterable[Path]) -> None:
    """Finds what would keep a file from being written. A long job calls it before its work, too."""
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name must end in {' or '.join(endings)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Create it, or choose another.")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path} is a folder, or lies in one that is read-only. Choose another name.")
    for source in inputs:
        if _is_same_file(path, source):
            raise InputError(
                f"{path} is the case, or a file that the case reads ({source.name}): give the output another name."
            )


@contextmanager
def replacing(path: Path, endings: Collection[str], inputs: Iterable[Path]) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` only once it is whole."""
    check_output(path, endings, inputs)
    draft = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        yield draft
        _put_in_place(draft, path)
    except OSError as error:
        remedy = (
            "Close the program that has it open"
            if isinstance(error, PermissionError)
            else "Free some disk space"
        )
        raise SolveError(
            f"{path} could not be written ({error.strerror or error}), and is as it was. {remedy}, and run the same "
            "command again."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def write_text(path: Path, endings: Collection[str], inputs: Iterable[Path], text: str) -> None:
    with replacing(path, endings, inputs) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def _is_same_file(one: Path, other: Path) -> bool:
    """Names can differ by a link, by letter case or by a drive's mapping, so the files themselves are compared."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _put_in_place(draft: Path, path: Path) -> None:
    for pause in PAUSES_S:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)
