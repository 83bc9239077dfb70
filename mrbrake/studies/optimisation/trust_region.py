"""A trust-region method for expensive functions with cheap gradients: minimise a cost, subject to slacks ≥ 0.

Each function has its own quadratic model, so a step follows a curved constraint without a second-order correction.
SciPy's SLSQP solves the subproblems. A step first minimises the violation within the region, and then the cost (Byrd
and Omojokun). It is accepted on a merit function: the cost plus a penalty on the violation.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy.optimize import minimize, nnls

from mrbrake.core.numeric import Floats

# The test of optimality: the violation is under FEASIBLE, the Lagrangian's gradient is under STATIONARY, and the models
# predict a decrease under OPTIMAL within a radius of HORIZON. At a kink the gradient does not vanish, so it is also
# enough that the costs of PATIENCE steps differ by less than STALLED.
FEASIBLE = 2e-5
STATIONARY = 0.003
OPTIMAL = 2e-4
HORIZON = 0.25
PATIENCE, STALLED = 10, 1e-3
# The problem counts as infeasible if the models, or PATIENCE steps, cannot reduce the violation by this fraction.
MIN_VIOLATION_DECREASE = 0.02
REACHED = 1e-3  # a constraint or a bound within this distance counts as active

FIRST_RADIUS, MAX_RADIUS = 0.4, 1.0
ACCEPT_RATIO, EXPAND_RATIO = 0.1, 0.6  # of the actual to the predicted reduction
MAX_VIOLATION = 0.1  # no step may raise the violation past this
MIN_SECANT_STEP = 0.003  # over shorter steps, a change in gradient is mostly noise
MAX_CURVATURE = 300  # a greater curvature is taken for a discontinuity

Verdict = Literal["optimal", "infeasible", "blocked", "unfinished"]
Constraints = Callable[[Floats], tuple[Floats, Floats]]  # values, to be kept ≥ 0, and their gradients


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats
    values: Floats  # the cost, then the slacks
    slopes: Floats  # a row for each value
    noise: Floats  # how far each value may have jumped from the last point's

    @property
    def cost(self) -> float:
        return float(self.values[0])

    @property
    def violation(self) -> float:
        return float(np.linalg.norm(np.minimum(self.values[1:], 0)))


class Domain(Protocol):
    """Where the functions can be evaluated: within bounds, and under constraints (rules) that are cheap to evaluate."""

    low: Floats
    high: Floats

    def allows(self, x: Floats) -> bool: ...

    def rules_near(self, x: Floats) -> Constraints: ...

    def least_clearances(self, x: Floats, radius: float) -> Floats:
        """The least value that each rule may have after a step from x."""


def minimise(
    evaluate: Callable[[Floats, Point], Point | None],
    start: Point,
    domain: Domain,
    max_steps: int,
    early_stop: float = 0.0,
    prior: Callable[[Point], Floats] | None = None,
    radius: float = FIRST_RADIUS,
) -> tuple[Point, Verdict]:
    """The best point that the search reaches, and why it stopped.

    `evaluate` also receives the best point so far, and gives None where the functions have no value. The search ends
    early once the violation and the predicted decrease are both under `early_stop`. `prior` gives the Hessians about a
    point before any update, which are otherwise zero. `radius` is that of the first trust region.
    """
    centre = start
    trials: list[Point | None] = []
    centres: list[Point] = []
    for _ in range(max_steps):
        if len(centres) >= PATIENCE and (verdict := _stalled([*centres[-PATIENCE:], centre])):
            return centre, "blocked" if None in trials[-PATIENCE:] else verdict
        model = _QuadraticModel(
            centre, [start, *filter(None, trials)], domain, prior(centre) if prior else None
        )
        x = model.step(radius)
        if verdict := model.verdict(x, radius):
            return centre, verdict
        if max(centre.violation, centre.cost - model.at(x).cost) < early_stop:
            break
        if not (length := float(np.abs(x - centre.x).max())):
            break

        trial = evaluate(x, centre)
        trials.append(trial)
        centres.append(centre)
        if trial and (reduction_ratio := model.reduction_ratio(trial)) > ACCEPT_RATIO:
            centre = trial
            radius = min(max(radius, 2 * length), MAX_RADIUS) if reduction_ratio > EXPAND_RATIO else radius
        else:
            radius = length / 2
    return centre, "unfinished"


def _stalled(centres: Sequence[Point]) -> Verdict | None:
    """A verdict, if the last steps have made no progress."""
    costs, violations = np.array([(point.cost, point.violation) for point in centres]).T
    if violations[-1] < FEASIBLE:
        return "optimal" if np.ptp(costs) < STALLED else None
    return "infeasible" if np.ptp(violations) < MIN_VIOLATION_DECREASE * violations[-1] else None


def lagrange_multipliers(point: Point, domain: Domain, reach: float = REACHED) -> tuple[Floats, float]:
    """The Lagrange multiplier of each slack by non-negative least squares, and the norm of the Lagrangian's gradient."""
    rules, rule_slopes = domain.rules_near(point.x)(point.x)
    identity = np.eye(len(point.x))
    slacks = np.concatenate([point.values[1:], rules, point.x - domain.low, domain.high - point.x])
    slopes = np.vstack([point.slopes[1:], rule_slopes, identity, -identity])
    multipliers, reached = np.zeros(len(slacks)), slacks < reach
    if reached.any():
        multipliers[reached] = nnls(slopes[reached].T, point.slopes[0], maxiter=100 * len(slacks))[0]
    return multipliers[: len(point.values) - 1], float(np.linalg.norm(point.slopes[0] - multipliers @ slopes))


def nearest_allowed(x: Floats, domain: Domain) -> Floats:
    """The nearest point that the domain allows, or the last that was tried."""

    def distance(y: Floats) -> tuple[float, Floats]:
        return float((y - x) @ (y - x)), 2 * (y - x)

    x = y = np.clip(x, domain.low, domain.high)
    for _ in range(10):
        if domain.allows(y):
            break
        y = _solve(distance, [domain.rules_near(y)], y, domain.low, domain.high)
    return y


class _QuadraticModel:
    """Quadratic models of the cost and the slacks about the best point so far."""

    def __init__(
        self, centre: Point, known: Sequence[Point], domain: Domain, prior: Floats | None = None
    ) -> None:
        self.centre, self._domain, self._rules = centre, domain, domain.rules_near(centre.x)
        self._curvature, self._latest = hessians(centre, known, prior), centre

    def at(self, x: Floats) -> Point:
        if x.tobytes() != self._latest.x.tobytes():  # SLSQP asks for each point several times
            centre, step = self.centre, x - self.centre.x
            change = self._curvature @ step
            values = centre.values + (centre.slopes + change / 2) @ step
            self._latest = Point(x.copy(), values, centre.slopes + change, centre.noise)
        return self._latest

    def step(self, radius: float) -> Floats:
        """Solves the subproblem within the domain. If that fails, it tries again with half the radius."""
        while radius > 1e-7:
            rules = self._rules
            for _ in range(4):
                if (x := self._subproblem(radius, rules)) is None:
                    break
                if self._domain.allows(x):
                    return x
                rules = self._domain.rules_near(x)
            radius /= 2
        return self.centre.x

    def _subproblem(self, radius: float, rules: Constraints) -> Floats | None:
        x, scale = self.centre.x, max(self.centre.violation, 1e-4)
        low, high = np.maximum(x - radius, self._domain.low), np.minimum(x + radius, self._domain.high)
        kept = self._domain.least_clearances(x, radius)

        def clearances(y: Floats) -> tuple[Floats, Floats]:
            values, slopes = rules(y)
            return values - kept, slopes

        def squared_violation(y: Floats) -> tuple[float, Floats]:
            there = self.at(y)
            short = np.minimum(there.values[1:], 0) / scale
            return float(short @ short), 2 * short @ there.slopes[1:] / scale

        def cost(y: Floats) -> tuple[float, Floats]:
            there = self.at(y)
            # Scaled up, since SLSQP's first step is as long as the gradient.
            return 10 * (there.cost - self.centre.cost), 10 * there.slopes[0]

        def slacks(y: Floats) -> tuple[Floats, Floats]:
            there = self.at(y)
            return there.values[1:] - least, there.slopes[1:]

        nearest = _solve(squared_violation, [clearances], x, low, high) if self.centre.violation else x
        least = np.minimum(self.at(nearest).values[1:], 0) - FEASIBLE / 100
        best = _solve(cost, [clearances, slacks], nearest, low, high)
        if (slacks(best)[0] > -FEASIBLE / 10).all() and cost(best)[0] <= cost(nearest)[0] + 1e-9:
            return best
        return nearest if self.centre.violation >= FEASIBLE else None

    def verdict(self, x: Floats, radius: float) -> Verdict | None:
        """Whether to stop rather than step to x."""
        centre = self.centre

        def is_final(there: Point) -> bool:
            if centre.violation < FEASIBLE:
                return (
                    centre.cost - there.cost < OPTIMAL
                    and lagrange_multipliers(centre, self._domain)[1] < STATIONARY
                )
            # The models alone cannot show that a small violation is unavoidable.
            return there.violation > max(
                (1 - MIN_VIOLATION_DECREASE) * centre.violation, MIN_VIOLATION_DECREASE
            )

        if is_final(self.at(x)) and (radius >= HORIZON or is_final(self.at(self.step(HORIZON)))):
            return "optimal" if centre.violation < FEASIBLE else "infeasible"
        return None

    def reduction_ratio(self, trial: Point) -> float:
        """The actual over the predicted reduction.

        Noise is added to both (Sun and Nocedal), so it rejects no good step.
        """
        centre, predicted = self.centre, self.at(trial.x)
        if trial.violation > max(centre.violation, MAX_VIOLATION):
            return 0.0
        gain, violation_decrease = centre.cost - predicted.cost, centre.violation - predicted.violation
        if predicted.violation > FEASIBLE:  # no feasible step is in reach, so only the violation counts
            weights = np.array([0.0, 1.0])
        else:
            multiplier = float(np.linalg.norm(lagrange_multipliers(predicted, self._domain)[0]))
            weights = np.array(
                [1, max(1.5 * multiplier, -2 * gain / violation_decrease if violation_decrease > 0 else 0, 1)]
            )
        noise = weights @ [trial.noise[0], np.linalg.norm(trial.noise[1:])]
        actual = weights @ [centre.cost - trial.cost, centre.violation - trial.violation]
        return float((actual + noise) / (max(weights @ [gain, violation_decrease], 1e-12) + noise))


def hessians(centre: Point, known: Sequence[Point], prior: Floats | None) -> Floats:
    """Each function's Hessian, by symmetric rank-one updates from the gradients elsewhere, the nearest last."""
    curvature = (
        np.zeros((len(centre.values), len(centre.x), len(centre.x))) if prior is None else prior.copy()
    )
    for point in sorted(known, key=lambda point: -float(np.linalg.norm(point.x - centre.x))):
        step = point.x - centre.x
        square = float(step @ step)
        for matrix, change in zip(curvature, point.slopes - centre.slopes, strict=True):
            error = change - matrix @ step
            if (
                not square
                or not error.any()
                or np.abs(change).max() > MAX_CURVATURE * (square**0.5 + 10 * MIN_SECANT_STEP)
            ):
                continue
            along, damping = error @ step, square / (square + MIN_SECANT_STEP**2)
            if along**2 > 0.01 * square * (error @ error):
                matrix += damping * np.outer(error, error) / along
            else:  # the rank-one update is ill-conditioned here, so use Powell's symmetric Broyden update
                half = np.outer(error - along / square * step / 2, step) / square
                matrix += damping * (half + half.T)
    return curvature


def _solve(
    cost: Callable[[Floats], tuple[float, Floats]],
    kept: Sequence[Constraints],
    x: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    constraints = [
        {"type": "ineq", "fun": lambda y, each=each: each(y)[0], "jac": lambda y, each=each: each(y)[1]}
        for each in kept
        if len(each(x)[0])
    ]
    options, bounds = {"ftol": 1e-10, "maxiter": 200}, np.column_stack([low, high])
    with warnings.catch_warnings(action="ignore"):  # of steps that pass a bound by a rounding error
        found = minimize(
            cost, x, jac=True, bounds=bounds, constraints=constraints, method="SLSQP", options=options
        )
    return np.asarray(np.clip(found.x, low, high))
