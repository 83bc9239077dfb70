"""The ways in which a brake's response acts back on what drives its field.

Each coupling has one unknown, scaled so that a change of 1 is large. It says how that unknown alters the brake or its
current, and what value the resulting state implies for it. At the working point the two agree.
"""

from typing import Protocol

from mrbrake.model.case import Case
from mrbrake.model.state import State
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.heat import MAX_TEMPERATURE_C, resistance_factor


class Coupling(Protocol):
    initial: float  # the unknown's value in a brake that has just been switched on
    coolest: float  # a second start, for a brake that runs away from the first

    def apply(self, unknown: float, brake: Brake, current: float) -> tuple[Brake, float]: ...

    def implied(self, state: State) -> float: ...


class CoilHeating:
    """Under a voltage, the current falls as the coil warms. The unknown is the share of the cold current that flows."""

    def __init__(self, ambient_C: float) -> None:
        self.initial, self.coolest = (
            1 / float(resistance_factor(end)) for end in (ambient_C, MAX_TEMPERATURE_C)
        )

    def apply(self, unknown: float, brake: Brake, current: float) -> tuple[Brake, float]:
        return brake, unknown * current

    def implied(self, state: State) -> float:
        assert state.temperatures
        return state.brake.winding.resistance / state.temperatures.resistance


class MagnetHeating:
    """Magnets lose remanence as they warm. The unknown is their mean temperature, over SCALE_C."""

    SCALE_C = 1000.0  # the remanence of NdFeB changes by about its whole value over this range

    def __init__(self, ambient_C: float) -> None:
        self.initial = self.coolest = ambient_C / self.SCALE_C

    def apply(self, unknown: float, brake: Brake, current: float) -> tuple[Brake, float]:
        return brake.with_magnets_at(unknown * self.SCALE_C), current

    def implied(self, state: State) -> float:
        assert state.temperatures and state.temperatures.magnet_C is not None
        return state.temperatures.magnet_C / self.SCALE_C


def couplings_of(case: Case, brake: Brake, is_current_held: bool) -> list[Coupling]:
    """The couplings that act in a case. A current that is held does not depend on the case's supply."""
    couplings: list[Coupling] = []
    if case.thermal:
        if case.operation.voltage_V is not None and brake.winding.resistance and not is_current_held:
            couplings.append(CoilHeating(case.thermal.ambient_C))
        if brake.layout.has_magnets:
            couplings.append(MagnetHeating(case.thermal.ambient_C))
    return couplings
