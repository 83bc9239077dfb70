"""The cost of a gradient, and the reference optimisations: python -m benchmarks.optimise"""

import mrbrake
from benchmarks.timing import side_by_side
from mrbrake.studies.optimisation.continuous import check_continuous
from mrbrake.studies.optimisation.derivatives import Linearisation
from tests.support import reference, spline_problem


def gradient_cost():
    case = reference("optimise/7-segment")
    keys = check_continuous(case.to_dict()["optimise"]["vary"], case, "")
    jobs = [lambda: mrbrake.solve(case), lambda: Linearisation(case, case.solver.tolerance).derivatives(keys)]
    solve, both = side_by_side(jobs, 21)
    print(
        f"a solve takes {1e3 * solve:.0f} ms, and a gradient in {len(keys)} variables {both / solve - 1:.2f} more"
    )


def optima():
    problems = {shape: reference(f"optimise/{shape}") for shape in ("rectangular", "5-segment", "7-segment")}
    problems["spline"] = spline_problem()
    nguyen = {"optimise.require": {"yield_torque_Nm": {"min": 7.894}, "power_W": {"max": 9.47}}}
    for name, case in (problems | {"spline, 7.894 N m and 9.47 W": spline_problem().replace(nguyen)}).items():
        optimum = mrbrake.optimise(case)
        again = mrbrake.solve(optimum.case)
        masses = [run.objective for run in mrbrake.optimise(case.replace({"optimise.starts": 6})).runs[1:]]
        print(
            f"{name}: {again.mass_kg:.4f} kg, {again.yield_torque_Nm:.3f} N m and {again.power_W:.2f} W when solved again, "
            f"in {optimum.field_solves} solves; five scattered starts span {max(masses) / min(masses) - 1:.2%}",
            flush=True,
        )


if __name__ == "__main__":
    gradient_cost()
    optima()
