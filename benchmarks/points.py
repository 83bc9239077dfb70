"""How values at points converge with the tolerance: python -m benchmarks.points"""

import time

import numpy as np

import mrbrake
from mrbrake.solvers import pointwise
from tests.support import coil_in_air, example

NAMES = ("disc", "drum", "multi-disc", "multi-drum", "t-rotor")
TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)


def profiles(name, tolerance):
    """|B| along every gap, and its cost in solves at the default tolerance."""
    start = time.process_time()
    mrbrake.solve(example(name))
    unit, result = time.process_time() - start, mrbrake.solve(example(name, {"solver.tolerance": tolerance}))
    start = time.process_time()
    B = np.array([result.gap_profile(gap.name, 201).B_T for gap in result.gaps])
    return B, (time.process_time() - start) / unit


def much_finer():
    usual = pointwise.MAX_TRIANGLES, pointwise.FINEST_DETAIL
    pointwise.MAX_TRIANGLES, pointwise.FINEST_DETAIL = 60_000, 0.05
    try:
        return {name: profiles(name, 1e-6)[0] for name in NAMES}
    finally:
        pointwise.MAX_TRIANGLES, pointwise.FINEST_DETAIL = usual


if __name__ == "__main__":
    truth, z = much_finer(), np.linspace(-40, 40, 81)
    print("| tolerance | axis of a coil | gap profiles | cost in solves |\n|---|---|---|---|")
    for tolerance in TOLERANCES:
        result, exact = coil_in_air(tolerance, z)
        on_axis = np.abs(result.B_T(0, z)[:, 1] - exact).max() / exact.max()
        found = {name: profiles(name, tolerance) for name in NAMES}
        errors = [np.abs(B - truth[name]).max() / truth[name].max() for name, (B, _) in found.items()]
        costs = [cost for _, cost in found.values()]
        print(
            f"| {tolerance:.0e} | {on_axis:.0e} | {min(errors):.0e} to {max(errors):.0e} "
            f"| {min(costs):.0f} to {max(costs):.0f} |"
        )
