"""Runs a case's [optimise] table: every choice and start, then a check of the best on a fresh mesh."""

import itertools
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from mrbrake.errors import SolveError
from mrbrake.files.writing import CASES, check_output
from mrbrake.model.case import Case
from mrbrake.model.figures import find_quantity
from mrbrake.model.pipeline import solve
from mrbrake.model.quantity import value_of
from mrbrake.model.result import Result
from mrbrake.studies.optimisation.goal import Goal, read_goal
from mrbrake.studies.optimisation.runs import Run, in_parallel, run_search, tasks_for
from mrbrake.studies.optimisation.search import TOLERANCE, Candidate
from mrbrake.studies.workers.pool import Pool
from mrbrake.studies.workers.progress import status_line

CONFIRMING_TOLERANCE = 2e-5
DIGITS = 7
ACTIVE = 0.003  # the relative distance within which a limit counts as reached


@dataclass(frozen=True)
class Optimum:
    case: Case
    result: Result
    objective: str
    values: dict[str, Any]  # of the keys that varied
    active: list[str]  # the bounds, requirements and rules that hold it back
    costs: dict[
        str, float
    ]  # of the active requirements: the objective lost for each unit by which one tightens
    missed: list[str]  # requirements; if there are any, this is only the nearest design
    warnings: list[str]
    field_solves: int
    runs: list[Run]
    start: Case

    @property
    def inputs(self) -> list[Path]:
        return self.start.inputs

    @property
    def feasible(self) -> bool:
        return not self.missed

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake optimise --json` prints."""
        runs = [
            {item.name: getattr(run, item.name) for item in fields(run) if item.repr} for run in self.runs
        ]
        extra = {
            name: getattr(self, name)
            for name in ("field_solves", "feasible", "values", "active", "costs", "missed", "warnings")
        }
        named = [self.objective, *(need.result for need in read_goal(self.start)[1].requirements)]
        costly = {
            key: value_of(self.result, key) for key in named if find_quantity(key, self.case, "").costly
        }
        return self.result.to_dict() | costly | extra | {"runs": runs}


def optimise(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Optimum:
    """With `out`, the best design so far is always in that case file, so an interrupted run loses nothing."""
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


def confirmed(case: Case, goal: Goal, runs: list[Run]) -> Optimum:
    finished = [(run.best, run) for run in runs if run.best]
    if not finished:
        raise runs[0].error or SolveError(runs[0].message)
    best, winner = min(finished, key=lambda pair: pair[0])
    values = winner.choices | {key: float(f"{value:.{DIGITS}g}") for key, value in best.values.items()}
    found = case.replace(values)
    result = solve(
        found.replace(
            {"solver.backend": "skfem", "solver.tolerance": min(CONFIRMING_TOLERANCE, case.solver.tolerance)}
        )
    )
    actual = {need.result: value_of(result, need.result) for need in goal.requirements}
    slacks = {need: need.slack(actual[need.result] or 0) for need in goal.requirements}
    # A result that is pinned between equal limits can only be met to the accuracy of the solution.
    pinned = {
        need
        for need, other in itertools.permutations(slacks, 2)
        if need.result == other.result and abs(need.slack(other.value)) < 4 * TOLERANCE
    }
    missed = [
        need.miss(actual[need.result] or 0)
        for need, slack in slacks.items()
        if slack < -2 * TOLERANCE * (need in pinned)
    ]
    if missed and winner.feasible:
        raise SolveError(f"The optimum did not hold on a fresh mesh: {' '.join(missed)} Try another start.")

    reached = [
        need
        for need, slack in slacks.items()
        if abs(slack) < ACTIVE + case.solver.tolerance + 2 * find_quantity(need.result, case, "").roughness
    ]
    active = [*map(str, reached)]
    for key, (low, high) in goal.bounds.items():
        active += [
            f"{key} {sign} {end:g}"
            for sign, end in ((">=", low), ("<=", high))
            if abs(values[key] - end) < 1e-4 * (high - low)
        ]
    active += dict.fromkeys(f"geometry.{rule.key}, or {rule.otherwise}" for rule in winner.rules_reached)
    warnings = [
        *result.warnings,
        *(
            f"The run with {run.choices or 'start ' + str(run.start)} failed. {run.message}"
            for run in runs
            if run.message
        ),
    ]
    if result.cannot_be_built:
        warnings.append(
            "As the warnings above say, this design cannot be built or run as it stands: narrow optimise.vary, or bound "
            "shaft_stress_MPa, current_density_A_per_mm2 or rim_acceleration_g under optimise.require."
        )
    if case.coil.is_layered and found.coil.fill_factor:
        warnings.append(
            f"Whole layers jump as the window changes, so the search held coil.fill_factor at its starting "
            f"{found.coil.fill_factor:.3f}. To wind whole layers, remove that key from the result and solve it again."
        )
    if winner.obstacle:
        warnings.append(
            f"The search ended beside designs that cannot be solved, so a better one may exist. {winner.obstacle}"
        )
    elif winner.feasible and not winner.converged:
        warnings.append(
            "The search stopped before it met its test of optimality, so a better design may exist: "
            "add starts = 5 under [optimise]."
        )
    return Optimum(
        found,
        result,
        goal.objective,
        values,
        active,
        {str(need): winner.costs[need] for need in reached if need in winner.costs},
        missed,
        warnings,
        1 + sum(run.field_solves for run in runs),
        runs,
        case,
    )
