"""A trust-region method for a few costly functions whose gradients come free: a cost, and slacks to be kept ≥ 0.

Each function has a quadratic model of its own, so a step follows a curved constraint and needs no correction. SciPy's
SLSQP solves the models, which costs no evaluation. A step first brings the slacks as near to zero as the region allows,
and then lowers the cost (Byrd and Omojokun). It is judged by the cost plus a penalty on the violation.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from scipy.optimize import minimize, nnls

from mrbrake.core.numeric import Floats

# The test of optimality: the violation is under FEASIBLE, the constraints balance the cost's gradient to within
# BALANCED, and the models promise a gain under OPTIMAL within HORIZON. At a kink no gradient balances, so PATIENCE
# steps whose costs differ by under STALLED will do.
FEASIBLE = 2e-5
BALANCED = 0.003
OPTIMAL = 2e-4
HORIZON = 0.25
PATIENCE, STALLED = 10, 1e-3
HOPELESS = 0.02  # a violation is final if the models, or PATIENCE steps, cannot take this share off it
REACHED = 1e-3  # a constraint or a bound within this takes part in the balance

FIRST_RADIUS, GREATEST_RADIUS = 0.4, 1.0
POOR, GOOD = 0.1, 0.6  # a step's gain, as shares of what was promised
FUNNEL = 0.1  # no step may raise the violation past this
NEAR = 0.003  # gradients closer together than this tell more of their noise than of the curvature
STEEPEST_BEND = 300  # a greater curvature is a jump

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
    """Where the functions can be evaluated: within bounds, and under rules that cost next to nothing."""

    low: Floats
    high: Floats

    def allows(self, x: Floats) -> bool: ...

    def rules_near(self, x: Floats) -> Constraints: ...

    def least_clearances(self, x: Floats, radius: float) -> Floats:
        """What a step from x must leave of each rule's value."""


def minimise(
    evaluate: Callable[[Floats, Point], Point | None],
    start: Point,
    domain: Domain,
    most_steps: int,
    rough: float = 0.0,
    bend: float = 0.0,
) -> tuple[Point, Verdict]:
    """The best point that the search reaches, and why it stopped.

    `evaluate` is told the best point so far, and gives None where the functions have no value.

    A `rough` search ends once the violation, and what the next step promises, are both under that. Until the
    gradients show better, each function is taken to curve the wrong way by `bend` times its slope.
    """
    centre, radius = start, FIRST_RADIUS
    trials: list[Point | None] = []
    centres: list[Point] = []
    for _ in range(most_steps):
        if len(centres) >= PATIENCE and (verdict := _stalled([*centres[-PATIENCE:], centre])):
            return centre, "blocked" if None in trials[-PATIENCE:] else verdict
        model = _Model(centre, [start, *filter(None, trials)], domain, bend)
        x = model.step(radius)
        if verdict := model.verdict(x, radius):
            return centre, verdict
        if max(centre.violation, centre.cost - model.at(x).cost) < rough:
            break
        if not (length := float(np.abs(x - centre.x).max())):
            break

        trial = evaluate(x, centre)
        trials.append(trial)
        centres.append(centre)
        if trial and (success := model.success(trial)) > POOR:
            centre = trial
            radius = min(max(radius, 2 * length), GREATEST_RADIUS) if success > GOOD else radius
        else:
            radius = length / 2
    return centre, "unfinished"


def _stalled(centres: Sequence[Point]) -> Verdict | None:
    """A verdict, if the last steps have got nowhere."""
    costs, violations = np.array([(point.cost, point.violation) for point in centres]).T
    if violations[-1] < FEASIBLE:
        return "optimal" if np.ptp(costs) < STALLED else None
    return "infeasible" if np.ptp(violations) < HOPELESS * violations[-1] else None


def balance(point: Point, domain: Domain, reach: float = REACHED) -> tuple[Floats, float]:
    """Lagrange's multiplier for each slack, and the length of the gradient that the constraints leave unbalanced."""
    rules, rule_slopes = domain.rules_near(point.x)(point.x)
    identity = np.eye(len(point.x))
    slacks = np.concatenate([point.values[1:], rules, point.x - domain.low, domain.high - point.x])
    slopes = np.vstack([point.slopes[1:], rule_slopes, identity, -identity])
    prices, reached = np.zeros(len(slacks)), slacks < reach
    if reached.any():
        prices[reached] = nnls(slopes[reached].T, point.slopes[0], maxiter=100 * len(slacks))[0]
    return prices[: len(point.values) - 1], float(np.linalg.norm(point.slopes[0] - prices @ slopes))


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


class _Model:
    """Quadratic models of the cost and the slacks about the best point so far."""

    def __init__(self, centre: Point, known: Sequence[Point], domain: Domain, bend: float = 0.0) -> None:
        self.centre, self._domain, self._rules = centre, domain, domain.rules_near(centre.x)
        self._curvature = _curvature(centre, known, bend)

    def at(self, x: Floats) -> Point:
        centre = self.centre
        bend = self._curvature @ (x - centre.x)
        values = centre.values + (centre.slopes + bend / 2) @ (x - centre.x)
        return replace(centre, x=x, values=values, slopes=centre.slopes + bend)

    def step(self, radius: float) -> Floats:
        """The best point within the radius that the domain allows. Where that is not found, a smaller one is tried."""
        while radius > 1e-7:
            rules = self._rules
            for _ in range(4):
                if (x := self._best(radius, rules)) is None:
                    break
                if self._domain.allows(x):
                    return x
                rules = self._domain.rules_near(x)
            radius /= 2
        return self.centre.x

    def _best(self, radius: float, rules: Constraints) -> Floats | None:
        x, scale = self.centre.x, max(self.centre.violation, 1e-4)
        low, high = np.maximum(x - radius, self._domain.low), np.minimum(x + radius, self._domain.high)
        kept = self._domain.least_clearances(x, radius)

        def clearances(y: Floats) -> tuple[Floats, Floats]:
            values, slopes = rules(y)
            return values - kept, slopes

        def missed(y: Floats) -> tuple[float, Floats]:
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

        nearest = _solve(missed, [clearances], x, low, high) if self.centre.violation else x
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
                return centre.cost - there.cost < OPTIMAL and balance(centre, self._domain)[1] < BALANCED
            # A near miss is not given up on the models' word.
            return there.violation > max((1 - HOPELESS) * centre.violation, HOPELESS)

        if is_final(self.at(x)) and (radius >= HORIZON or is_final(self.at(self.step(HORIZON)))):
            return "optimal" if centre.violation < FEASIBLE else "infeasible"
        return None

    def success(self, trial: Point) -> float:
        """The gain over what was promised. Noise is added to both (Sun and Nocedal), so it rejects no good step."""
        centre, foreseen = self.centre, self.at(trial.x)
        if trial.violation > max(centre.violation, FUNNEL):
            return 0.0
        gain, mended = centre.cost - foreseen.cost, centre.violation - foreseen.violation
        if foreseen.violation > FEASIBLE:  # the slacks are out of reach, and all that counts
            weights = np.array([0.0, 1.0])
        else:
            price = float(np.linalg.norm(balance(foreseen, self._domain)[0]))
            weights = np.array([1, max(1.5 * price, -2 * gain / mended if mended > 0 else 0, 1)])
        noise = weights @ [trial.noise[0], np.linalg.norm(trial.noise[1:])]
        actual = weights @ [centre.cost - trial.cost, centre.violation - trial.violation]
        return float((actual + noise) / (max(weights @ [gain, mended], 1e-12) + noise))


def _curvature(centre: Point, known: Sequence[Point], bend: float) -> Floats:
    """Each function's Hessian, by symmetric rank-one updates from the gradients elsewhere, the nearest last."""
    curvature = np.zeros((len(centre.values), len(centre.x), len(centre.x)))
    signs = np.where(np.arange(len(centre.values)), -1, 1)[:, None, None]
    curvature += bend * signs * np.abs(centre.slopes)[:, None] * np.eye(len(centre.x))
    for point in sorted(known, key=lambda point: -float(np.linalg.norm(point.x - centre.x))):
        step = point.x - centre.x
        square = float(step @ step)
        for matrix, change in zip(curvature, point.slopes - centre.slopes, strict=True):
            error = change - matrix @ step
            if (
                not square
                or not error.any()
                or np.abs(change).max() > STEEPEST_BEND * (square**0.5 + 10 * NEAR)
            ):
                continue
            along, trust = error @ step, square / (square + NEAR**2)
            if along**2 > 0.01 * square * (error @ error):
                matrix += trust * np.outer(error, error) / along
            else:  # where that update would blow up, Powell's serves
                half = np.outer(error - along / square * step / 2, step) / square
                matrix += trust * (half + half.T)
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
