"""Speed, as ratios measured side by side on one thread: python -m benchmarks.speed [--search]

--search looks afresh for NGSolve's cheapest settings, and stores them in ngsolve_settings.json.
"""

import contextlib
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

import mrbrake
from benchmarks.ngsolve_peer import Peer, Settings
from benchmarks.timing import side_by_side
from tests.support import EXPECTED, REFERENCE, reference

SETTINGS = Path(__file__).with_name("ngsolve_settings.json")
STANDARDS = {"torque and flux linkage": 2, "torque alone": 1}


def ngsolve(case, settings):
    return Peer(case).solve(settings)


def errors(name, settings):
    torque, linkage, _ = ngsolve(reference(name), settings)
    return abs(torque / EXPECTED[name]["yield_torque_Nm"] - 1), abs(
        linkage / EXPECTED[name]["flux_linkage_Wb"] - 1
    )


def search(name):
    """For each standard, the fastest settings that come within 0.1%."""
    tried = []
    for order, grading, layers in itertools.product((2, 3, 4, 5), (0.7, 1.0), (0, 1, 2)):
        for corner in (None, 2, 1, 0.5, 0.25) if layers == 0 else (None,):
            settings, start = Settings(order, grading, corner, layers), time.perf_counter()
            missed = errors(name, settings)
            tried.append((time.perf_counter() - start, missed, settings))
            if max(missed) < 1e-3:
                break  # finer corners only cost more
    tried.sort(key=lambda row: row[0])
    best = {}
    for standard, count in STANDARDS.items():
        finalists = [settings for _, missed, settings in tried if max(missed[:count]) < 1e-3][:4]
        times = side_by_side([partial(ngsolve, reference(name), settings) for settings in finalists], 3)
        best[standard] = asdict(finalists[np.argmin(times)])
    print(name, best, flush=True)
    return best


def against_ngsolve():
    stored, ratios = json.loads(SETTINGS.read_text(encoding="utf-8")), []
    print(f"{'case':24} mrbrake, ms | NGSolve, ms, and ratio, to 0.1% in: " + " | ".join(STANDARDS))
    for name in EXPECTED:
        case, chosen = reference(name), [Settings(**stored[name][standard]) for standard in STANDARDS]
        for settings, count in zip(chosen, STANDARDS.values(), strict=True):
            assert max(errors(name, settings)[:count]) < 1e-3, "the stored settings are stale: use --search"
        jobs = [partial(mrbrake.solve, case), *(partial(ngsolve, case, settings) for settings in chosen)]
        ours, *theirs = side_by_side(jobs, 15)
        ratios.append([other / ours for other in theirs])
        print(
            f"{name:24} {1e3 * ours:11.1f}",
            *(f"| {1e3 * other:6.1f} {other / ours:5.2f}" for other in theirs),
        )
    print(
        "geometric means:",
        *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)),
    )


def curves():
    ratios = []
    for name in EXPECTED:
        case = reference(name)
        currents = np.linspace(0.05, 1, 20) * case.operation.current_A
        single, curve = side_by_side(
            [
                lambda case=case: mrbrake.solve(case),
                lambda case=case, currents=currents: mrbrake.torque_curve(case, currents),
            ],
            5,
        )
        ratios.append(curve / single)
    print("a 20-point curve, in single solves:", " ".join(f"{ratio:.1f}" for ratio in ratios))


def whole_process():
    imports = "import numpy, scipy.sparse, skfem, gmsh, shapely, qdldl"
    commands = [["-c", imports], ["-m", "mrbrake", "solve", str(REFERENCE / "disc-rectangular.toml")]]
    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode compiled, whatever this checkout has.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, capture_output=True, check=True, env=environment)
        floor, whole = side_by_side([partial(run, [sys.executable, *command]) for command in commands], 15)
    print(f"mrbrake solve takes {whole:.2f} s, {whole / floor:.2f} times '{imports}'")


def many_discs():
    few, many = (
        reference("multi-disc-20-gaps", {"geometry.discs": n, "coil.turns": 60 * n}) for n in (10, 100)
    )
    ten, hundred = side_by_side([lambda: mrbrake.solve(few), lambda: mrbrake.solve(many)], 5)
    print(
        f"100 discs take {hundred:.2f} s, {hundred / ten:.1f} times what 10 do, in {peak_memory(many) / 1e6:.0f} MB"
    )


def peak_memory(case):
    """Of a fresh process that solves the case."""
    import psutil

    script = f"import mrbrake; mrbrake.solve(mrbrake.Case({case.to_dict()!r}, {str(REFERENCE)!r}))"
    process, peak = psutil.Popen([sys.executable, "-c", script]), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.001)
    return peak


if __name__ == "__main__":
    if "--search" in sys.argv:
        SETTINGS.write_text(
            json.dumps({name: search(name) for name in EXPECTED}, indent=1) + "\n", encoding="utf-8"
        )
    against_ngsolve()
    curves()
    whole_process()
    many_discs()
