"""Solves designs that the store lacks, and reads their rows back."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from mrbrake.case import STUDIES, Case
from mrbrake.errors import InputError
from mrbrake.keys import changed, check_alternatives, file_keys
from mrbrake.pipeline import solve
from mrbrake.schema import UNKNOWN_KEY
from mrbrake.studies.designs import Designs
from mrbrake.studies.fingerprint import design_key
from mrbrake.studies.pool import Pool
from mrbrake.studies.store import Row, Store

Job = tuple[dict[str, Any], dict[str, bytes]]  # a case's tables, and the contents of its files
CHECKED_FOR_TYPOS = 50


def solve_row(tables: dict[str, Any], files: dict[str, bytes]) -> Row:
    """Runs in a worker, which may share no disk with the client."""
    case, start = Case._restored(tables, ".", files), time.perf_counter()
    result = solve(case)
    return {
        "seconds": time.perf_counter() - start,
        "status": "ok",
        "message": " ".join(result.warnings),
        **result.numbers(),
    }


def _unsolved(error: Exception) -> Row:
    return {
        "status": "invalid" if isinstance(error, InputError) else "failed",
        "message": " ".join(str(error).split()),
    }


class Runs:
    def __init__(self, case: Case, store: Store) -> None:
        # A copy reads the curve files that only some designs name, and then holds them for the whole study.
        self._case = case.replace({})
        self._tables = {name: table for name, table in case._tables.items() if name not in STUDIES}
        self._unreadable: dict[str, InputError] = {}
        self.store = store
        self.seconds = 0.0  # spent solving

    def check_keys(self, designs: Designs) -> None:
        """A misspelt key spoils every design, so it is an error and not a table of invalid rows."""
        check_alternatives(dict.fromkeys(designs.keys, True))
        faults = []
        for design in itertools.islice(designs, CHECKED_FOR_TYPOS):
            try:
                tables, files = self._job(design)
                Case._restored(tables, ".", files)
                return
            except InputError as error:
                if UNKNOWN_KEY not in str(error):
                    return
                faults.append(error)
        raise InputError(f"The sweep varies a key that the case cannot have. {faults[0]}")

    def complete(
        self, designs: Designs, pool: Pool, time_limit: float, advance: Callable[[bool], None]
    ) -> int:
        """Solves what is missing or failed last time, and says how many that was. `advance` hears of each design."""
        running: set[str] = set()

        def missing() -> Iterator[tuple[tuple[str, Row], Job]]:
            for design in designs:
                try:
                    job = self._job(design)
                except InputError:
                    advance(False)
                    continue
                key = design_key(*job)
                if key in running or (self.store.get(key) or {"status": "failed"})["status"] != "failed":
                    advance(False)
                else:
                    running.add(key)
                    yield (key, design), job

        count = 0
        with self.store.opened():
            for (key, design), outcome in pool.run(solve_row, missing(), time_limit):
                row = _unsolved(outcome) if isinstance(outcome, Exception) else outcome
                self.seconds += row.pop("seconds", 0)
                self.store.put(key, design, row)
                running.remove(key)
                count += 1
                advance(True)
        return count

    def rows(self, designs: Designs, columns: list[str]) -> Iterator[Row]:
        blank = dict.fromkeys(columns)
        with self.store.opened():
            for design in designs:
                try:
                    row = self.store.get(design_key(*self._job(design)))
                except InputError as error:
                    row = _unsolved(error)
                yield (
                    blank
                    | design
                    | (row or {"status": "failed", "message": "The store no longer has this design."})
                )

    def _job(self, design: Mapping[str, Any]) -> Job:
        # An empty cell of a design table leaves the case's own value.
        tables = changed(self._tables, {key: value for key, value in design.items() if value is not None})
        return tables, {holder[key]: self._read(holder[key]) for holder, key in file_keys(tables)}

    def _read(self, name: str) -> bytes:
        if name not in self._unreadable:
            try:
                return self._case._read(name)
            except InputError as error:
                self._unreadable[name] = error
        raise InputError(str(self._unreadable[name]))
