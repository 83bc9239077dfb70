"""How far the reluctance networks are from the field solution, and how long they take."""

import argparse
import math
import time

import numpy as np

import mrbrake
from mrbrake.analytic.network.circuit import network_for
from mrbrake.model.pipeline import Brake
from mrbrake.postprocess.torque import yield_torques
from tests.sensible import FAMILIES, sensible_design
from tests.support import REFERENCE

FIRST_SEED = 100_000  # the grids were chosen on seeds below 1000
ALLOWED = 0.1
REPEATS = 5


def measure(case: mrbrake.Case) -> tuple[float, float, float, float]:
    """Deviations of yield torque and flux linkage; CPU ms to build and solve, and to solve again at +1%."""
    exact = mrbrake.solve(case)
    problem, current = Brake(case.replace({"solver.backend": "analytic"})).problem, case.operation.current_A
    cold = warm = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        network = network_for(case.geometry, problem)
        assert network is not None
        solution = network.solve(current)
        solved = time.process_time()
        network.solve(1.01 * current)
        cold, warm = min(cold, solved - start), min(warm, time.process_time() - solved)
    torque = float(yield_torques(problem, solution.samples).sum())
    linkage = solution.flux_linkage / exact.flux_linkage_Wb - 1
    return torque / exact.yield_torque_Nm - 1, linkage, 1e3 * cold, 1e3 * warm


def print_reference_cases() -> None:
    print("| case | torque | flux linkage | ms | ms again |\n|---|---|---|---|---|")
    for path in sorted(REFERENCE.glob("*.toml")):
        case = mrbrake.load(path)
        if case.geometry.family != "custom":
            print("| {} | {:+.1%} | {:+.1%} | {:.1f} | {:.1f} |".format(path.stem, *measure(case)))


def print_random_designs(seeds: range) -> None:
    print("\n| family | median | 95% within | worst | over 10% | worst flux linkage | median ms |")
    print("|---|---|---|---|---|---|---|")
    misses = []
    for family in FAMILIES:
        cases = (mrbrake.Case(sensible_design(np.random.default_rng(seed), family)) for seed in seeds)
        torque, linkage, cold, _ = np.array([measure(case) for case in cases]).T
        size = np.abs(torque)
        print(
            f"| {family} | {np.median(size):.1%} | {np.quantile(size, 0.95):.1%} "
            f"| {torque[size.argmax()]:+.1%} | {(size > ALLOWED).sum()} of {len(seeds)} "
            f"| {linkage[np.abs(linkage).argmax()]:+.1%} | {np.median(cold):.1f} |",
            flush=True,
        )
        misses += [f"{family}, seed {seeds[i]}: {torque[i]:+.1%}" for i in np.flatnonzero(size > ALLOWED)]
    print("", *misses, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=100, help="of each family")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    print_reference_cases()
    print_random_designs(range(options.first_seed, options.first_seed + options.designs))
