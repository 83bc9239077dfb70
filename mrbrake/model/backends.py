"""The solver that a case asks for."""

from functools import partial
from typing import Protocol

from mrbrake.postprocess.torque import torque_and_linkage
from mrbrake.solvers.field import Field
from mrbrake.solvers.problem import Problem


class FieldSolver(Protocol):
    problem: Problem

    def solve(self, current: float) -> Field: ...


def field_solver(problem: Problem, backend: str) -> FieldSolver | None:
    """Each is imported only when it is needed. The analytic back end has none."""
    if backend == "skfem":
        from mrbrake.solvers.adaptive import AdaptiveSolver

        return AdaptiveSolver(problem)
    if backend == "femm":
        from mrbrake.solvers.femm.solver import FemmSolver

        return FemmSolver(problem, partial(torque_and_linkage, problem))
    return None
