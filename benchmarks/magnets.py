"""Error control and the network, on random brakes with magnets, from aiding currents to past the release."""

import sys

import numpy as np

import mrbrake
from tests.sensible import sensible_design, with_magnet

SHARES = -1, 0, 0.5, 1, 2  # of the release current


def measure(case: mrbrake.Case) -> list[float]:
    """The worst of each: an error over what the tolerance allows; the network's over the greatest torque."""
    release = mrbrake.solve(case).release_current_A
    errors, network, torques = [], [], []
    for share in SHARES:
        at = case.replace({"operation.current_A": share * release})
        result, truth = mrbrake.solve(at), mrbrake.solve(at.replace({"solver.tolerance": 2e-5}))
        exact = np.array([truth.yield_torque_Nm, truth.flux_linkage_Wb])
        scale = np.maximum(np.abs(exact), truth.brake.error_floors(truth.field.psi))
        errors.append(np.abs([result.yield_torque_Nm, result.flux_linkage_Wb] - exact) / scale / 1e-3)
        network.append(abs(result.analytic.yield_torque_Nm - exact[0]))
        torques.append(exact[0])
    return [np.max(errors), max(network) / max(torques)]


if __name__ == "__main__":
    rows = {}
    for seed in range(*map(int, sys.argv[1:] or (1000, 1100))):
        rng = np.random.default_rng(seed)
        try:
            case = mrbrake.Case(with_magnet(rng, sensible_design(rng, ("disc", "multi-disc")[seed % 2])))
        except mrbrake.InputError:  # the ring has pushed the coil through a shaped wall
            continue
        rows[seed] = measure(case)
    for name, values, limit in zip(
        ("error / tolerance", "network"), np.array([*rows.values()]).T, (1, 0.1), strict=True
    ):
        print(
            f"{name}: median {np.median(values):.3f}, worst {values.max():.3f} (seed {[*rows][values.argmax()]}), "
            f"{(values > limit).sum()} of {len(values)} over {limit}"
        )
