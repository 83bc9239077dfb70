import os
import sys
from contextlib import suppress

if __name__ == "__main__":
    # `python -m` puts the working folder first on the path, where a file such as signal.py would shadow a library.
    with suppress(OSError):
        if sys.path[0] == os.getcwd():  # noqa: PTH109  # pathlib could be shadowed too
            sys.path.append(sys.path.pop(0))

    from mrbrake.cli import main

    raise SystemExit(main())
