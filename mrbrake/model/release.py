"""The current at which a brake with magnets has its least torque."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrbrake.errors import SolveError
from mrbrake.postprocess.samples import GapSamples
from mrbrake.postprocess.torque import Shear, shear
from mrbrake.solvers.brake import Brake

FIRST_SHARE = 0.01  # the search's first current, as a fraction of the magnets' ampere-turns
TOLERANCE = 3e-4  # of the bracket's width


class Release(NamedTuple):
    current: float
    shear: Shear  # without the effect of the fluid's temperature


def find_release(brake: Brake, speed: float, samples_at: Callable[[float], GapSamples]) -> Release | None:
    """Minimises the torque from zero current. It works on the square, which is smooth where the torque has a kink."""
    layout = brake.layout
    if not (layout.has_magnets and brake.has_torque and brake.turns.any()):
        return None
    from scipy.optimize import bracket, minimize_scalar  # slow to import

    mmf = (np.hypot(*brake.coercive_field[:-1].T) * np.sqrt(layout.region_area)).sum()
    tried: dict[float, Shear] = {}

    def square(current: float) -> float:
        if current not in tried:
            tried[float(current)] = shear(brake, samples_at(float(current)), speed)
        return tried[current].yielding ** 2

    try:
        with warnings.catch_warnings(action="ignore"):
            first = FIRST_SHARE * mmf / brake.winding.total_turns
            ends = bracket(square, 0.0, first, grow_limit=3, maxiter=30)[:3]
    except SolveError:
        raise
    except RuntimeError:  # the torque does not depend on the current
        return None
    low, high = min(ends), max(ends)
    minimize_scalar(square, bounds=(low, high), method="bounded", options={"xatol": TOLERANCE * (high - low)})
    return Release(*min(tried.items(), key=lambda item: item[1].yielding))
