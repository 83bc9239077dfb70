"""Hashes that change whenever a result might."""

import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from mrbrake.studies.sweeps.rows import Study
from mrbrake.studies.workers.version import solver_version


def study_key(study: Study) -> str:
    """Includes the case's own values even where a design replaces them, since they set its warm start."""
    return _key([study.costly, study.is_sampled], study.tables, study.files)


def design_key(of_study: str, tables: Mapping[str, Any], files: Mapping[str, bytes]) -> str:
    return _key([solver_version(), of_study], tables, files)


def _key(more: list[Any], tables: Mapping[str, Any], files: Mapping[str, bytes]) -> str:
    described = [more, _canonical(tables), {name: _digest(data) for name, data in files.items()}]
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
