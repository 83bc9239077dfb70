"""`design` with [construction] on seeded specifications from 0.1 to 500 N·m, each for one family, and its checks."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

import mrbrake
from mrbrake.geometry.families.catalogue import TEMPLATES
from mrbrake.geometry.pieces import faults
from mrbrake.postprocess.pieces import pieces_of
from mrbrake.studies.workers.pool import Pool

COUNT = 40


def specification(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    torque = float(f"{0.1 * 5000 ** (seed % COUNT / (COUNT - 1)):.2g}")
    size = torque ** (1 / 3)
    require = {
        "yield_torque_Nm": {"min": torque},
        "power_W": {"max": round(rng.uniform(2.5, 7) * size, 1)},
        "outer_radius_mm": {"max": round(18 + rng.uniform(18, 34) * size)},
    }
    limits = {
        "least_gap_mm": float(rng.choice([0.3, 0.5, 0.8])),
        "least_wall_mm": float(rng.choice([0.5, 1, 1.5])),
    }
    if seed % 7 == 3:
        limits["shaft_bore_radius_mm"] = round(2 * size, 1)
    operation = {"voltage_V": int(rng.choice([12, 24, 48])), "speed_rpm": int(rng.choice([10, 60, 300]))}
    if seed % 6 == 5:
        operation["axial_load_N"] = round(40 * size)
    return {
        "design": {"minimise": "mass_kg", "families": [*TEMPLATES][seed % 5], **limits, "require": require},
        "construction": {},
        "materials": {
            "steel": str(rng.choice(["aisi-1010", "aisi-1018", "armco-iron"])),
            "fluid": "mrf-132dg",
        },
        "operation": operation,
    }


def row(seed: int, folder: str | None) -> str:
    tables, start = specification(seed), time.perf_counter()
    found = mrbrake.design(tables, folder and f"{folder}/{seed}.toml", jobs=1, progress=False)
    result = found.result
    broken = [*faults(pieces_of(result.brake)), *result.cannot_be_built]
    cells = (
        seed,
        tables["design"]["require"]["yield_torque_Nm"]["min"],
        found.candidates[0].description,
        f"{result.mass_kg:.3g}",
        f"{result.gap_change:.1%}",
        f"{result.machine.safety_factor:.2f}",
        " ".join(broken) or "pass",
        " ".join(found.missed) or "yes",
        f"{time.perf_counter() - start:.0f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    from benchmarks import machines  # so that the workers can import `row`

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(COUNT))
    parser.add_argument("--out", help="a folder for the designs")
    options = parser.parse_args()
    if options.out:
        Path(options.out).mkdir(parents=True, exist_ok=True)
    print(
        "| seed | N·m | design | kg | gap change | safety factor | checks | met | seconds |\n"
        + "|---" * 9
        + "|"
    )
    with Pool() as pool:
        for seed, outcome in pool.run(
            machines.row, [(seed, (seed, options.out)) for seed in options.seeds], 3600
        ):
            print(outcome if str(outcome).startswith("|") else f"| {seed} | failed: {outcome} |", flush=True)
