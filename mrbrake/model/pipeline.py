"""Joins the stages: case, layout, field and network, result."""

from functools import partial
from typing import Protocol

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import MM, RPM
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.model import cooling
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.result import Result
from mrbrake.model.thermal import HeatState, Thermal, driven
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.solvers.field import Field
from mrbrake.solvers.heat import Runaway, runaway


def solve(case: Case) -> Result:
    """Solves a case. Raises SolveError rather than return a number that did not converge."""
    if not isinstance(case, Case):
        raise InputError(f"solve needs a Case, not {case!r}: use mrbrake.solve(mrbrake.load(path)).")
    return Brake(case).working()


def working_current(case: Case) -> float:
    """It takes a solve only where a voltage drives a coil that heats."""
    if case.thermal and case.operation.voltage_V:
        return solve(case.replace({"solver.backend": "skfem"})).current
    return Assembly.of(case).cold_current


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
        self._latest: tuple[float | None, Field | None] = None, None
        if case.solver.backend == "skfem":
            from mrbrake.solvers.adaptive import AdaptiveSolver

            self.solver = AdaptiveSolver(self.problem)
        elif case.solver.backend == "femm":
            from mrbrake.solvers.femm.solver import FemmSolver

            self.solver = FemmSolver(self.problem, partial(torque.torque_and_linkage, self.problem))

    def working(self) -> Result:
        """On the case's own supply."""
        try:
            return self.result(self.current(self.assembly))
        except Runaway:
            raise runaway(self.cooling_needed()) from None

    def cooling_needed(self) -> str:
        """Advice for a brake that overheats. It costs a dozen steady states."""

        def steady(case: Case) -> HeatState:
            cooled = Assembly(case, self.assembly.layout)
            return self._steady(cooled, self.current(cooled))

        return cooling.remedy(self.assembly.case, self.problem, steady)

    def current(self, assembly: Assembly) -> float:
        """Of this brake, with the supply and the cooling of `assembly`."""
        return driven(assembly, partial(self._steady, assembly), self.problem.tolerance / 100)

    def _steady(self, assembly: Assembly, current: float) -> HeatState:
        field = self._field(current)
        assert field
        return Thermal(assembly, field.mesh, field.order).steady(field.B, current)

    def _field(self, current: float) -> Field | None:
        if self.solver and self._latest[0] != current:
            self._latest = current, self.solver.solve(current)
        return self._latest[1]

    def result(self, current: float, heated: bool = True) -> Result:
        """At a current that is held. It is `heated` if the case has [thermal]."""
        field, network = self._field(current), self.network.solve(current) if self.network else None
        steady = self._steady(self.assembly, current) if heated and self.assembly.case.thermal else None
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
        samples = steady.warmed(found.samples) if steady else found.samples
        shear = torque.shear(self.problem, samples, RPM * self.assembly.case.operation.speed_rpm)
        return Result(
            self.assembly,
            current,
            samples,
            shear,
            found.flux_linkage,
            steady,
            field,
            network,
            magnetisation=found,
        )
