"""Many random designs in one process: python -m benchmarks.robustness [COUNT]"""

import math
import sys
import time
from collections import Counter

import numpy as np
import psutil

import mrbrake
from mrbrake.solvers.heat import Runaway
from tests.designs import random_working_case


def outcome(case):
    try:
        result = mrbrake.solve(case)
        numbers, _ = result.numbers(), result.warnings
    except Runaway:
        return "refused, as it runs away thermally"
    except mrbrake.SolveError as error:
        return f"FAILED: {error}"
    if not all(value is None or math.isfinite(value) for value in numbers.values()):
        return "FAILED: a result is not finite"
    return "solved" if result.field.worst_error <= case.solver.tolerance else "FAILED: short of the tolerance"


if __name__ == "__main__":
    times, memory, counts = [], [], Counter()
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000):
        case, start = random_working_case(seed), time.perf_counter()
        if (found := outcome(case)).startswith("FAILED"):
            print(f"seed {seed} {found}", flush=True)
        times.append(time.perf_counter() - start)
        memory.append(psutil.Process().memory_info().rss / 1e6)
        features = {
            "magnet": "magnet" in case.materials,
            "voltage": case.operation.voltage_V,
            "heat": case.thermal,
        }
        counts.update([found, *(f"with {name}" for name, given in features.items() if given)])
    print(*(f"{count:7,} {name}" for name, count in counts.most_common()), sep="\n")
    print(f"time: median {np.median(times):.3f} s, longest {max(times):.2f} s (seed {np.argmax(times)})")
    print(
        "memory in each tenth of the run, MB:",
        *(f"{np.median(part):.0f}" for part in np.array_split(memory, 10)),
    )
    sys.exit(any(name.startswith("FAILED") for name in counts))
