"""Flux and torque after the coil is switched on, with eddy currents."""

import math
from typing import Annotated

import numpy as np
from scipy.interpolate import PchipInterpolator

from mrbrake.core.numeric import Bools, Floats
from mrbrake.core.schema import Between, OneOf
from mrbrake.dynamics.simulation import Panel, Scenario, Simulation
from mrbrake.dynamics.stepping import advance
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.refinement import refine
from mrbrake.model.case import Case, without_heat
from mrbrake.model.pipeline import Brake
from mrbrake.postprocess.advice import assumed_properties
from mrbrake.postprocess.magnetisation import gap_samples
from mrbrake.postprocess.torque import yield_torques
from mrbrake.solvers.eddy import EddyEquations
from mrbrake.solvers.magnetostatics import State
from mrbrake.solvers.problem import Problem

ORDER = 3
LEVELS = {"63": 1 - 1 / math.e, "90": 0.9}
SETTLED = 0.99
FIRST_STEP = 0.01  # of the expected delay
GROWTH = 0.15  # a step over the time so far
MOST_STEPS = 5000
ACCURACY = 1e-6  # the energy of Newton's last step


class StepResponse(Scenario):
    drive: Annotated[str, OneOf("voltage", "current")] = "voltage"
    step_scale: Annotated[float, Between(0.02, 2)] = 1.0
    refinements: Annotated[int, Between(0, 3, whole=True)] = 1

    def run(self, case: Case) -> Simulation:
        current = case.operation.current_A
        if current == 0:
            raise InputError(
                "operation.current_A = 0: it is the current that the step ends at, so give a working one."
            )
        brake = Brake(without_heat(case).replace({"solver.backend": "skfem"}))
        static = brake.result(current)
        mesh = static.solved_field.mesh
        for _ in range(self.refinements):
            mesh = refine(mesh, _conducting_iron(brake.problem, mesh), np.zeros(len(mesh.nodes), dtype=bool))[
                0
            ]
        equations = EddyEquations(
            brake.problem, mesh, ORDER, static.resistance_ohm if self.drive == "voltage" else math.inf
        )
        final = equations.newton(equations.unmagnetised(), current, ACCURACY**1.5)
        delay = equations.eddy_delay(final.psi, current) + (self.drive == "voltage") * (
            static.time_constant_s or 0
        )
        if delay == 0:
            raise InputError(
                'simulate.drive = "current": nothing in this brake conducts, so it answers at once. Use "voltage".'
            )

        time, coil, linkage, torque = self._follow(equations, current, final, delay).T
        ends = _readings(equations, final)
        figures: dict[str, float | None] = {}
        for name, values, end in zip(("torque", "flux"), (torque, linkage), ends[::-1], strict=True):
            figures |= {
                f"{name}_time_{label}_s": _crossing(time, values, end, level)
                for label, level in LEVELS.items()
            }
        figures |= {
            "time_constant_s": static.time_constant_s,
            "yield_torque_Nm": ends[1],
            "flux_linkage_Wb": ends[0],
        }
        figures["voltage_V"] = current * static.resistance_ohm
        series = {"time_s": time, "current_A": coil, "flux_linkage_Wb": linkage, "yield_torque_Nm": torque}
        lumped = {"by L/R alone": (1e3 * time, -ends[0] * np.expm1(-time / (static.time_constant_s or 1)))}
        panels = [
            Panel("time, ms", "yield torque, N·m", {"torque": (1e3 * time, torque)}),
            Panel(
                "time, ms",
                "flux linkage, Wb",
                {"field solution": (1e3 * time, linkage)} | (lumped if self.drive == "voltage" else {}),
            ),
            Panel("time, ms", "current, A", {"current": (1e3 * time, coil)}),
        ]
        warnings = [*static.warnings, *assumed_properties(brake.problem, "electrical_conductivity_S_per_m")]
        return Simulation("step-response", figures, series, warnings, panels, case)

    def _follow(self, equations: EddyEquations, current: float, final: State, delay: float) -> Floats:
        """Rows of time, current, flux linkage and torque, until both of those have settled."""
        state = equations.unmagnetised()
        rows = [(0.0, 0.0, *_readings(equations, state))]
        start, span = np.array(rows[0][2:]), np.subtract(_readings(equations, final), rows[0][2:])

        def stage(guess: Floats, anchor: Floats, lag: float, share: float) -> Floats:
            nonlocal state
            equations.anchor, equations.lag = anchor, lag
            equations.space.factorisations *= share == 1  # a new step has a new lag, and needs a new matrix
            state = equations.newton(
                equations.state(guess, state.H) if share == 1 else state, current, ACCURACY
            )
            return state.psi

        for _ in range(MOST_STEPS):
            step = self.step_scale * max(FIRST_STEP * delay, GROWTH * rows[-1][0])
            psi = advance(stage, state.psi, step)
            rows.append(
                (rows[-1][0] + step, current - equations.opposing_current(psi), *_readings(equations, state))
            )
            if (np.abs(rows[-1][2:] - start) >= SETTLED * np.abs(span)).all():
                return np.array(rows)
        raise SolveError("The response did not settle: raise simulate.step_scale.")


def _conducting_iron(problem: Problem, mesh: Mesh) -> Bools:
    """The larger triangles there, through which the flux advances as a steep front."""
    marked = np.zeros(len(mesh.face), dtype=bool)
    for name, triangles in mesh.by_material.items():
        marked[triangles] = (
            problem.materials[name].is_iron and problem.materials[name].service.electrical_conductivity > 0
        )
    return np.asarray(marked & (mesh.area > 0.05 * mesh.area[marked].max(initial=0)))


def _readings(equations: EddyEquations, state: State) -> tuple[float, float]:
    """Flux linkage and yield torque."""
    samples = gap_samples(equations.problem, equations.space, state.B)
    return float(equations.linkage @ state.psi), float(yield_torques(equations.problem, samples).sum())


def _crossing(time: Floats, values: Floats, end: float, level: float) -> float | None:
    """When the values have first gone this share of the way to their end."""
    if end == values[0]:
        return None
    return float(
        PchipInterpolator(time, (values - values[0]) / (end - values[0])).solve(level, extrapolate=False)[0]
    )
