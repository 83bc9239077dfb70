"""The optimiser on seeded problems from random starts: python -m benchmarks.search [COUNT [FIRST_SEED]]

The best known design of a problem is the best from three more random starts, polished by SciPy's SLSQP.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache
from multiprocessing import get_context

import numpy as np
from scipy.optimize import minimize

import mrbrake
from mrbrake.studies.optimisation.goal import read_goal
from mrbrake.studies.optimisation.runs import run_search
from mrbrake.studies.optimisation.search import Search
from tests.problems import random_problem
from tests.support import reference

MORE_STARTS = 3
MOST_POLISH = 15  # solves


def polished(case, goal, best):
    """The least cost of any feasible design that SLSQP meets."""
    search = Search(case, goal)

    @cache
    def point(x):
        if search.solves > MOST_POLISH:
            raise StopIteration
        return search.evaluate(np.array(x), None)

    rules = search.space.rules_near(best.point.x)
    constraints = {
        "type": "ineq",
        "fun": lambda x: np.append(point(tuple(x)).values[1:], rules(x)[0]),
        "jac": lambda x: np.vstack([point(tuple(x)).slopes[1:], rules(x)[1]]),
    }
    with suppress(StopIteration, mrbrake.InputError, mrbrake.SolveError):
        minimize(
            lambda x: (point(tuple(x)).cost, point(tuple(x)).slopes[0]),
            best.point.x,
            jac=True,
            bounds=np.column_stack([search.space.low, search.space.high]),
            constraints=constraints,
            method="SLSQP",
            options={"ftol": 1e-5},
        )
    return min(best, search.best or best).cost


def measure(seed):
    """How far the answer is from the best known, its field solutions, and whether it holds when solved again."""
    case = random_problem(seed)
    optimum, goal = mrbrake.optimise(case, progress=False), read_goal(case)[1]
    others = [run_search(case, goal, {}, start, seed) for start in range(1, 1 + MORE_STARTS)]
    best = min(run.best for run in (*optimum.runs, *others) if run.best)
    excess = np.expm1(optimum.runs[0].best.cost - polished(case, goal, best)) if optimum.feasible else np.inf
    again = mrbrake.solve(optimum.case).numbers()
    holds = all(need.slack(again[need.result]) >= 0 for need in goal.requirements)
    print(f"seed {seed}, {case.geometry.family}: {excess:+.2%} in {optimum.field_solves} solves", flush=True)
    return excess, optimum.field_solves, holds, optimum.runs[0].converged


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *[60, 7000][len(sys.argv) - 1 :]]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        excess, solves, holds, converged = np.array(list(pool.map(measure, range(first, first + count)))).T
    print(
        f"{np.sum(excess <= 0.005)} of {count} are within 0.5% of the best known; the worst is {excess.max():+.2%}"
    )
    print(f"field solutions: median {np.median(solves):g}, most {solves.max():g}")
    print(f"{converged.sum():g} met the test of optimality, and {holds.sum():g} hold when solved again")
    tensioner = mrbrake.optimise(reference("optimise/tensioner"))
    print(f"tensioner: {tensioner.result.mass_kg:.4f} kg in {tensioner.field_solves} field solutions")
