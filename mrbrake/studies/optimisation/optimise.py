"""Runs a case's [optimise] table: every choice and start, then a check of the best on a fresh mesh."""

import os
from pathlib import Path
from typing import Any

from mrbrake.files.writing import CASES, check_output
from mrbrake.model.case import Case
from mrbrake.model.quantity import value_of
from mrbrake.studies.optimisation.goal import read_goal
from mrbrake.studies.optimisation.optimum import Optimum, confirmed
from mrbrake.studies.optimisation.runs import Run, in_parallel, run_search, tasks_for
from mrbrake.studies.optimisation.search import Candidate
from mrbrake.studies.workers.pool import Pool
from mrbrake.studies.workers.progress import status_line


def optimise(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Optimum:
    """The best design for a case's [optimise] table.

    With `out`, the best design so far is always in that case file, so an interrupted run loses nothing.
    """
    table, goal = read_goal(case)
    if out is not None:
        check_output(Path(out), CASES, case.inputs)
    pool, tasks = Pool(jobs, scheduler), tasks_for(case, table, goal)
    runs: list[Run] = []
    saved: Candidate | None = None
    with status_line(progress) as show:

        def note(choices: dict[str, Any], best: Candidate | None, running: int) -> None:
            nonlocal saved
            if best and (saved is None or best < saved):
                saved = best
                if out is not None:
                    case.replace(choices | best.values).save(
                        out, "The best design so far of an optimisation that has not finished."
                    )
            if saved:
                state = "misses a requirement" if saved.shortfall else "meets the requirements"
                solves = running + sum(run.field_solves for run in runs)
                show(
                    f"Run {min(len(runs) + 1, len(tasks))} of {len(tasks)}, {solves} solves: "
                    f"{goal.objective} = {saved.results[goal.objective]:.5g}, {state}"
                )

        # The first run is made here, where each of its steps can be shown and saved.
        runs.append(run_search(case, *tasks[0], lambda search: note(tasks[0][1], search.best, search.solves)))
        for _, run in in_parallel(case, tasks[1:], pool):
            runs.append(run)
            note(run.choices, run.best, 0)
    order = [(choices, start) for _, choices, start, _ in tasks]
    optimum = confirmed(case, goal, sorted(runs, key=lambda run: order.index((run.choices, run.start))))
    if out is not None:
        verdict = (
            "The optimum"
            if optimum.feasible
            else f"NOT FEASIBLE: {' '.join(optimum.missed)} The nearest design"
        )
        faults = "".join(f"\nWarning: {fault}" for fault in optimum.result.cannot_be_built)
        optimum.case.save(
            out, f"{verdict}: {goal.objective} = {value_of(optimum.result, goal.objective):.5g}.{faults}"
        )
    return optimum
