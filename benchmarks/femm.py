"""FEMM against the reference answers: python -m benchmarks.femm [TOLERANCE | export] [CASE ...]

With "export", FEMM solves the model that `mrbrake export` writes, as it stands.
"""

import sys
import time

import mrbrake
from mrbrake.model.build import build_brake
from mrbrake.solvers.femm.reader import read_field
from mrbrake.solvers.femm.runner import running_femm
from mrbrake.solvers.femm.writer import fem_text
from tests.support import EXPECTED, reference, result_of


def solve_exported(case):
    brake, current = build_brake(case, fold=False), case.operation.current_A
    with running_femm() as run:
        field = read_field(run(fem_text(brake, current)), brake.layout)
    return result_of(case, brake, field)


if __name__ == "__main__":
    setting, *names = sys.argv[1:] or ["1e-3"]
    print("| case | torque | flux linkage | estimate | nodes | seconds |\n|---|---|---|---|---|---|")
    for name in names or EXPECTED:
        begun = time.perf_counter()
        if setting == "export":
            result = solve_exported(reference(name))
        else:
            result = mrbrake.solve(
                reference(name, {"solver.backend": "femm", "solver.tolerance": float(setting)})
            )
        torque, linkage = (
            getattr(result, key) / EXPECTED[name][key] - 1 for key in ("yield_torque_Nm", "flux_linkage_Wb")
        )
        estimate = f"{result.error_estimate:.3%}" if result.error_estimate else "none"
        print(
            f"| {name} | {torque:+.3%} | {linkage:+.3%} | {estimate} | {len(result.field.mesh.nodes):,} "
            f"| {time.perf_counter() - begun:.0f} |",
            flush=True,
        )
