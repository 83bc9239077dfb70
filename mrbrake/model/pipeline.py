"""Joins the stages: case, layout, field and network, result."""

from functools import partial
from typing import Protocol

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import MM, RPM
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.result import Result
from mrbrake.model.thermal import HeatState, Thermal
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.solvers.field import Field


def solve(case: Case) -> Result:
    """Solves a case. Raises SolveError rather than return a number that did not converge."""
    if not isinstance(case, Case):
        raise InputError(f"solve needs a Case, not {case!r}: use mrbrake.solve(mrbrake.load(path)).")
    return Brake(case).result(case.operation.current_A)


class FieldSolver(Protocol):
    def solve(self, current: float) -> Field: ...


class Brake:
    """A case made ready to be solved at any current."""

    def __init__(self, case: Case, layout: Layout | None = None) -> None:
        self.assembly = Assembly(case, layout or lay_out(case.geometry.section()))
        self.problem = self.assembly.problem
        if (outer := self.problem.layout.extent[0]) < (seals := self.assembly.seal_radius) * (1 - 1e-9):
            raise InputError(
                f"seals.radius_mm = {seals / MM:g}: must be at most the brake's radius, {outer / MM:.4g} mm."
            )
        self.network = network_for(case.geometry, self.problem)
        self.solver: FieldSolver | None = None
        if case.solver.backend == "skfem":
            from mrbrake.solvers.adaptive import AdaptiveSolver

            self.solver = AdaptiveSolver(self.problem)
        elif case.solver.backend == "femm":
            from mrbrake.solvers.femm.solver import FemmSolver

            self.solver = FemmSolver(self.problem, partial(torque.torque_and_linkage, self.problem))

    def result(self, current: float) -> Result:
        field = self.solver.solve(current) if self.solver else None
        network = self.network.solve(current) if self.network else None
        steady = None
        if field and self.assembly.case.thermal:
            steady = Thermal(self.assembly, field.mesh, field.order).steady(field.B, current)
        return self.summarise(current, field, network, steady)

    def summarise(
        self,
        current: float,
        field: Field | None,
        network: Magnetisation | None = None,
        steady: HeatState | None = None,
    ) -> Result:
        """From the field, or else from the network."""
        found = Magnetisation.of_field(self.problem, field) if field else network
        assert found is not None
        shear = torque.shear(self.problem, found.samples, RPM * self.assembly.case.operation.speed_rpm)
        return Result(
            self.assembly, current, shear, found.flux_linkage, steady, field, network, magnetisation=found
        )
