"""The band of tolerances against a Monte Carlo run of field solutions: python -m benchmarks.band"""

import time

import numpy as np

import mrbrake
from mrbrake.model.build import as_wound
from mrbrake.studies.optimisation.continuous import continuous_keys
from tests.support import example

COUNT = 2000
CURRENTS = np.array([0, 0.3, 1.2])
# Wider than a workshop's, and with no fluid among them, which would hide the rest.
WIDE = {
    "geometry.gap_mm": 0.2,
    "geometry.envelope.wall_mm": 2,
    "geometry.yoke_mm": 2,
    "operation.current_A": 0.1,
}


def main() -> None:
    for name, changes in (("the example", {}), ("wide tolerances", {"sensitivity.tolerances": WIDE})):
        case, start = example("sensitivity", changes), time.perf_counter()
        band = mrbrake.torque_band(case, CURRENTS)
        middle = time.perf_counter()
        sizes, wound, rng = (
            case.to_dict()["sensitivity"]["tolerances"],
            as_wound(case),
            np.random.default_rng(0),
        )
        nominal, torques = continuous_keys(wound), []
        for _ in range(COUNT):
            built = wound.replace(
                {key: nominal[key] + rng.uniform(-size, size) for key, size in sizes.items()}
            )
            share = built.operation.current_A / case.operation.current_A
            torques.append(mrbrake.torque_curve(built, share * CURRENTS).torque_Nm)
        apart = np.quantile(torques, [0.05, 0.95], axis=0) / [band.low_Nm, band.high_Nm] - 1
        within = ((band.low_Nm <= torques) & (torques <= band.high_Nm)).mean(axis=0)
        print(
            f"{name}: {within.min():.1%} to {within.max():.1%} of {COUNT} brakes are within the band; its ends are within "
            f"{np.abs(apart).max():.2%} of theirs, in 1/{(time.perf_counter() - middle) / (middle - start):.0f} of the time"
        )


if __name__ == "__main__":
    main()
