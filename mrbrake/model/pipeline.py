"""Joins the stages: case, layout, field and network, result."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from mrbrake.analytic.network.circuit import Network, network_for
from mrbrake.core.numeric import MM, RPM
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout
from mrbrake.model import cooling
from mrbrake.model.assembly import Assembly
from mrbrake.model.backends import FieldSolver, field_solver
from mrbrake.model.case import Case
from mrbrake.model.result import Result
from mrbrake.model.thermal import HeatState, Thermal, driven, with_warm_magnets
from mrbrake.postprocess import torque
from mrbrake.postprocess.force import check_parts
from mrbrake.postprocess.magnetisation import Magnetisation, flux_linkage
from mrbrake.postprocess.samples import gap_samples
from mrbrake.solvers.field import Field
from mrbrake.solvers.heat import Runaway, runaway


def solve(case: Case) -> Result:
    """Solves a case. Raises SolveError rather than return a number that did not converge."""
    if not isinstance(case, Case):
        raise InputError(f"solve needs a Case, not {case!r}: use mrbrake.solve(mrbrake.load(path)).")
    return Brake(case).working()


def held(case: Case) -> Case:
    """Without [thermal], but with the current and the magnets' temperature that it would give."""
    if not case.thermal:
        return case
    changes: dict[str, Any] = {"thermal": None}
    if case.operation.voltage_V or Assembly.of(case).layout.has_magnets:
        result = solve(case.replace({"solver.backend": "skfem"}))
        changes["operation.current_A"] = result.current
        changes |= {
            f"materials.{name}.temperature_C": result.assembly.magnet_C
            for name in result.assembly.problem.magnets
        }
    return case.replace(changes)


def working_current(case: Case) -> float:
    return Assembly.of(held(case)).cold_current


class Brake:
    """A case made ready to be solved at any current."""

    def __init__(self, case: Case, layout: Layout | None = None, like: Assembly | None = None) -> None:
        """A `layout` is used in place of the case's own. So is that of `like`, with whatever else it shares."""
        self.assembly = like.alike(case) if like else Assembly(case, layout) if layout else Assembly.of(case)
        self.problem = self.assembly.problem
        if (outer := self.problem.layout.extent[0]) < (seals := self.assembly.seal_radius) * (1 - 1e-9):
            raise InputError(
                f"seals.radius_mm = {seals / MM:g}: must be at most the brake's radius, {outer / MM:.4g} mm."
            )
        check_parts(self.problem, case.operation.force_on, "operation.force_on")
        self._thermal: Thermal | None = None
        self._latest: tuple[float | None, Field | None] = None, None

    @cached_property
    def network(self) -> Network | None:
        return network_for(self.assembly.case.geometry, self.problem)

    @cached_property
    def solver(self) -> FieldSolver | None:
        return field_solver(self.problem, self.assembly.case.solver.backend)

    def warm_magnets(self, celsius: float) -> None:
        if self.problem.layout.has_magnets and celsius != self.problem.magnet_C and self.solver:
            self.assembly = replace(self.assembly, magnet_C=celsius)
            self.solver.problem = self.problem = self.assembly.problem
            self._latest = None, None
            vars(self).pop("network", None)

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
            return self.steady(cooled, self.current(cooled))

        return cooling.remedy(self.assembly.case, self.problem, steady)

    def current(self, assembly: Assembly) -> float:
        """Of this brake, with the supply and the cooling of `assembly`."""
        return driven(assembly, partial(self.steady, assembly), self.problem.tolerance / 100)

    def steady(self, assembly: Assembly, current: float) -> HeatState:
        """It leaves the magnets at their steady temperature."""
        assert assembly.case.thermal

        def at(magnet_C: float) -> HeatState:
            self.warm_magnets(magnet_C)
            field = self.field(current)
            assert field
            last = self._thermal
            if not (last and last.mesh is field.mesh and last.assembly.case is assembly.case):
                last = self._thermal = Thermal(assembly, field.mesh, field.order)
            return last.steady(gap_samples(self.problem, field), current)

        guess = assembly.case.thermal.ambient_C if self.problem.magnet_C is None else self.problem.magnet_C
        return with_warm_magnets(at, guess, self.problem.tolerance / 10)

    def field(self, current: float) -> Field | None:
        if self.solver and self._latest[0] != current:
            self._latest = current, self.solver.solve(current)
        return self._latest[1]

    def result(self, current: float, heated: bool = True) -> Result:
        """At a current that is held. It is `heated` if the case has [thermal]."""
        steady = self.steady(self.assembly, current) if heated and self.assembly.case.thermal else None
        return self.summarise(current, self.field(current), steady)

    def summarise(self, current: float, field: Field | None, steady: HeatState | None = None) -> Result:
        """From the field, or else from the network."""
        known, network = self.known(current, field)
        if known:
            samples, linkage = known.samples, known.flux_linkage
        else:
            assert field
            samples, linkage = gap_samples(self.problem, field), flux_linkage(self.problem, field)
        samples = steady.warmed(samples) if steady else samples
        shear = torque.shear(self.problem, samples, RPM * self.assembly.case.operation.speed_rpm)
        return Result(
            self.assembly, current, samples, shear, linkage, steady, field, network, known_magnetisation=known
        )

    def known(self, current: float, field: Field | None) -> tuple[Magnetisation | None, Magnetisation | None]:
        """The brake's magnetisation and the network's, where a result should not work them out for itself."""
        network = self.network.solve(current) if not field and self.network else None
        return network, network
