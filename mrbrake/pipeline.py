"""Joins the stages: case, layout, field and network, result."""

import math
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from mrbrake.analytic.networks import network_for
from mrbrake.case import Case
from mrbrake.errors import InputError
from mrbrake.geometry.custom import Custom
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.numeric import MM, RPM
from mrbrake.postprocess import advice, torque
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.mass import part_masses
from mrbrake.postprocess.winding import Winding
from mrbrake.result import GapResult, NetworkResult, PartResult, Result
from mrbrake.solvers.field import Field
from mrbrake.solvers.problem import Problem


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
        self.case = case
        self.winding, self.problem = pose(case, layout or lay_out(case.geometry.section()))
        if (outer := self.problem.layout.extent[0] / MM) < case._seal_radius_mm * (1 - 1e-9):
            raise InputError(
                f"seals.radius_mm = {case._seal_radius_mm:g}: must be at most the brake's radius, {outer:.4g} mm."
            )
        self.network = network_for(case.geometry, self.problem)
        self.solver: FieldSolver | None = None
        if case.solver.backend == "skfem":
            from mrbrake.solvers.adaptive import AdaptiveSolver

            self.solver = AdaptiveSolver(self.problem)
        elif case.solver.backend == "femm":
            from mrbrake.solvers.femm.solver import FemmSolver

            self.solver = FemmSolver(self.problem)

    def result(self, current: float) -> Result:
        field = self.solver.solve(current) if self.solver else None
        network = self.network.solve(current) if self.network else None
        solution = Magnetisation.of_field(self.problem, field) if field else network
        assert solution is not None
        result = self.summarise(current, solution, field, network)
        if self.case.thermal is None:
            return result
        from mrbrake.thermal import SteadyState, Thermal

        assert field is not None
        steady = SteadyState.of(
            Thermal(self.case, self.winding, self.problem, field.mesh, field.order), field.B, current
        )
        hot = steady.result
        warnings = [*result.warnings, *steady.thermal.warnings(hot.max_fluid_C, hot.max_coil_C)]
        return replace(result, thermal=hot, warnings=warnings, _steady=steady)

    def summarise(
        self, current: float, solution: Magnetisation, field: Field | None, network: Magnetisation | None
    ) -> Result:
        case, problem, samples = self.case, self.problem, solution.samples
        shear = torque.shear(problem, samples, RPM * case.operation.speed_rpm)
        analytic = None
        if network:
            estimate = float(torque.yield_torques(problem, network.samples).sum())
            analytic = NetworkResult(
                estimate, _ratio(estimate - shear.yielding, shear.yielding) if field else None
            )
        by_gap = torque.mean_flux_densities(samples).tolist(), torque.yield_torques(problem, samples).tolist()
        gaps = zip(problem.layout.section.gaps, *by_gap, strict=True)
        masses = part_masses(problem.layout, problem.materials, self.winding)
        return Result(
            **figures(case, problem.layout, current, shear, solution.flux_linkage),
            error_estimate=field.error_estimate if field else None,
            analytic=analytic,
            gaps=[GapResult(gap.name, B, share) for gap, B, share in gaps],
            parts=[
                PartResult(*key, mass, solution.peaks[key].B if key in solution.peaks else None)
                for key, mass in masses.items()
            ],
            warnings=[
                *advice.tolerance_missed(field.worst_error if field else None, problem.tolerance),
                *self._input_warnings(),
                *advice.saturation(problem, solution),
                *advice.past_the_data(problem, solution),
                *advice.models_apart(analytic.deviation if analytic else None),
            ],
            _case=case,
            _problem=problem,
            _field=field,
        )

    def _input_warnings(self) -> list[str]:
        found = [note for material in self.problem.materials.values() for note in material.notes]
        if self.case.coil.turns is not None and self.case.coil.fill_factor is not None:
            found.append("coil.fill_factor has no effect, because coil.turns is given: remove one of them.")
        if not self.problem.layout.section.gaps:
            found.append("The section has no gaps, so the fluid gives no torque: add [[geometry.gaps]].")
        if isinstance(self.case.geometry, Custom):
            found += advice.doubtful_drawing(self.problem.layout)
        return [*found, *advice.crowded_coils(self.problem, self.winding)]


def pose(case: Case, layout: Layout) -> tuple[Winding, Problem]:
    winding = _winding(case, layout)
    is_open = case.solver.boundary == "open"
    return winding, Problem(layout, case._materials, winding.turns, is_open, case.solver.tolerance)


def figures(
    case: Case, layout: Layout, current: float, shear: torque.Shear, flux_linkage: float
) -> dict[str, Any]:
    """The numbers of a Result that follow from these integrals of the field."""
    winding, yielding = _winding(case, layout), shear.yielding
    viscous = shear.coefficient * RPM * abs(case.operation.speed_rpm)
    seals = case._seal_torque
    resistance, inductance = winding.resistance, _ratio(flux_linkage, current)
    time_constant, power = _ratio(inductance, resistance), current**2 * resistance
    radius, bottom, top = layout.extent
    volume = math.pi * radius**2 * (top - bottom)
    return {
        "torque_Nm": yielding + viscous + seals,
        "yield_torque_Nm": yielding,
        "viscous_torque_Nm": viscous,
        "seal_torque_Nm": seals,
        "off_torque_Nm": shear.off + seals,
        "flux_linkage_Wb": flux_linkage,
        "inductance_H": inductance,
        "turns": float(np.abs(winding.turns).max()),
        "resistance_ohm": resistance,
        "power_W": power,
        "time_constant_s": time_constant,
        "current_density_A_per_mm2": abs(current) / winding.wire_area * MM**2,
        "mass_kg": sum(part_masses(layout, case._materials, winding).values()),
        "outer_radius_mm": radius / MM,
        "length_mm": (top - bottom) / MM,
        "volume_m3": volume,
        "torque_density_Nm_per_m3": yielding / volume,
        "efficiency_Nm_per_W": _ratio(yielding, power),
        "controllability_per_s": _ratio(yielding, shear.coefficient),
        "reactivity_Nm_per_s": _ratio(yielding, time_constant),
    }


def _winding(case: Case, layout: Layout) -> Winding:
    return Winding.of(layout, MM * case.coil.wire_diameter_mm, case.coil.turns, case.coil.fill_factor)


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or not denominator:
        return None
    ratio = numerator / denominator
    return ratio if math.isfinite(ratio) else None
