"""Torque along a sequence of currents, and a sequence that demagnetises the steel."""

from typing import Annotated

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Between
from mrbrake.dynamics.simulation import Scenario, Simulation, SimulationPanel
from mrbrake.errors import InputError
from mrbrake.model.build import build_brake, cold_current
from mrbrake.model.case import Case
from mrbrake.model.hysteresis import Branch, HystereticBrake, stepped
from mrbrake.model.tables import Current

MAX_ROWS = 100_000
PULSE_COUNTS = (4, 6, 9, 13, 19, 28, 42, 64)
LAST_PULSE = 0.01  # of the first
STEPS_PER_PULSE = 4


class Hysteresis(Scenario):
    currents_A: tuple[Current, ...]
    steps: Annotated[int, Between(1, 1000, whole=True)] = 20

    def run(self, case: Case) -> Simulation:
        if not 1 < len(self.currents_A) <= MAX_ROWS / self.steps:
            raise InputError(
                f"simulate.currents_A needs two or more currents, such as [0, 1, 0], and at most {MAX_ROWS:,} steps in all."
            )
        brake = HystereticBrake.of(case, self.currents_A)
        brake.check_coercivity()
        first = brake.sweep(brake.demagnetised, self.currents_A[0], self.steps).end
        branch = brake.through(first, stepped(np.array(self.currents_A), self.steps)[1:])
        torque = brake.torque(branch)
        figures: dict[str, float | None] = {
            "max_torque_Nm": float(torque.max()),
            "min_torque_Nm": float(torque.min()),
            "final_torque_Nm": float(torque[-1]),
            "lost_energy_J": branch.end.lost - first.lost,
        }
        panels = [
            SimulationPanel("current, A", label, rising_and_falling(branch.current, values))
            for label, values in (("torque, N·m", torque), ("flux linkage, Wb", branch.linkage))
        ]
        series = _series(brake, branch, slice(None))
        return Simulation(self.kind, figures, series, brake.warnings, panels, case, brake.cannot_be_built)


class Degauss(Scenario):
    max_current_A: Current | None = None
    target: Annotated[float, Between(1e-3, 0.5)] = 0.05  # the share of the residual torque that may be left

    def run(self, case: Case) -> Simulation:
        peak = greatest_current(case, self.max_current_A)
        brake = HystereticBrake.of(case, [peak])
        brake.check_coercivity()
        if brake.brake.layout.has_magnets:
            raise InputError(
                'The magnets would magnetise the steel again at once, so it cannot be degaussed: use kind = "hysteresis".'
            )
        rise = brake.sweep(brake.demagnetised, peak, STEPS_PER_PULSE)
        before = float(brake.sweep(rise.end, 0, STEPS_PER_PULSE).yielding[-1] - rise.yielding[0])
        left: list[float] = []
        for count in PULSE_COUNTS:
            decay = LAST_PULSE ** (1 / count)
            pulses = np.append(peak * (-decay) ** np.arange(count + 1), 0)
            branch = brake.through(rise.end, stepped(pulses, STEPS_PER_PULSE)[1:])
            left.append(max(float(branch.yielding[-1] - rise.yielding[0]), 0))
            # One count may cancel the field by luck, which a real steel would not repeat. Two in a row do not.
            if len(left) > 1 and max(left[-2:]) <= self.target * before:
                break
        warnings = brake.warnings
        if left[-1] > self.target * before > 0:
            warnings.append(f"Even {count + 1} pulses leave {left[-1] / before:.2g} of the residual torque.")
        figures: dict[str, float | None] = {
            "residual_torque_Nm": left[-1],
            "undegaussed_torque_Nm": before,
            "pulses": count + 1,
            "decay": decay,
        }
        series = _series(brake, branch, slice(None, None, STEPS_PER_PULSE))
        number = np.arange(len(branch.current)) / STEPS_PER_PULSE
        panels = [
            SimulationPanel("pulse", "current, A", {"current": (number, branch.current)}),
            SimulationPanel("current, A", "flux linkage, Wb", {"flux": (branch.current, branch.linkage)}),
        ]
        return Simulation(self.kind, figures, series, warnings, panels, case, brake.cannot_be_built)


def greatest_current(case: Case, given: float | None) -> float:
    """The current that the table gives, or else the case's own in the cold coil."""
    if not (current := cold_current(case, build_brake(case)) if given is None else given):
        raise InputError(
            "simulate needs the greatest current that the brake works at: give simulate.max_current_A."
        )
    return current


def rising_and_falling(current: Floats, values: Floats) -> dict[str, tuple[Floats, Floats]]:
    """A path as two curves, each broken where the other one runs."""
    curves = {}
    for label, is_here in (
        ("current rising", np.diff(current) > 0),
        ("current falling", np.diff(current) < 0),
    ):
        ends = np.add.outer(np.flatnonzero(is_here), [0, 1, 1])
        curves[label] = current[ends].ravel(), (values[ends] * [1, 1, np.nan]).ravel()
    return {label: curve for label, curve in curves.items() if len(curve[0])}


def _series(brake: HystereticBrake, branch: Branch, rows: slice) -> dict[str, Floats]:
    return {
        "current_A": branch.current[rows],
        "yield_torque_Nm": branch.yielding[rows],
        "torque_Nm": brake.torque(branch)[rows],
        "flux_linkage_Wb": branch.linkage[rows],
    }
