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
from mrbrake.studies.optimisation.search import SolvedDesign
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
    """Finds the best design for a case's [optimise] table, and confirms it on a fresh mesh.

    Parameters
    ----------
    case : Case
        A case with an [optimise] table. Its own design is the first start.
    out : str or path, optional
        A .toml file that always holds the best design so far, so that an interrupted run keeps it.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run on a cluster instead.
    progress : bool
        Whether to show progress in the terminal.

    Returns
    -------
    Optimum
        The best design. If none meets the requirements, it is the nearest, and `feasible` is False.

    Examples
    --------
    >>> table = {"minimise": "power_W", "vary": {"operation.current_A": [0.2, 3]}}
    >>> table["require"] = {"torque_Nm": {"min": 8}}
    >>> optimum = mrbrake.optimise(mrbrake.load("cases/disc.toml", {"optimise": table}), jobs=1, progress=False)
    >>> print(f"{optimum.result.torque_Nm:.1f} N·m")
    8.0 N·m
    """
    table, goal = read_goal(case)
    if out is not None:
        check_output(Path(out), CASES, case.inputs)
    pool, tasks = Pool(jobs, scheduler), tasks_for(case, table, goal)
    runs: list[Run] = []
    saved: SolvedDesign | None = None
    with status_line(progress) as show:

        def note(choices: dict[str, Any], best: SolvedDesign | None, running: int) -> None:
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

        # The first run stays in this process, so that each of its steps can be shown and saved.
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
        faults = faults and f" It cannot be built or run.{faults}"
        optimum.case.save(
            out, f"{verdict}: {goal.objective} = {value_of(optimum.result, goal.objective):.5g}.{faults}"
        )
    return optimum
