"""Khafaji's five responses under two PI controllers, from his section 7.4. Times are in units of his time constant."""

from collections.abc import Iterator

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.dynamics.flywheel import Gains, Loop
from mrbrake.dynamics.performance import Performance, performance
from mrbrake.dynamics.plant import khafaji_plant
from mrbrake.dynamics.signals import Signal, constant
from mrbrake.validation.rows import Row, claim

SOURCE = "Khafaji"
DURATION = 10.0
TIMES = np.linspace(0, DURATION, 501)
ASSUMED = "Both integrals start at zero, and hold while their output is saturated."


def rows() -> Iterator[Row]:
    yield from _high_speed()
    yield from _moderate_speed()
    yield from _stop()
    yield from _tracking()


def _response(initial_speed: float, reference: Signal) -> tuple[Performance, dict[str, Floats]]:
    motion = Loop(khafaji_plant(2), Gains(), reference, constant(1)).run(initial_speed, DURATION)
    return performance(motion), motion.readings(TIMES)


def _settling(name: str, found: Performance, described: str) -> Row:
    note = f"{ASSUMED} He gives no band; ours is 2% of the step. {described}; ours is {found.overshoot:.0%}."
    return Row(SOURCE, f"{name}: settling time", 4.0, found.settling_time, 0.0, note, at_most=True)


def _high_speed() -> Iterator[Row]:
    name = "speed 1 to 2"
    found, run = _response(1, constant(2))
    yield _settling(name, found, "He calls the overshoot very small")
    opened = bool(np.any((run["gap"] == 3) & (run["current"] == 0)))
    released = run["gap"][-1] < 3 and run["current"][-1] > 0
    yield claim(SOURCE, f"{name}: saturates, then recovers", opened and released)


def _moderate_speed() -> Iterator[Row]:
    name = "speed 0 to 1"
    found, from_rest = _response(0, constant(1))
    yield _settling(name, found, "He calls the overshoot very small")
    is_free = from_rest["gap"].min() > 0.1 and from_rest["gap"].max() < 3
    yield claim(SOURCE, f"{name}: gap never saturates", is_free)

    name = "speed 2 to 1"
    found, falling = _response(2, constant(1))
    yield _settling(name, found, "He has it settle near 4, and overshoot a little more than the last two")
    gap, current = falling["gap"], falling["current"]
    yield claim(
        SOURCE,
        f"{name}: ends at gap 1, current 0",
        gap[0] == 0.1 and current[0] == 1 and round(gap[-1], 1) == 1 and round(current[-1], 1) == 0,
        f"To one decimal. Ours ends at gap {gap[-1]:.2f} and current {current[-1]:.2f}; from rest, the same speed "
        f"is held at {from_rest['gap'][-1]:.2f} and {from_rest['current'][-1]:.2f}. His two also end differently.",
    )


def _stop() -> Iterator[Row]:
    name = "speed 1 to 0"
    found, run = _response(1, constant(0))
    yield _settling(name, found, "He has no overshoot")
    yield Row(
        SOURCE,
        f"{name}: current at time 4",
        1.0,
        float(np.interp(4, TIMES, run["current"])),
        0.05,
        "To one decimal. Full current only just holds this load, so our speed tends to zero and never reaches it: "
        f"it is {np.interp(4, TIMES, run['speed']):.4f} then, where he has it stopped.",
    )


def _tracking() -> Iterator[Row]:
    name = "tracking"
    found, run = _response(1, Signal((0.0,), (1.0,), amplitude=0.2, period=1.0))
    gap, current = (run[key][TIMES >= DURATION - 1] for key in ("gap", "current"))
    assumed = f"{ASSUMED} The speed starts at 1, and the last of ten periods is read."
    as_described = gap.min() > 0.1 and gap.max() < 3 and current.min() == 0 and current.max() == 1
    yield claim(
        SOURCE,
        f"{name}: only the current saturates",
        as_described,
        f"{assumed} Our gap does start at its lower limit.",
    )
    yield Row(SOURCE, f"{name}: amplitude ratio", 0.5, found.amplitude_ratio, 0.05, assumed)
    yield Row(
        SOURCE,
        f"{name}: lag, degrees",
        90.0,
        found.lag_deg,
        assumed=assumed,
        reason="Ours lags less. It is the phase of the fundamental of a wave that saturation distorts; he does not "
        "say how he read his, in which period, or from what start. A start from rest does not close the difference.",
    )
