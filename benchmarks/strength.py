"""The error and the time of an elastic solve at 0.5 bar: python -m benchmarks.strength"""

from functools import partial
from pathlib import Path
from unittest.mock import patch

import mrbrake
from benchmarks.timing import side_by_side
from mrbrake.model.strength import deformation_under, working_loads
from mrbrake.solvers.elastic import adaptation

NAMES = "disc", "multi-disc", "drum", "multi-drum", "t-rotor", "fail-safe"

if __name__ == "__main__":
    print("case, gap_change, its error, error of the greatest stress, seconds")
    for path in [*(Path(f"cases/{name}.toml") for name in NAMES), *sorted(Path("cases/families").iterdir())]:
        case = mrbrake.load(path, {"operation.pressure_bar": 0.5})
        with patch.object(adaptation, "TOLERANCE", 3e-4):
            fine = mrbrake.solve(case.replace({"solver.tolerance": 5e-5})).deformation
        state = mrbrake.solve(case).state
        job = partial(deformation_under, working_loads(case, state), state)
        found, (seconds,) = job(), side_by_side([job], 3)
        stress_error = max(found.stresses.values()) / max(fine.stresses.values()) - 1
        error = found.gap_change / fine.gap_change - 1
        print(f"{path.stem}, {found.gap_change:.3g}, {error:+.2%}, {stress_error:+.0%}, {seconds:.2f}")
