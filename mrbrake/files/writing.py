"""Writes every output file atomically, and never over an input file."""

import os
import shutil
import stat
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mrbrake.errors import InputError, SolveError

TABLES = (".csv", ".xlsx", ".parquet", ".tex")
PICTURES = (".png", ".svg", ".pdf")
COLUMN_WIDTHS_MM = 40, 500  # the range of widths that a figure may be given
PAGES = (".html", ".htm")
CASES = (".toml",)
# Delays between retries. On Windows a virus scanner or an indexer briefly locks a new file.
PAUSES_S = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0, 1.0)


def check_output(path: Path, extensions: Collection[str], inputs: Iterable[Path]) -> None:
    """Raises an InputError if the file cannot be written. Long jobs also call this before they start."""
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path}: the name must end in {' or '.join(extensions)}.")
    folder = Path(os.path.realpath(path)).parent if Path(path).is_symlink() else path.parent
    if not folder.is_dir():
        raise InputError(f"{path}: there is no folder {folder}. Create it, or choose another.")
    if path.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} is a folder, or lies in one that is read-only. Choose another name.")
    for source in inputs:
        if _is_same_file(path, source):
            raise InputError(
                f"{path} is the case, or a file that the case reads ({source.name}): give the output another name."
            )


@contextmanager
def replacing(path: Path, extensions: Collection[str], inputs: Iterable[Path]) -> Iterator[Path]:
    """Yields a temporary path to write to, which replaces `path` only if the block ends without an error.

    A file that is replaced keeps its mode, and a symbolic link is written through.
    """
    check_output(path, extensions, inputs)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        yield temporary
        with suppress(OSError):  # the file may be new, or its file system may have no modes
            shutil.copymode(target, temporary)
        _replace_with_retries(temporary, target)
    except OSError as error:
        remedy = (
            "Close the program that has it open"
            if isinstance(error, PermissionError)
            else "Free some disk space"
        )
        raise SolveError(
            f"{path} could not be written ({error.strerror or error}), and is unchanged. {remedy}, and run the same "
            "command again."
        ) from None
    finally:
        with suppress(OSError):
            temporary.chmod(stat.S_IWRITE)  # Windows does not delete a read-only file
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def write_text(path: Path, extensions: Collection[str], inputs: Iterable[Path], text: str) -> None:
    with replacing(path, extensions, inputs) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def _is_same_file(one: Path, other: Path) -> bool:
    """Names can differ by a link, by letter case or by a drive's mapping, so the files themselves are compared."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _replace_with_retries(temporary: Path, path: Path) -> None:
    for pause in PAUSES_S:
        with suppress(PermissionError):
            temporary.replace(path)
            return
        time.sleep(pause)
    temporary.replace(path)
