"""A hash of the installed package, which guards a sweep's store and the workers of a cluster."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
# These folders only show results. Any other may change one, including a folder that is added later.
PRESENTATION = ("cases", "cli", "editor", "report")


@cache
def solver_version(package: Path = PACKAGE) -> str:
    """Hashes the source and the library's data, so that no change can be left out as it can from a version number."""
    digest = hashlib.sha256()
    for parts in sorted(path.relative_to(package).parts for path in package.rglob("*")):
        if parts[-1].endswith((".py", ".toml", ".csv")) and parts[0] not in PRESENTATION:
            digest.update(package.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
