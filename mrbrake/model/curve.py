"""Torque against current."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.core.numeric import RPM, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.model.case import Case
from mrbrake.model.result import Result
from mrbrake.model.tables import Operation
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.postprocess import advice, torque
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.heat import Runaway

RUNS_AWAY = "the brake runs away thermally, so the torques there are of a brake still cold."


@dataclass(frozen=True, eq=False)
class TorqueCurve:
    """Arrays in the order of the currents given. The warnings hold for the strongest of them, in each direction."""

    current_A: Floats
    torque_Nm: Floats
    yield_torque_Nm: Floats
    flux_linkage_Wb: Floats
    error_estimate: Floats | None
    analytic_yield_torque_Nm: Floats | None
    warnings: list[str]


def torque_curve(case: Case, currents_A: ArrayLike) -> TorqueCurve:
    """Solves a case at many currents, each to its tolerance, on one mesh and starting from its neighbours.

    With [thermal], the fluid is at its steady temperature at each.
    """
    return operating_points(case, currents_A, case.operation.speed_rpm)


def telling_currents(result: Result, count: int) -> Floats:
    """For a plot: to half as much again as the working current. With magnets, in both directions and at the release."""
    release = result.release_current_A or 0
    reach = 1.5 * (max(abs(result.current_A), abs(release)) or 1)
    if result.brake.layout.has_magnets:
        return np.union1d(np.linspace(-reach, reach, 2 * (3 * count // 4) + 1), release)
    return np.linspace(0, reach, count)


def checked_currents(currents_A: ArrayLike) -> Floats:
    given = np.asarray(currents_A, dtype=object).ravel().tolist()
    if not given:
        raise InputError("currents_A is empty: give at least one current.")
    return np.array([Operation.parse({"current_A": value}, "operation").supply for value in given])


def distinct_currents(brake: Brake, currents: Floats) -> tuple[Floats, Ints]:
    """Those that need a field of their own, rising, and which serves each. Without magnets the field is odd."""
    return np.unique(currents if brake.layout.has_magnets else np.abs(currents), return_inverse=True)


def operating_points(case: Case, currents_A: ArrayLike, speeds_rpm: ArrayLike) -> TorqueCurve:
    """With a speed for each current, or one for all. A speed needs no field of its own. Heat is at the case's."""
    currents = checked_currents(currents_A)
    solver = WorkingPointSolver.of(case)
    brake, speeds = solver.brake, RPM * np.abs(np.broadcast_to(speeds_rpm, currents.shape))
    levels, position = distinct_currents(brake, currents)
    warnings: list[str] = []
    overheated: list[float] = []
    yielding, linkage, error, worst, analytic = np.zeros((5, len(levels)))
    viscous, state = np.zeros(len(currents)), None
    # The field is found most quickly on the way down from saturation.
    for i, current in reversed(list(enumerate(levels.tolist()))):
        try:
            result = solver.solve(current, state)
        except Runaway:
            result = solver.without_heat().solve(current)
            overheated.append(current)
        state, linkage[i] = result.state, result.flux_linkage_Wb
        if result.analytic:
            analytic[i] = result.analytic.yield_torque_Nm
        if result.field:
            error[i], worst[i] = result.field.error_estimate, result.field.worst_error
        if i == len(levels) - 1 or (i == 0 and brake.layout.has_magnets):
            warnings += result.warnings
        for speed in np.unique(speeds[position == i]).tolist():
            yielding[i], coefficient = torque.shear(brake, state.samples, speed)
            viscous[(position == i) & (speeds == speed)] = coefficient * speed
    return TorqueCurve(
        current_A=currents,
        torque_Nm=yielding[position] + viscous + brake.seal_torque,
        yield_torque_Nm=yielding[position],
        flux_linkage_Wb=np.where(currents == levels[position], 1, -1) * linkage[position],
        error_estimate=error[position] if result.field else None,
        analytic_yield_torque_Nm=analytic[position] if result.analytic else None,
        warnings=[
            *dict.fromkeys([*warnings, *advice.tolerance_missed(worst.max(), brake.tolerance)]),
            *(f"From {current:.4g} A {RUNS_AWAY}" for current in sorted(overheated, key=abs)[:1]),
        ],
    )
