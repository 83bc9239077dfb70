"""Standard output and error streams that survive a broken pipe."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from mrbrake.errors import SolveError

READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)  # a closed pipe, the same on Windows, a closed terminal


class _PipeSafeStream:
    """If the reader closes the pipe, as `head` does, further output is dropped and the job still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # Python would otherwise fail again, when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if error.errno not in READER_GONE:
                raise SolveError(
                    f"The output could not be written ({error.strerror}). Free some disk space."
                ) from None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def pipe_safe_streams() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        # Redirected output would otherwise be in the Windows code page, which lacks some of our symbols.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    out, err = (cast(TextIO, _PipeSafeStream(stream or io.StringIO())) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield
