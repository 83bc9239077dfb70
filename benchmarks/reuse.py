"""What a sweep gains by sharing work, on one worker: python -m benchmarks.reuse

A sweep's time includes the start of its worker. Single solves give the same numbers and warnings as a row.
"""

import itertools
import json
from functools import partial

import numpy as np

import mrbrake
from benchmarks.ngsolve_peer import Peer, Settings
from benchmarks.speed import SETTINGS
from benchmarks.timing import side_by_side
from tests.support import reference

SECOND_DIMENSION = {
    "disc-rectangular": "disc_radius_mm",
    "multi-disc-automotive": "disc_radius_mm",
    "drum": "drum_radius_mm",
    "multi-drum": "drum_length_mm",
    "t-rotor": "rotor_radius_mm",
}
ONE_IN = 7  # designs are solved singly


def grids(case, dimension):
    gap, size, current = case.geometry.gap_mm, getattr(case.geometry, dimension), case.operation.current_A
    near = np.linspace(0.9, 1.1, 11)
    return {
        "3 gaps, 15 currents, 6 speeds": {
            "geometry.gap_mm": gap * np.array([0.6, 1, 1.4]),
            "operation.current_A": current * np.linspace(0.1, 1.5, 15),
            "operation.speed_rpm": [0, 50, 100, 200, 400, 800],
        },
        "11 by 11 shapes within 10%": {"geometry.gap_mm": gap * near, f"geometry.{dimension}": size * near},
    }


def singly(case, designs):
    return [(result.numbers(), result.warnings) for result in map(mrbrake.solve, map(case.replace, designs))]


def warm_ngsolve(case, designs, settings):
    """Each from the design before, on one mesh that is moved. Rows that differ only in speed share a field."""
    before, torques = None, {}
    for design in designs:
        key = tuple(value for name, value in design.items() if name != "operation.speed_rpm")
        if key not in torques:
            peer = Peer(case.replace(design))
            torques[key], before = peer.solve(settings, before)[0], peer
        yield torques[key]


def measure(name, case, vary):
    designs = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    settings = Settings(**json.loads(SETTINGS.read_text(encoding="utf-8"))[name]["torque and flux linkage"])
    sweep = partial(mrbrake.sweep, jobs=1, progress=False)
    study = case.replace({"sweep.vary": vary})
    jobs = [
        partial(singly, case, designs[::ONE_IN]),
        lambda: [*sweep(study)],
        lambda: [*warm_ngsolve(case, designs, settings)],
    ]
    some, whole, theirs = side_by_side(jobs, 5)
    single = some / len(designs[::ONE_IN])
    ours = [row["yield_torque_Nm"] for row in sweep(study)]
    apart = np.abs(np.divide([*warm_ngsolve(case, designs, settings)], ours) - 1).max()
    return (
        f"{single * len(designs) / whole:5.1f} times the rate of single solves, and {theirs / whole:.1f} times warm "
        f"NGSolve's, whose torques are within {apart:.2%}"
    )


if __name__ == "__main__":
    for name, dimension in SECOND_DIMENSION.items():
        case = reference(name)
        for title, vary in grids(case, dimension).items():
            print(f"{name:22} {title:30}", measure(name, case, vary), flush=True)
