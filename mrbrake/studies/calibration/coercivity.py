"""Fits the steel's coercivity, with the yield scale and the drag, to sweeps of the current up and down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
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
DIFFERENCE = 0.02  # the step for a derivative
STARTS = (0.2, 1.0), (0.5, 1.0), (0.85, 1.0)
MAX_HARDENING = 100.0
# bh_hardening is fitted only from this many rows. It is kept only if it exceeds this factor, and cuts the squared error
# to less than this fraction.
LEAST_ROWS_TO_HARDEN, LEAST_HARDENING, WORTH_HARDENING = 12, 1.03, 0.8
UNCERTAIN = 0.25  # a standard error of this share leaves a value undetermined
CONFOUNDED = 0.98  # the correlation at which two values cannot be told apart
POOR_FIT, DRAG_MISFIT, LAG = 0.02, 0.01, 0.01  # of the greatest torque
NO_CURRENT = 0.02  # of the greatest current

Unknowns = tuple[float, float]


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


class _Problem:
    """The nonlinear unknowns are the coercivity, over the greatest that the curve allows, and a factor on bh_hardening.

    For each pair the yield scale and the drag follow by linear least squares (variable projection).
    """

    def __init__(self, case: Case, rig: Measurements, sweeps: Sweeps) -> None:
        self.case = case = without_heat(case).replace({"operation.speed_rpm": SOLVED_RPM})
        self.first = HystereticBrake.of(case, [sweeps.current.min(), sweeps.current.max()])
        self.steels, self.head = steels_of(case), sweeps.first(FITTING_STEPS)
        self.measured, self.is_used = rig.torque_Nm[rig.order], rig.is_turning[rig.order]
        self._flow = (np.abs(rig.speed_rpm[rig.order]) / SOLVED_RPM) ** self.first.brake.fluid.flow_index
        name, self.main = next(iter(self.steels.items()))
        self._widest = greatest_coercivity(case.materials[name].bh)
        self.modelled = lru_cache(maxsize=8)(self._modelled)

    def changes(self, x: Unknowns) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for name, coercivity in self.steels.items():
            changes[f"materials.{name}.coercivity_A_per_m"] = min(
                self.coercivity(x) / self.main * coercivity, GREATEST
            )
            if x[1] != 1:
                given = self.case.tables["materials"][name]
                before = given.get("bh_hardening", 1) if isinstance(given, dict) else 1
                changes[f"materials.{name}.bh_hardening"] = min(before * x[1], MAX_HARDENING)
        return changes

    def coercivity(self, x: Unknowns) -> float:
        return x[0] * x[1] * self._widest

    def _modelled(self, part: Sweeps, x: Unknowns, is_remanent: bool) -> tuple[Floats, Floats]:
        """At each row: the yield torque, and the viscous and seal torque, which the fit does not scale."""
        brake = HystereticBrake(self.case.replace(self.changes(x)), self.first.extremes)
        yielding, viscous = part.torques(brake, is_remanent)
        return yielding, viscous * self._flow[: len(yielding)] + brake.brake.seal_torque

    def linear(self, part: Sweeps, x: Unknowns, is_remanent: bool) -> LinearFit:
        yielding, known = self.modelled(part, x, is_remanent)
        rows = np.flatnonzero(self.is_used[: len(yielding)])
        return linear_fit(
            yielding[rows], self.measured[rows] - known[rows], True, -self.first.brake.seal_torque
        )

    def cost(self, x: Unknowns, is_remanent: bool) -> float:
        return float(np.sum(self.linear(self.head, x, is_remanent).residual ** 2))

    def slopes(self, values: Callable[[Unknowns], Floats], x: Unknowns, count: int) -> Floats:
        """The Jacobian of `values` with respect to the first `count` unknowns, by finite differences."""
        steps = (DIFFERENCE if x[0] < 0.5 else -DIFFERENCE, 0.0), (0.0, DIFFERENCE * x[1])
        return np.column_stack(
            [(values((x[0] + step[0], x[1] + step[1])) - values(x)) / sum(step) for step in steps[:count]]
        )

    def optimum(self, start: Unknowns, is_remanent: bool, count: int) -> Unknowns:
        """The nonlinear least-squares solution, with only the first `count` unknowns free."""
        from scipy.optimize import least_squares  # slow to import

        def whole(free: Floats) -> Unknowns:
            return float(free[0]), float(free[1]) if count == 2 else start[1]

        def residual(x: Unknowns) -> Floats:
            return self.linear(self.head, x, is_remanent).residual

        found = least_squares(
            lambda free: residual(whole(free)),
            start[:count],
            lambda free: self.slopes(residual, whole(free), count),
            bounds=([0, 1][:count], [1, MAX_HARDENING][:count]),
            method="dogbox",
            xtol=3e-3,
            ftol=2e-3,
            gtol=None,
            max_nfev=10,
        )
        return whole(found.x)

    def errors(self, x: Unknowns, is_remanent: bool, count: int) -> Floats | None:
        """The covariance of the linear terms and the coercivity."""
        linear = self.linear(self.head, x, is_remanent)
        slopes = self.slopes(lambda x: linear.torque(self.modelled(self.head, x, is_remanent)[0]), x, count)
        jacobian = np.column_stack([linear.terms, slopes[self.is_used[: len(slopes)]]])
        if (matrix := covariance(jacobian, linear.residual, is_sequence=True)) is None:
            return None
        to_reported = np.eye(len(matrix) - count + 1, len(matrix))
        to_reported[-1, -count:] = self.slopes(lambda x: np.array([self.coercivity(x)]), x, count)
        return np.asarray(to_reported @ matrix @ to_reported.T)


def calibrate_loop(case: Case, rig: Measurements, sweeps: Sweeps) -> LoopCalibration:
    problem = _Problem(case, rig, sweeps)
    # The cost may have several minima, so the search starts from the best of a scan.
    start, is_remanent = min(product(STARTS, (False, True)), key=lambda trial: problem.cost(*trial))
    x, count = problem.optimum(start, is_remanent, 1), 1
    is_remanent = min((False, True), key=partial(problem.cost, x))
    if len(problem.linear(problem.head, x, is_remanent).residual) >= LEAST_ROWS_TO_HARDEN:
        harder = problem.optimum(x, is_remanent, 2)
        if harder[1] > LEAST_HARDENING and problem.cost(harder, is_remanent) < WORTH_HARDENING * problem.cost(
            x, is_remanent
        ):
            x, count = harder, 2
    matrix = problem.errors(x, is_remanent, count)
    errors: list[float | None] = [None] * 3 if matrix is None else np.sqrt(np.diag(matrix)).tolist()

    whole = problem.head if problem.head.ends == sweeps.ends else sweeps.first(MAX_STEPS)
    linear, (yielding, known) = problem.linear(whole, x, is_remanent), problem.modelled(whole, x, is_remanent)
    torque = np.full(len(rig.order), np.nan)
    torque[: len(known)] = linear.torque(yielding) + known

    history = "magnetised by the greatest current" if is_remanent else "demagnetised"
    account = f"The rows make {len(sweeps.ends) - 1:,} sweeps. They fit best if the steel started {history}."
    if count == 2:
        account += (
            f" Their loops need the foot of its B-H curve to be {x[1]:.2f} times as hard (bh_hardening)."
        )
    if whole is not problem.head:
        account += (
            f" The coercivity and the uncertainties are from the first {len(problem.head.ends) - 1:,} sweeps."
        )
    coercivity = problem.coercivity(x)
    warnings = [*_doubts(coercivity, errors[-1], matrix), *_misfit(problem.first, rig, sweeps, linear)]
    if not is_remanent:
        warnings += _drag_doubt(problem, sweeps, torque)
    if len(known) < len(torque):
        warnings.append(f"Only the first {len(known):,} rows are used, since the current reverses so often.")
    return LoopCalibration(linear, coercivity, errors, problem.changes(x), torque, account, warnings)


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


def _drag_doubt(problem: _Problem, sweeps: Sweeps, calibrated: Floats) -> Iterator[str]:
    """Demagnetised steel shows the drag by itself, but those few rows weigh little in the fit."""
    current, error = np.abs(sweeps.current), problem.measured - calibrated
    rows = np.arange((current > NO_CURRENT * current.max()).argmax())
    if len(rows := rows[problem.is_used[rows]]) > 1:
        noise = np.std(error[rows], ddof=1) / np.sqrt(len(rows))
        if abs(error[rows].mean()) > max(3 * noise, DRAG_MISFIT * problem.measured.max()):
            yield (
                f"Before the first rise the brake gave {problem.measured[rows].mean():.2g} N·m, and the calibrated case "
                f"gives {calibrated[rows].mean():.2g}. The fit has traded the drag against the loop's shape, so its "
                "values are less certain than their standard errors say. Trust their combined torque once the brake "
                "has been on, and measure the drag by itself after degaussing."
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
