"""A sweep's scaling, overhead and memory: python -m benchmarks.sweep [ANALYTIC_DESIGNS]"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

import mrbrake
from mrbrake.studies.designs import plan, read_sweep
from tests.support import example


def study(count, backend):
    vary = {"geometry.gap_mm": {"from": 0.4, "to": 1.2, "count": count // 20}}
    vary["operation.current_A"] = {"from": 0.2, "to": 3, "count": 20}
    return example("disc", {"solver.backend": backend, "sweep.vary": vary})


def seconds(case, jobs):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        mrbrake.sweep(case, Path(folder) / "table.csv", jobs=jobs)
        return time.perf_counter() - start


def scaling():
    case = study(1000, "skfem")
    cases = [case.replace(design) for design in plan(case, read_sweep(case))]

    def bare(some):
        start = time.perf_counter()
        for design in some:
            mrbrake.solve(design)
        return time.perf_counter() - start

    bare(cases[:1])
    # Half of the bare loop runs before the sweep and half after, so that a drift in the machine's speed cancels.
    before, one, after, two = bare(cases[::2]), seconds(case, 1), bare(cases[1::2]), seconds(case, 2)
    print(
        f"1,000 designs: a bare loop {before + after:.1f} s, one worker {one:.1f} s, two workers {two:.1f} s"
    )
    print(f"overhead {one / (before + after) - 1:.1%}; two workers are {one / two:.2f} times as fast as one")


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
