"""A sweep's scaling, overhead and memory: python -m benchmarks.sweep [ANALYTIC_DESIGNS]"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

import mrbrake
from tests.support import example


def study(count, backend):
    vary = {"geometry.gap_mm": {"from": 0.4, "to": 1.2, "count": count // 20}}
    vary["operation.current_A"] = {"from": 0.2, "to": 3, "count": 20}
    return example("disc", {"solver.backend": backend, "sweep.vary": vary})


def seconds(case, jobs):
    """The whole run, and the part of it that the workers spent in solve."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        table = mrbrake.sweep(case, Path(folder) / "table.csv", jobs=jobs)
        return time.perf_counter() - start, table.seconds


def scaling():
    # The runs are mirrored in time, so that a drift in the machine's speed cancels.
    runs = [seconds(study(1000, "skfem"), jobs) for jobs in (2, 1, 1, 2)]
    (one, solving), (two, both) = np.mean(runs[1:3], axis=0), np.mean(runs[::3], axis=0)
    print(f"1,000 designs: one worker {one:.1f} s, with an overhead of {one / solving - 1:.1%} on its solves")
    print(f"two workers {two:.1f} s, {one / two:.2f} times the rate")
    print(f"this machine itself does {2 * solving / both:.2f} times as much on two cores as on one")


def memory(count):
    me, samples = psutil.Process(), []
    run = threading.Thread(target=seconds, args=(study(count, "analytic"), 2))
    run.start()
    while run.is_alive():
        if workers := me.children():
            samples.append(
                [sum(process.memory_info().rss for process in group) / 1e6 for group in ([me], workers)]
            )
        run.join(1)
    for name, series in zip(("client", "workers"), zip(*samples, strict=True), strict=True):
        print(
            f"{count:,} analytic designs, MB in the {name}:",
            *(f"{series[len(series) * i // 10]:.0f}" for i in range(1, 10)),
        )


if __name__ == "__main__":
    scaling()
    memory(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
