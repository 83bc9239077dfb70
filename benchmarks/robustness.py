"""Many random designs in one process: python -m benchmarks.robustness

Of every twenty designs, two are sections with parameters, one is a whole machine and one goes round a hysteresis loop.
"""

import argparse
import math
import sys
import time
from collections import Counter

import numpy as np
import psutil

import mrbrake
from mrbrake.geometry.pieces import faults
from mrbrake.postprocess.pieces import pieces_of
from mrbrake.solvers.heat import Runaway
from tests.designs import random_case, random_working_case
from tests.sensible import FAMILIES, sensible_design, sensible_parametric

PARAMETRIC = ("inverted-drum", "ribbed-disc", "serpentine", "side-coil", "two-coil-drum")


def solved(case):
    try:
        result = mrbrake.solve(case)
        numbers, _ = result.numbers(), result.warnings
    except Runaway:
        return "refused, as it runs away thermally"
    if not all(value is None or math.isfinite(value) for value in numbers.values()):
        return "FAILED: a result is not finite"
    if result.machine and (broken := faults(pieces_of(result.brake))):
        return "reported as not buildable" if result.cannot_be_built else f"FAILED: silent on {broken}"
    return "solved" if result.field.worst_error <= case.solver.tolerance else "FAILED: short of the tolerance"


def section(seed):
    return solved(random_working_case(seed))


def parametric(seed):
    rng = np.random.default_rng(seed)
    return solved(sensible_parametric(rng, rng.choice(PARAMETRIC).item()))


def machine(seed):
    rng = np.random.default_rng(seed)
    tables = sensible_design(rng, rng.choice(FAMILIES).item())
    try:
        case = mrbrake.Case(tables | {"construction": {}})
    except mrbrake.InputError:
        return "refused, as its hardware does not fit"
    return solved(case)


def loop(seed):
    case = random_case(seed, np.random.default_rng(seed).choice(FAMILIES).item())
    currents = [fraction * case.operation.current_A for fraction in (0, 1, -0.3, 1)]
    tables = {"kind": "hysteresis", "currents_A": currents, "steps": 2}
    try:
        torque = mrbrake.simulate(case.replace({"simulate": tables})).series["yield_torque_Nm"]
    except mrbrake.InputError as error:
        return "refused, as its steel has no coercivity" if "coercivity" in str(error) else f"FAILED: {error}"
    return "solved" if math.isclose(torque[2], torque[-1], rel_tol=0.01) else "FAILED: it does not close"


KINDS = (parametric, parametric, machine, loop, *[section] * 16)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "END"), default=(0, 20_000))
    seeds = range(*parser.parse_args().seeds)
    times, memory, counts = [], [], Counter()
    for seed in seeds:
        # A hash of the seed picks the kind, since its remainder picks the family.
        kind, start = KINDS[np.random.default_rng([seed, 2]).integers(len(KINDS))], time.perf_counter()
        try:
            found = kind(seed)
        except Exception as error:
            found = f"FAILED: {error!r}"
        if found.startswith("FAILED"):
            print(f"{kind.__name__} {seed} {found}", flush=True)
        times.append(time.perf_counter() - start)
        memory.append(psutil.Process().memory_info().rss / 1e6)
        counts[f"{kind.__name__}: {found}"] += 1
    print(*(f"{number:7,} {name}" for name, number in sorted(counts.items())), sep="\n")
    print(
        f"time: median {np.median(times):.3f} s, longest {max(times):.2f} s (seed {seeds[np.argmax(times)]})"
    )
    print(
        "memory in each tenth of the run, MB:",
        *(f"{np.median(part):.0f}" for part in np.array_split(memory, 10)),
    )
    sys.exit(any("FAILED" in name for name in counts))
