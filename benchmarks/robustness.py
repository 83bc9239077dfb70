"""Many random designs in one process: python -m benchmarks.robustness [COUNT]"""

import sys
import time

import numpy as np
import psutil

import mrbrake
from tests.designs import random_case

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    times, memory, faults = [], [], 0
    for seed in range(count):
        case, start = random_case(seed), time.perf_counter()
        try:
            result = mrbrake.solve(case)
            if not result.error_estimate <= case.solver.tolerance:
                raise mrbrake.SolveError(f"the estimated error is {result.error_estimate}")
        except mrbrake.SolveError as error:
            faults += 1
            print(f"seed {seed}: {error}", flush=True)
        times.append(time.perf_counter() - start)
        memory.append(psutil.Process().memory_info().rss / 1e6)
    print(f"{count} designs, {faults} failed or short of their tolerance")
    print(f"time: median {np.median(times):.3f} s, longest {max(times):.2f} s (seed {np.argmax(times)})")
    print(
        "memory in each tenth of the run, MB:",
        *(f"{np.median(part):.0f}" for part in np.array_split(memory, 10)),
    )
    sys.exit(bool(faults))
