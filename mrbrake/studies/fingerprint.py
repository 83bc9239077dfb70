"""Hashes that change whenever a result might."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent.parent
BEARS_ON_NO_RESULT = ("cases", "cli", "report", "studies", "__pycache__")


@cache
def solver_version() -> str:
    """Of the source and the library's data themselves, so that no change can be left out of a version number."""
    digest = hashlib.sha256()
    for parts in sorted(path.relative_to(PACKAGE).parts for path in PACKAGE.rglob("*")):
        if parts[-1].endswith((".py", ".toml", ".csv")) and set(parts).isdisjoint(BEARS_ON_NO_RESULT):
            digest.update(PACKAGE.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def design_key(tables: Mapping[str, Any], files: Mapping[str, bytes]) -> str:
    described = [solver_version(), _canonical(tables), {name: _digest(data) for name, data in files.items()}]
    return hashlib.sha256(json.dumps(described, sort_keys=True, default=repr).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    """1 and 1.0 are the same design."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


@lru_cache(maxsize=64)
def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
