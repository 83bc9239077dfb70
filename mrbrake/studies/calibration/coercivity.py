"""Fits the steel's coercivity, with the yield scale and the drag, to sweeps of the current up and down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.materials.hysteresis import greatest_coercivity
from mrbrake.model.case import Case, without_heat
from mrbrake.model.hysteresis import HystereticBrake
from mrbrake.solvers.eddy import EddyEquations
from mrbrake.studies.calibration.fitting import LinearFit, covariance, linear_fit
from mrbrake.studies.calibration.measurements import Measurements
from mrbrake.studies.calibration.sweeps import Sweeps

# The load steps that each trial of a coercivity may take, and that the fitted one may.
FITTING_STEPS, MAX_STEPS = 400, 20_000
SOLVED_RPM = 100.0
TYPICAL = 200.0  # A/m: the start for a steel that has no coercivity
PLAUSIBLE, GREATEST = (5.0, 2000.0), 1e4  # A/m
DIFFERENCE = 0.03  # the relative step for the derivative, which must span the roughness of the mesh
UNCERTAIN = 0.25  # a standard error of this share leaves a value undetermined
CONFOUNDED = 0.98  # the correlation at which two values cannot be told apart
POOR_FIT, LAG = 0.02, 0.005  # of the greatest torque


@dataclass(frozen=True, eq=False)
class LoopCalibration:
    linear: LinearFit
    coercivity: float  # of the main steel
    errors: list[float | None]  # of the linear terms, and then of the coercivity
    changes: dict[str, Any]  # the steels' keys
    torque: Floats  # at each row, in the order of time; not a number where the log was cut short
    account: str
    warnings: list[str]


def steels_of(case: Case) -> dict[str, float]:
    """The coercivity of each steel that the case names, the main one first. A fit scales them all alike."""
    names = sorted(case.tables["materials"], key=lambda name: name != "steel")
    irons = {
        name: case.materials[name]
        for name in names
        if name in case.materials and case.materials[name].is_iron
    }
    return {name: material.coercivity or TYPICAL for name, material in irons.items()}


def calibrate_loop(case: Case, rig: Measurements, sweeps: Sweeps) -> LoopCalibration:
    """For each coercivity the other two follow by linear least squares (variable projection)."""
    from scipy.optimize import least_squares  # slow to import

    case = without_heat(case).replace({"operation.speed_rpm": SOLVED_RPM})
    first, steels = HystereticBrake.of(case, [sweeps.current.min(), sweeps.current.max()]), steels_of(case)
    main, friction = next(iter(steels.values())), first.brake.seal_torque
    measured, is_used = rig.torque_Nm[rig.order], rig.is_turning[rig.order]
    flow = (np.abs(rig.speed_rpm[rig.order]) / SOLVED_RPM) ** getattr(
        first.brake.fluid.flow_law, "flow_index", 1
    )

    @cache
    def modelled(part: Sweeps, share: float, is_remanent: bool) -> tuple[Floats, Floats]:
        """The yield torque at each row, and the torque that is known."""
        brake = HystereticBrake(case.replace(_changes(case, steels, share)), first.extremes)
        yielding, viscous = part.torques(brake, is_remanent)
        return yielding, viscous * flow[: len(yielding)] + friction

    def fitted(part: Sweeps, share: float, is_remanent: bool) -> LinearFit:
        yielding, known = modelled(part, share, is_remanent)
        rows = np.flatnonzero(is_used[: len(yielding)])
        return linear_fit(yielding[rows], measured[rows] - known[rows], True, -friction)

    def slope(values: Callable[[float], Floats], share: float) -> Floats:
        step = DIFFERENCE * max(share, 0.2)
        return (values(share + step) - values(share)) / step

    head = sweeps.first(FITTING_STEPS)

    def best(is_remanent: bool, start: float) -> tuple[float, float, bool]:
        found = least_squares(
            lambda x: fitted(head, float(x[0]), is_remanent).residual,
            [start],
            lambda x: slope(lambda share: fitted(head, share, is_remanent).residual, float(x[0]))[:, None],
            bounds=(0, GREATEST / max(steels.values()) / (1 + DIFFERENCE)),
            method="dogbox",
            xtol=2e-3,
            ftol=1e-4,
            gtol=None,
            max_nfev=12,
        )
        return float(found.cost), float(found.x[0]), is_remanent

    demagnetised = best(False, min(1, 0.9 * GREATEST / max(steels.values())))
    _, share, is_remanent = min(demagnetised, best(True, demagnetised[1]))
    linear = fitted(head, share, is_remanent)
    by_share = slope(lambda share: linear.torque(modelled(head, share, is_remanent)[0]), share)
    jacobian = np.column_stack([linear.terms, by_share[is_used[: len(by_share)]] / main])
    matrix = covariance(jacobian, linear.residual, is_sequence=True)
    errors: list[float | None] = (
        [None] * jacobian.shape[1] if matrix is None else np.sqrt(np.diag(matrix)).tolist()
    )

    whole = head if head.ends == sweeps.ends else sweeps.first(MAX_STEPS)
    linear, (yielding, known) = fitted(whole, share, is_remanent), modelled(whole, share, is_remanent)
    torque = linear.torque(yielding) + known

    start = "magnetised by the greatest current" if is_remanent else "demagnetised"
    account = f"The rows make {len(sweeps.ends) - 1:,} sweeps. They fit best if the steel started {start}."
    if head.ends != sweeps.ends:
        account += f" The coercivity and the uncertainties are from the first {len(head.ends) - 1:,}."
    warnings = [*_doubts(share * main, errors[-1], matrix), *_misfit(first, rig, sweeps, linear)]
    if len(torque) < len(measured):
        warnings.append(f"Only the first {len(torque):,} rows are used, since the current reverses so often.")
    torque = np.append(torque, np.full(len(measured) - len(torque), np.nan))
    return LoopCalibration(
        linear, share * main, errors, _changes(case, steels, share), torque, account, warnings
    )


def _changes(case: Case, steels: dict[str, float], share: float) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name, coercivity in steels.items():
        changes[f"materials.{name}.coercivity_A_per_m"] = share * coercivity
        if share * coercivity > greatest_coercivity(case.materials[name].bh):
            changes[f"materials.{name}.bh_follows_coercivity"] = True
    return changes


def _doubts(coercivity: float, error: float | None, matrix: Floats | None) -> Iterator[str]:
    if coercivity < PLAUSIBLE[0]:
        yield (
            "The sweeps show no loop, or one that turns the wrong way, which no steel gives: check that the rows are in "
            "the order of time, and that the current's signal does not lag the torque's."
        )
    elif coercivity > PLAUSIBLE[1]:
        yield (
            f"A coercivity of {coercivity:.0f} A/m is that of hardened steel: check the material, and sweep more slowly."
        )
    elif error is None or error > UNCERTAIN * coercivity:
        yield "These sweeps hardly determine the coercivity: sweep from no current to the greatest and back, twice."
    if matrix is not None and len(matrix) > 1:
        correlation = np.abs(matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)) + 1e-300))
        names = [*("yield scale", "drag")[: len(matrix) - 1], "coercivity"]
        for i, j in zip(*np.nonzero(np.triu(correlation, 1) > CONFOUNDED), strict=True):
            yield (
                f"These sweeps cannot tell the {names[i]} from the {names[j]}, so trust the calibration only within "
                "their range: sweep from no current to the greatest and back."
            )


def _misfit(brake: HystereticBrake, rig: Measurements, sweeps: Sweeps, linear: LinearFit) -> Iterator[str]:
    torque = rig.torque_Nm[rig.order]
    greatest = float(torque.max())
    noise = np.mean(np.diff(linear.residual) ** 2) / 2
    if (misfit := np.sqrt(max(np.mean(linear.residual**2) - noise, 0))) > POOR_FIT * greatest:
        yield (
            f"Beyond its noise, the calibrated model misses these rows by {misfit / greatest:.1%} of the greatest torque: "
            "check the gap, the turns and the yield curve, and whether the brake warmed up."
        )
    if rig.time_s is not None:
        result, space = brake.extremes[-1], brake.equations.space
        psi = space.from_nodal(result.solved_field.psi) - brake.demagnetised.iterate.psi
        delay = EddyEquations(brake.brake, space, np.inf).eddy_delay(psi, result.current_A)
        rates = np.abs(np.diff(torque[sweeps.ends])) / np.diff(rig.time_s[rig.order][sweeps.ends]).clip(
            min=1e-9
        )
        if (lag := delay * float(np.median(rates))) > LAG * greatest:
            yield (
                f"At this rate eddy currents delay the torque by about {lag:.2g} N·m, which the fit takes for hysteresis: "
                f"let each sweep last {delay / LAG:.2g} s or more."
            )
