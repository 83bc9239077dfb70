"""What cooling a brake needs that overheats."""

import math
from collections.abc import Callable

from mrbrake.core.wording import figure
from mrbrake.model.case import Case
from mrbrake.model.thermal import HeatState, temperature_limits
from mrbrake.solvers.heat import Runaway
from mrbrake.solvers.problem import Problem

CONDUCTANCES = 1e-3, 1e7  # W/K
CLOSE = 1.02


def remedy(case: Case, problem: Problem, steady: Callable[[Case], HeatState]) -> str:
    """Finds the least mount that keeps fluid and coil within their limits, and gives it also as fins."""
    assert case.thermal

    def cooled(conductance: float) -> HeatState | None:
        try:
            state = steady(case.replace({"thermal.mount_W_per_K": conductance}))
        except Runaway:
            return None
        return state if state.excess <= 0 else None

    low, high = CONDUCTANCES
    limits = " and ".join(
        f"the {name} within {limit:g} °C" for name, limit in temperature_limits(problem).items()
    )
    lighter = f"{case.operation.supply_key} or operation.speed_rpm"
    if not (enough := cooled(high)):
        return (
            f"Even with its whole surface held at the ambient of {case.thermal.ambient_C:g} °C, it would not keep "
            f"{limits}: lower {lighter} or thermal.ambient_C, or enlarge the brake."
        )
    while high > CLOSE * low:
        middle = math.sqrt(low * high)
        low, high, enough = (low, middle, state) if (state := cooled(middle)) else (middle, high, enough)
    by_air = case.thermal.convection_W_per_m2K * enough.thermal.conduction.surface
    factor = case.thermal.area_factor + (high - case.thermal.mount_W_per_K) / by_air
    # Rounded up, so that the figures do as they are printed.
    return (
        f"To keep {limits}, {figure(enough.heat, 'W')} must go. That takes thermal.mount_W_per_K = {1.005 * high:.3g}, "
        f"or fins with thermal.area_factor = {1.005 * factor:.3g}, or a fan with thermal.convection_W_per_m2K = "
        f"{1.005 * factor / case.thermal.area_factor * case.thermal.convection_W_per_m2K:.3g}. Or lower {lighter}."
    )
