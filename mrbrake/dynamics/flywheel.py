"""A flywheel under load, whose speed Khafaji's two saturating PI controllers hold. Quantities are dimensionless."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from mrbrake.core.numeric import MM, Floats
from mrbrake.core.schema import Between, KeyFaults, Table
from mrbrake.dynamics.plant import Plant
from mrbrake.dynamics.signals import Signal
from mrbrake.dynamics.solenoid import Solenoid
from mrbrake.errors import SolveError

TOLERANCE = 1e-8
MAX_STEPS = 200_000
STEPS_PER_PERIOD = 20  # at least, so that the integrator cannot step over a sinusoid
# An integrator switched off at a limit chatters along it. Fading it out over this margin gives the mean motion.
MARGIN = 1e-5
# Near rest the speed decays with this time constant, so that the flywheel stops and does not reverse.
STOPPING_TIME = 1e-6

Gain = Annotated[float, Between(0, 1e4)]


class Gains(Table):
    """The PI gains. The defaults are Khafaji's, from his section 6.4.3.4."""

    gap_proportional: Gain = 2.33
    gap_integral: Gain = 4.0
    current_proportional: Gain = 2.33
    current_integral: Gain = 12.0

    @model_validator(mode="after")
    def _check_release(self) -> Self:
        for name in ("gap", "current"):
            if getattr(self, f"{name}_integral") and not getattr(self, f"{name}_proportional"):
                raise KeyFaults(
                    f"{name}_proportional = 0: an integrator alone never leaves a limit. Raise it, or set "
                    f"{name}_integral = 0 as well"
                )
        return self


class LoopSample(NamedTuple):
    reference: float
    speed: float
    gap: float
    current: float
    load: float
    torque: float


@dataclass(frozen=True)
class Loop:
    """The closed loop. Its state is the speed, the gap's and the current's integral terms, then any solenoid's state."""

    plant: Plant
    gains: Gains
    reference: Signal
    load: Signal
    anti_windup: bool = True
    solenoid: Solenoid | None = None

    def run(self, initial_speed: float, duration: float) -> "Trajectory":
        from scipy.integrate import LSODA, OdeSolution

        state = [initial_speed, self.plant.gap_bias, 0.0]
        if self.solenoid:  # at rest, at the gap that the controller asks for when there is no error
            travel = self._travel(self._control(0.0, state)[0])
            state += [travel, 0.0, self.solenoid.holding_current(travel)]
        # The solenoid's travel and velocity are in SI units, and so are small numbers.
        floor = TOLERANCE * np.array([0.01, 1, 1, MM, 1, 1])[: len(state)]
        longest = min(self.reference.period, self.load.period) / STEPS_PER_PERIOD
        times, pieces = [0.0], list[Any]()
        for start, end in itertools.pairwise([*self.changes, duration]):

            def rates(time: float, state: Floats, start: float = start) -> list[float]:
                reference, load = (
                    item.level(start) + item.swing(time) for item in (self.reference, self.load)
                )
                return self._rates(state.tolist(), reference, load)

            solver = LSODA(rates, start, state, end, rtol=TOLERANCE, atol=floor, max_step=longest)
            while solver.status == "running":
                if solver.step() or len(times) > MAX_STEPS:
                    raise SolveError(
                        f"The motion could be followed for only {solver.t / duration:.0%} of the duration: "
                        "shorten the duration, lower the gains, or damp the solenoid more."
                    )
                if solver.t > times[-1]:
                    times.append(solver.t)
                    pieces.append(solver.dense_output())
            state = solver.y
        return Trajectory(self, np.array(times), OdeSolution(times, pieces))

    @property
    def changes(self) -> list[float]:
        """The start, and the time of each step of the reference or the load."""
        return sorted({*self.reference.times, *self.load.times})

    def read(self, time: float, state: Sequence[float]) -> LoopSample:
        reference, load, speed = self.reference(time), self.load(time), max(state[0], 0.0)
        demand, current, *_ = self._control(reference - speed, state)
        gap = self._gap(demand, state)
        torque = self.plant.torque(current, gap, speed)
        # At rest the brake's torque only balances the load.
        return LoopSample(
            reference, speed, gap, current, load, torque if speed > TOLERANCE else min(torque, load)
        )

    def _rates(self, state: list[float], reference: float, load: float) -> list[float]:
        speed = max(state[0], 0.0)
        demand, current, *integrating = self._control(reference - speed, state)
        acceleration = load - self.plant.torque(current, self._gap(demand, state), speed)
        rates = [max(acceleration, -state[0] / STOPPING_TIME), *integrating]
        if self.solenoid:
            per_second = self.solenoid.rates(state[3:], self._travel(demand), self.stroke)
            rates += [self.plant.scales.time_s * rate for rate in per_second]
        return rates

    def _control(self, error: float, state: Sequence[float]) -> tuple[float, float, float, float]:
        """(6.21) to (6.25): the gap and current demanded, and the rates of their integral terms."""
        gains = self.gains
        gap, gap_on = self._saturate(gains.gap_proportional * error + state[1], *self.plant.gap_limits)
        current, current_on = self._saturate(state[2] - gains.current_proportional * error, 0.0, 1.0)
        return gap, current, gap_on * gains.gap_integral * error, -current_on * gains.current_integral * error

    def _saturate(self, demand: float, low: float, high: float) -> tuple[float, float]:
        """The saturated output, and the anti-windup factor on the integral gain."""
        output = min(max(demand, low), high)
        return output, max(1 - abs(demand - output) / MARGIN, 0.0) if self.anti_windup else 1.0

    @property
    def stroke(self) -> float:
        return self._travel(self.plant.gap_limits[0])

    def _travel(self, gap: float) -> float:
        """The armature's travel in m. Two moving sides share it."""
        return (self.plant.gap_limits[1] - gap) * self.plant.moving_sides * self.plant.scales.gap_mm * MM

    def _gap(self, demand: float, state: Sequence[float]) -> float:
        if not self.solenoid:
            return demand
        low, high = self.plant.gap_limits
        return high - (high - low) * min(max(state[3] / self.stroke, 0.0), 1.0)


@dataclass(frozen=True, eq=False)
class Trajectory:
    loop: Loop
    steps: Floats  # the integrator's own times, which are closest where the motion is fast
    _states: Any

    def speed(self, times: Floats) -> Floats:
        return np.asarray(np.maximum(self._states(times)[0], 0.0), dtype=float)

    def readings(self, times: Floats) -> dict[str, Floats]:
        rows = map(self.loop.read, times.tolist(), self._states(times).T.tolist())
        return dict(zip(LoopSample._fields, np.array(list(rows)).T, strict=True))
