"""Runs a case's [simulate] table."""

from typing import Annotated

from mrbrake.core.schema import SelectedBy, Table
from mrbrake.dynamics.duty_cycle import DutyCycle
from mrbrake.dynamics.simulation import Scenario, Simulation
from mrbrake.dynamics.speed_control import SpeedControl
from mrbrake.dynamics.step_response import StepResponse
from mrbrake.dynamics.torque_map import TorqueMap
from mrbrake.errors import InputError
from mrbrake.model.case import Case

KINDS: dict[str, type[Scenario]] = {
    "duty-cycle": DutyCycle,
    "step-response": StepResponse,
    "speed-control": SpeedControl,
    "torque-map": TorqueMap,
}


class _Holder(Table):
    simulate: Annotated[Scenario, SelectedBy("kind", KINDS)]


def simulate(case: Case) -> Simulation:
    if "simulate" not in case.tables:
        raise InputError(
            f'The case has no [simulate] table. "mrbrake new KIND" prints an example of {", ".join(KINDS)}.'
        )
    return _Holder.parse({"simulate": case.tables["simulate"]}, "").simulate.run(case)
