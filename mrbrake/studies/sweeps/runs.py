"""Solves designs that the store lacks, and reads their rows back."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mrbrake.core.schema import UNKNOWN_KEY
from mrbrake.errors import InputError
from mrbrake.files.folder import Folder
from mrbrake.model.case import Case
from mrbrake.model.keys import changed, check_alternatives, file_keys
from mrbrake.model.pipeline import solve
from mrbrake.model.tables import STUDIES
from mrbrake.studies.sweeps.designs import Designs
from mrbrake.studies.sweeps.fingerprint import design_key
from mrbrake.studies.sweeps.store import Row, Store
from mrbrake.studies.workers.pool import Pool

Job = tuple[dict[str, Any], dict[str, bytes], list[str]]  # tables, their files, and the costly results wanted
CHECKED_FOR_TYPOS = 50


def solve_row(tables: dict[str, Any], files: dict[str, bytes], costly: list[str]) -> Row:
    """Runs in a worker, which may share no disk with the client."""
    case, start = Case(tables, Folder(Path(), contents=files)), time.perf_counter()
    result = solve(case)
    row = {"status": "ok", "message": " ".join(result.warnings), **result.numbers(*costly)}
    return row | {"seconds": time.perf_counter() - start}


def _unsolved(error: Exception) -> Row:
    return {
        "status": "invalid" if isinstance(error, InputError) else "failed",
        "message": " ".join(str(error).split()),
    }


class Runs:
    def __init__(self, case: Case, store: Store, costly: list[str]) -> None:
        # A copy reads the curve files that only some designs name, and then holds them for the whole study.
        self.case, self._costly = case.replace({}), costly
        self._tables = {name: table for name, table in case.tables.items() if name not in STUDIES}
        self._unreadable: dict[str, InputError] = {}
        self.store = store
        self.seconds = 0.0  # spent solving

    def check_keys(self, designs: Designs) -> None:
        """A misspelt key spoils every design, so it is an error and not a table of invalid rows."""
        check_alternatives(dict.fromkeys(designs.keys, True))
        faults = []
        for design in itertools.islice(designs, CHECKED_FOR_TYPOS):
            try:
                tables, files, _ = self._job(design)
                Case(tables, Folder(Path(), contents=files))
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
        return (
            tables,
            {holder[key]: self._read(holder[key]) for holder, key in file_keys(tables)},
            self._costly,
        )

    def _read(self, name: str) -> bytes:
        if name not in self._unreadable:
            try:
                return self.case.folder.read(name)
            except InputError as error:
                self._unreadable[name] = error
        raise InputError(str(self._unreadable[name]))
