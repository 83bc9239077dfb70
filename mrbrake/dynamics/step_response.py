"""The step response as a simulation."""

import math
from typing import Annotated

import numpy as np

from mrbrake.core.schema import Between, OneOf
from mrbrake.dynamics.simulation import Scenario, Simulation, SimulationPanel
from mrbrake.errors import InputError
from mrbrake.model.case import Case, without_heat
from mrbrake.model.pipeline import solve
from mrbrake.model.response import Switching, Transient, crossing, refined
from mrbrake.model.result import Result
from mrbrake.postprocess.advice import assumed_properties

LEVELS = {"63": 1 - 1 / math.e, "90": 0.9}
SETTLED = 0.99  # the run ends at this fraction of the whole change


class StepResponse(Scenario):
    drive: Annotated[str, OneOf("voltage", "current")] = "voltage"
    switch: Annotated[str, OneOf("on", "off")] = "on"
    overdrive_V: Annotated[float, Between(1e-3, 1e5, "V")] | None = None
    step_scale: Annotated[float, Between(0.02, 2)] = 1.0
    refinements: Annotated[int, Between(0, 3, whole=True)] = 1

    def run(self, case: Case) -> Simulation:
        if not case.operation.supply:
            raise InputError(
                f"{case.operation.supply_key} = 0: there is nothing to switch, so give a working one."
            )
        static = solve(without_heat(case).replace({"solver.backend": "skfem"}))
        switching, brake, mesh = self._switching(static), static.brake, static.solved_field.mesh
        for _ in range(self.refinements):
            mesh = refined(brake, mesh)
        transient = Transient(brake, static.current_A, mesh, switching)
        if transient.delay == 0:
            raise InputError(
                'simulate.drive = "current": nothing in this brake conducts, so it answers at once. Use "voltage".'
            )

        time, coil, linkage, torque = transient.run(SETTLED, self.step_scale).T
        figures: dict[str, float | None] = {}
        for name, values, end in zip(("torque", "flux"), (torque, linkage), transient.end[::-1], strict=True):
            figures |= {
                f"{name}_time_{label}_s": crossing(time, values, end, level)
                for label, level in LEVELS.items()
            }
        working = (linkage[0], torque[0]) if switching.off else transient.end
        figures |= {
            "time_constant_s": static.time_constant_s,
            "yield_torque_Nm": float(working[1]),
            "flux_linkage_Wb": float(working[0]),
            "voltage_V": static.voltage_V,
        }
        series = {"time_s": time, "current_A": coil, "flux_linkage_Wb": linkage, "yield_torque_Nm": torque}
        fluxes = {"field solution": (1e3 * time, linkage)}
        if not (switching.by_current or switching.overdrive):
            share = -np.expm1(-time / (static.time_constant_s or 1))
            fluxes["by L/R alone"] = 1e3 * time, linkage[0] + share * (transient.end[0] - linkage[0])
        panels = [
            SimulationPanel("time, ms", "yield torque, N·m", {"torque": (1e3 * time, torque)}),
            SimulationPanel("time, ms", "flux linkage, Wb", fluxes),
            SimulationPanel("time, ms", "current, A", {"current": (1e3 * time, coil)}),
        ]
        warnings = [*static.warnings, *assumed_properties(brake, "electrical_conductivity_S_per_m")]
        return Simulation("step-response", figures, series, warnings, panels, case, static.cannot_be_built)

    def _switching(self, static: Result) -> Switching:
        switching = Switching(self.switch == "off", self.drive == "current", self.overdrive_V)
        if self.overdrive_V and switching.by_current:
            raise InputError(
                'simulate.overdrive_V needs drive = "voltage": a current drive has no limit on its voltage.'
            )
        if self.overdrive_V and not switching.off and self.overdrive_V < abs(static.voltage_V):
            raise InputError(
                f"simulate.overdrive_V = {self.overdrive_V:g} would never reach the working current: "
                f"give more than the working {abs(static.voltage_V):.4g} V."
            )
        return switching
