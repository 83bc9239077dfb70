"""The hysteretic model against its own laws, and its cost in single solves."""

import time

import numpy as np

import mrbrake
from tests.support import example

FAMILIES = ("disc", "multi-disc", "drum", "multi-drum", "t-rotor", "machine")


def loop(case, currents, steps):
    table = {"kind": "hysteresis", "currents_A": currents, "steps": steps}
    return mrbrake.simulate(case.replace({"simulate": table}))


def seconds(job) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def figures(case) -> dict[str, float]:
    result = mrbrake.solve(case)
    peak, full = result.current_A, result.torque_Nm
    corners = [peak * share for share in (0, 1, 0, 1, 0.3, 0.7, 0.3, 1)]
    fine, coarse = (loop(case, corners, steps).series for steps in (40, 1))
    torque = fine["torque_Nm"]
    rise = mrbrake.torque_curve(case, fine["current_A"][:41:4]).torque_Nm
    lost = np.diff([loop(case, corners[:count], 40).figures["lost_energy_J"] for count in (2, 4)])[0]
    area = np.trapezoid(fine["current_A"][40:121], fine["flux_linkage_Wb"][40:121])
    degaussed = mrbrake.simulate(case.replace({"simulate": {"kind": "degauss"}})).figures[
        "residual_torque_Nm"
    ]
    return {
        "first rise from solve, % of full torque": 100 * np.abs(torque[:41:4] - rise).max() / full,
        "an inner loop's failure to close, %": 100 * abs(torque[240] - torque[160]) / full,
        "one step from forty, %": 100 * np.abs(torque[::40] - coarse["torque_Nm"]).max() / full,
        "energy lost from the loop's area, %": 100 * abs(lost / area - 1),
        "drag_torque_Nm from the loop, % of itself": 100 * abs(result.drag_torque_Nm / torque[80] - 1),
        "residual torque after degaussing, %": 100 * degaussed / result.residual_torque_Nm,
        "40 steps, in single solves": seconds(lambda: loop(case, corners[:3], 20))
        / seconds(lambda: mrbrake.solve(case).torque_Nm),
    }


if __name__ == "__main__":
    rows = [figures(example(name)) for name in FAMILIES]
    for label in rows[0]:
        print(f"{label}: {', '.join(f'{row[label]:.2g}' for row in rows)}")
