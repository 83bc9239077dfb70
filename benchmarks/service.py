"""What each simulation costs, in static solves of the same brake: python -m benchmarks.service"""

from functools import partial

import mrbrake
from benchmarks.timing import side_by_side
from tests.support import example

if __name__ == "__main__":
    for name in ("thermal", "duty-cycle", "step-response", "torque-map", "speed-control"):
        case = example(name)
        static = case.replace({"thermal": None}) if case.thermal else case
        job = partial(mrbrake.solve if name == "thermal" else mrbrake.simulate, case)
        *solves, whole = side_by_side([partial(mrbrake.solve, static)] * 9 + [job], 2)
        print(f"{name}: {whole:.2f} s, or {whole * len(solves) / sum(solves):.0f} static solves")
