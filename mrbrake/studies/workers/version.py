"""What tells one mrbrake from another."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
BEARS_ON_NO_RESULT = ("cases", "cli", "report", "studies", "validation", "__pycache__")


@cache
def solver_version() -> str:
    """Of the source and the library's data themselves, so that no change can be left out of a version number."""
    digest = hashlib.sha256()
    for parts in sorted(path.relative_to(PACKAGE).parts for path in PACKAGE.rglob("*")):
        if parts[-1].endswith((".py", ".toml", ".csv")) and set(parts).isdisjoint(BEARS_ON_NO_RESULT):
            digest.update(PACKAGE.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
