"""How well a flywheel followed its reference. Quantities are dimensionless."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from mrbrake.dynamics.flywheel import Trajectory

BAND = 0.02  # the settling band, as a fraction of the step
PERIODIC = 0.01  # the change from one period to the next that still counts as steady
SAMPLES = 2000


@dataclass(frozen=True)
class Performance:
    """A figure is None where it has no meaning."""

    final_error: float
    max_error: float
    is_steady: bool
    settling_time: float | None = None
    overshoot: float | None = None
    amplitude_ratio: float | None = None
    lag_deg: float | None = None


def performance(motion: Trajectory) -> Performance:
    loop = motion.loop
    return _tracking(motion) if loop.reference.amplitude or loop.load.amplitude else _settling(motion)


def _settling(motion: Trajectory) -> Performance:
    """Step-response figures, from the last step of the reference or the load."""
    reference, (*earlier, start) = motion.loop.reference, motion.loop.changes
    times = np.union1d(np.linspace(start, motion.steps[-1], SAMPLES), motion.steps[motion.steps > start])
    speed, target = motion.speed(times), reference.level(start)
    step = target - (reference.level(earlier[-1]) if earlier else float(speed[0]))
    if abs(step) < 1e-9:  # only rounding, from a start at the reference
        step = 0.0
    error = target - speed
    excess = np.abs(error) - BAND * (abs(step) or target or 1.0)
    outside, settled = np.flatnonzero(excess > 0), bool(excess[-1] <= 0)
    settling = 0.0 if settled else None
    if settled and len(outside):
        last = [outside[-1] + 1, outside[-1]]
        settling = float(np.interp(0, excess[last], times[last])) - start
    overshoot = max(0.0, float((-error / step).max())) if step else None
    # An oscillation that merely passes through the band as the run ends has not settled.
    is_steady = settling is not None and settling <= 0.8 * float(times[-1] - start)
    return Performance(
        float(error[-1]), float(np.abs(error).max()), is_steady, settling if is_steady else None, overshoot
    )


def _tracking(motion: Trajectory) -> Performance:
    """Frequency-response figures, from the fundamental component of the speed over the last period."""
    reference, end = motion.loop.reference, float(motion.steps[-1])
    period = reference.period if reference.amplitude else motion.loop.load.period
    times = np.linspace(end - period, end, SAMPLES + 1)[1:]
    speed, before = motion.speed(times), motion.speed(times - period)
    error = np.array([reference(time) for time in times.tolist()]) - speed
    is_steady = bool(np.abs(speed - before).max() <= PERIODIC * np.ptp(speed) + 1e-6)
    ratio = lag = None
    if reference.amplitude:
        gain = complex(2j * np.mean(speed * np.exp(-2j * math.pi * times / period))) / reference.amplitude
        ratio, lag = abs(gain), -math.degrees(cmath.phase(gain)) if abs(gain) > 1e-6 else None
    return Performance(float(error.mean()), float(np.abs(error).max()), is_steady, None, None, ratio, lag)
