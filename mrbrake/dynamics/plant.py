"""The brake and flywheel that a controller sees, in Khafaji's dimensionless terms (6.16)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import RPM, Floats
from mrbrake.core.wording import shown
from mrbrake.dynamics.variable_gap import SOLVED_RPM, Torques, solve_torques, with_gaps
from mrbrake.errors import InputError
from mrbrake.geometry.families.disc import Disc
from mrbrake.model.build import build_brake, cold_current
from mrbrake.model.case import Case, without_heat
from mrbrake.model.pipeline import solve

# Fractions of the greatest current, closest where the torque curves most.
CURRENTS = np.linspace(0, 1, 13) ** 1.5
GAP_RATIO = 1.6  # at most, between neighbouring gaps of the map
SLOW_ENOUGH = 5  # the least time scale, in units of L/R, at which the coil's lag can be neglected
INTERPOLATION_LIMIT = 0.01


@dataclass(frozen=True)
class Scales:
    """The nominal values, by which a dimensionless quantity is multiplied."""

    time_s: float
    speed_rpm: float
    torque_Nm: float
    gap_mm: float
    current_A: float


@dataclass(frozen=True)
class Plant:
    torque: Callable[[float, float, float], float]  # of current, gap and speed; at rest, the most it can hold
    gap_limits: tuple[float, float]
    gap_bias: float  # what the gap's integrator holds at the start
    moving_sides: int
    scales: Scales
    interpolation_error: float | None = None
    warnings: tuple[str, ...] = ()
    cannot_be_built: tuple[str, ...] = ()


def khafaji_plant(moving_sides: int) -> Plant:
    """(6.17) within the limits of (6.20). With one side moving, the other keeps the nominal gap, as in (5.4)."""
    moving = moving_sides / 2

    def torque(current: float, gap: float, speed: float) -> float:
        return speed * (moving / gap + 1 - moving) + current

    # From his Appendix A.2, which gives no current. Only a solenoid needs them.
    scales = Scales(time_s=0.25, speed_rpm=2000, torque_Nm=53, gap_mm=0.05, current_A=1)
    return Plant(torque, (0.1, 3.0), 0.0, moving_sides, scales)


def field_plant(case: Case, inertia: float, min_gap_mm: float | None, moving_sides: int) -> Plant:
    """The plant of a case, scaled by its current, gap and speed, and by the torque that this current adds."""
    brake, speed = build_brake(case), abs(case.operation.speed_rpm)
    current = cold_current(case, brake) if brake.layout.has_magnets else abs(cold_current(case, brake))
    if not speed:
        raise InputError(
            "operation.speed_rpm = 0: the gains are scaled by it, so give a typical running speed."
        )
    open_gap = case.geometry.gap_mm if isinstance(case.geometry, Disc) else math.nan
    gaps, cases = np.ones(1), [case]
    if min_gap_mm is not None:
        if min_gap_mm >= open_gap:
            raise InputError(
                f"simulate.min_gap_mm = {shown(min_gap_mm)}: must be below geometry.gap_mm = {shown(open_gap)}, "
                "which is the gap when open. Remove it to keep the gap fixed."
            )
        # So that any error quotes the user's own gap.
        with_gaps(case, [min_gap_mm], moving_sides, "min_gap_mm")
        count = max(4, 1 + math.ceil(math.log(open_gap / min_gap_mm, GAP_RATIO)))
        gaps = np.geomspace(min_gap_mm / open_gap, 1, count)
        cases = with_gaps(case, (open_gap * gaps).tolist(), moving_sides, "min_gap_mm")
    solved = solve_torques(cases, current * CURRENTS)
    nominal = float(solved.yielding[-1, -1] - solved.yielding[0, -1])
    if nominal <= 1e-9 * solved.yielding.max():
        advice = " With magnets, give it the sign that aids them." if brake.layout.has_magnets else ""
        raise InputError(
            f"{case.operation.supply_key} = {shown(case.operation.supply)} adds no torque, so there is nothing to "
            f"control: give the greatest current that the controller may use, and a brake with fluid in its gaps.{advice}"
        )
    torque = _interpolated(solved, gaps, speed, nominal)

    # The interpolation is checked against further solves, midway between its points.
    between, gap = (CURRENTS[:-1] + CURRENTS[1:]) / 2, math.sqrt(gaps[:2].prod())
    probe = with_gaps(case, [open_gap * gap], moving_sides, "min_gap_mm") if min_gap_mm else [case]
    direct = solve_torques(probe, current * between)
    expected = direct.yielding + direct.viscous * (speed / SOLVED_RPM) ** direct.flow_index + direct.seals
    found = nominal * np.array([torque(share, gap, 1.0) for share in between])
    error = float(np.abs(found - expected[:, 0]).max() / expected.max())
    warnings = solved.warnings
    if error > INTERPOLATION_LIMIT:
        warnings = [
            *warnings,
            f"Between its points the torque map is off by {error:.1%} of the full torque: accept that error, "
            "or lower operation.current_A, or raise simulate.min_gap_mm.",
        ]
    scales = Scales(inertia * RPM * speed / nominal, speed, nominal, open_gap, current)
    lag = solve(without_heat(case)).time_constant_s or 0
    if scales.time_s < SLOW_ENOUGH * lag:
        warnings = [
            *warnings,
            f"The loop's time scale is {scales.time_s:.2g} s, but the coil's L/R of {lag:.2g} s is left out, so a real "
            "brake would answer more slowly and may oscillate. Check simulate.inertia_kg_m2, and run a step response.",
        ]
    faults = tuple(solved.cannot_be_built)
    return Plant(torque, (float(gaps[0]), 1.0), 1.0, moving_sides, scales, error, tuple(warnings), faults)


def _interpolated(
    solved: Torques, gaps: Floats, speed_rpm: float, nominal: float
) -> Callable[[float, float, float], float]:
    from scipy.interpolate import CubicSpline

    # Viscous torque times gap is nearly constant, and so interpolates far better than the torque.
    terms = np.stack([solved.yielding, solved.viscous * gaps], axis=-1)
    by_current = CubicSpline(CURRENTS, terms)
    # A spline is linear in its values, so the spline of the identity gives each gap's weight.
    weights = CubicSpline(np.log(gaps), np.eye(len(gaps))) if len(gaps) > 1 else lambda _: np.ones(1)

    def torque(current: float, gap: float, speed: float) -> float:
        yielding, viscous = (weights(math.log(gap)) @ by_current(current)).tolist()
        viscous *= math.pow(speed * speed_rpm / SOLVED_RPM, solved.flow_index) / gap
        return float(max(yielding, 0) + max(viscous, 0) + solved.seals) / nominal

    return torque
