"""One run of SciPy's SLSQP over a case's continuous keys, from one start."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from scipy.optimize import minimize

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.catalogue import parse_geometry
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.family import Rule
from mrbrake.model.case import Case
from mrbrake.model.figures import find_quantity
from mrbrake.model.keys import changed
from mrbrake.studies.optimisation.continuous import check_continuous
from mrbrake.studies.optimisation.derivatives import Solution
from mrbrake.studies.optimisation.goal import Goal

TOLERANCE = 1e-4  # of the field solutions
CLEARANCE = 0.02  # mm, kept from a rule that forbids touching
SMALL = 2e-5  # covers the optimiser's own slack, and the rounding of its answer
MOST_SOLVES = 300
SETTLED = 2e-5  # the relative gain of a step that ends the search
FIRST_STEP, SHORT_STEP = 0.3, 0.05  # in scaled keys
IDLE = 0.02  # a key is idle if its whole range would change no result by this share
FAINTEST = 1e-5
MOST_IDLE = 3
PROBES = 5
UNUSABLE = 1e3  # the cost of a design that cannot be solved, from which the line search backs away


@dataclass(frozen=True, order=True)
class Candidate:
    """A design that was solved. The lesser of two is the better."""

    shortfall: float  # 0 if it meets the requirements
    cost: float
    values: dict[str, float] = field(compare=False)
    objective: float = field(compare=False)


class _Stop(Exception):
    """The search has used up its solves."""


class Search:
    """SLSQP sees each key over a scale of its own, and logarithms of the results."""

    def __init__(
        self, case: Case, goal: Goal, report: Callable[["Search"], None] = lambda search: None
    ) -> None:
        self.case, self.goal, self._report = case, goal, report
        self.keys = list(goal.bounds)
        self.low, self.high = np.array(list(goal.bounds.values())).T
        self.start = np.clip(
            list(check_continuous(self.keys, case, "optimise.vary").values()), self.low, self.high
        )
        self.best: Candidate | None = None
        self.solves = 0
        self.converged = False
        self._solution: Solution | None = None
        self._fault = ""
        self._at: dict[str, tuple[bytes, Floats]] = {}
        # A rule that no varied key bears on is no constraint, even if it is only just met.
        shares = np.random.default_rng(0).random((2, len(self.keys)))
        trials = [
            self._rules(dict(zip(self.keys, row, strict=True)))
            for row in (self.low + shares * (self.high - self.low)).tolist()
        ]
        self._binding = [one.margin != other.margin for one, other in zip(*trials, strict=True)]
        # The answer must still hold when it is solved again, at the case's own tolerance.
        margins = [
            case.solver.tolerance + 2 * TOLERANCE
            if find_quantity(need.result, case, "").needs_field
            else SMALL
            for need in goal.requirements
        ]
        for i, need in enumerate(goal.requirements):
            for other in goal.requirements:
                if other.result == need.result and other.limit != need.limit:
                    margins[i] = min(margins[i], need.slack(other.value) / 2)
        self._margins = np.array(margins)

    def run(self, start: Floats) -> None:
        self._scale = np.maximum(np.abs(start), 0.3 * (self.high - self.low))
        # Where no valid design is found near a random start, it is drawn towards the case's own.
        for share in (1, 0.5, 0.25, 0):
            x = self._valid_near((share * start + (1 - share) * self.start) / self._scale)
            if self._is_valid(x):
                break
        with suppress(_Stop):
            if self._results(x)[0] == UNUSABLE:
                raise InputError(f"The first design of the search cannot be solved. {self._fault}")
            self._descend(x)
            if self._best().shortfall:
                self._approach(self._best_x())
            if not self._best().shortfall and not self.converged:
                self._descend(self._best_x(), cautiously=True)
            if not self._best().shortfall and (stirred := self._stirred()) is not None:
                self._descend(stirred, cautiously=True)

    def _stirred(self) -> Floats | None:
        """A better design that no gradient leads to, if there is one.

        A key can come to have no effect, as an outline's point does on a straight stretch. Each such key is
        tried at a few other values.
        """
        x = self._best_x()
        results, slopes = self._results(x), self._slopes(x)
        low, high = self.low / self._scale, self.high / self._scale
        idle = (np.abs(slopes) * (high - low) < IDLE).all(axis=0).nonzero()[0][:MOST_IDLE]
        # What a requirement's slack is worth, from the balance of the gradients in the keys that are free.
        free, active = (x > low + 1e-6) & (x < high - 1e-6), results[1:] < 0.01
        reached = self._clearances(x) < 1e-3
        rules = np.array(
            [
                (self._clearances(x + 1e-6 * step) - self._clearances(x))[reached] / 1e-6
                for step in np.eye(len(x))
            ]
        )
        limits = np.vstack([slopes[1:][active], rules.T])
        prices = np.linalg.lstsq(limits[:, free].T, slopes[0, free])[0][: active.sum()].clip(min=0)
        downhill = prices @ slopes[1:][active] - slopes[0]

        def merit(x: Floats) -> float:
            results = self._results(x)
            return float(results[0] - prices @ results[1:][active])

        best, moved = merit(x), None
        for i in idle:
            line = np.tile(x, (40, 1))
            line[:, i] = np.linspace(low[i], high[i], len(line))
            valid = [trial for trial in line if self._is_valid(trial)]
            # A faint slope may hide what other keys would gain, so it is followed to its end if that does no harm.
            end = valid[0 if downhill[i] < 0 else -1] if valid else x
            if downhill[i] * (end - x)[i] > FAINTEST and (value := merit(end)) < best + 3 * TOLERANCE:
                best, x, moved = value, end, end
                continue
            for trial in valid[len(valid) // (2 * PROBES) :: max(len(valid) // PROBES, 1)][:PROBES]:
                if (value := merit(trial)) < best:
                    best, x, moved = value, trial, trial
        return moved

    def _is_valid(self, x: Floats) -> bool:
        return bool(self._clearances(x).min(initial=0) > -CLEARANCE / 200)

    def _best(self) -> Candidate:
        assert self.best
        return self.best

    def _best_x(self) -> Floats:
        return np.asarray(list(self._best().values.values()) / self._scale)

    def _descend(self, x: Floats, cautiously: bool = False) -> None:
        """Near an optimum a long first step can throw the search far off, so there it is begun with a short one."""
        needs = {"type": "ineq", "fun": lambda x: self._results(x)[1:], "jac": lambda x: self._slopes(x)[1:]}
        # SLSQP's first step is as long as the gradient. With a faint one it would gain nothing, and stop.
        weight = float(np.clip(FIRST_STEP / (np.abs(self._slopes(x)[0]).max() + 1e-12), 1, 1e3))
        if cautiously:
            x = self._minimise(
                lambda x: self._results(x)[0],
                lambda x: self._slopes(x)[0],
                x,
                [needs],
                50 * SETTLED,
                SHORT_STEP,
            )[0]
        self.converged = self._minimise(
            lambda x: weight * self._results(x)[0],
            lambda x: weight * self._slopes(x)[0],
            x,
            [needs],
            SETTLED * weight**0.5,
        )[1]

    def _approach(self, x: Floats) -> None:
        """Finds the design that misses the requirements by least."""

        def missed(x: Floats) -> Floats:
            return np.minimum(self._results(x)[1:] - SMALL, 0)

        self._minimise(
            lambda x: float(missed(x) @ missed(x)), lambda x: 2 * missed(x) @ self._slopes(x)[1:], x, [], 1e-9
        )
        self.converged = False

    def _valid_near(self, x: Floats) -> Floats:
        if self._is_valid(x):
            return x
        return self._minimise(lambda y: float((y - x) @ (y - x)), lambda y: 2 * (y - x), x, [], 1e-12)[0]

    def _minimise(
        self,
        cost: Callable[[Floats], float],
        slope: Callable[[Floats], Floats],
        x: Floats,
        constraints: list[object],
        settled: float,
        reach: float = np.inf,
    ) -> tuple[Floats, bool]:
        rules = [{"type": "ineq", "fun": self._clearances}] if len(self._clearances(x)) else []
        bounds = list(
            zip(
                np.maximum(self.low / self._scale, x - reach),
                np.minimum(self.high / self._scale, x + reach),
                strict=True,
            )
        )
        options = {"ftol": settled, "maxiter": MOST_SOLVES}
        found = minimize(
            cost,
            x,
            jac=slope,
            bounds=bounds,
            constraints=[*constraints, *rules],
            method="SLSQP",
            options=options,
        )
        return found.x, bool(found.success)

    def _values(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.keys, np.clip(x * self._scale, self.low, self.high).tolist(), strict=True))

    def _rules(self, values: dict[str, float]) -> list[Rule]:
        if isinstance(self.case.geometry, Custom):
            return []
        try:
            return parse_geometry(
                changed({"geometry": self.case.tables["geometry"]}, values)["geometry"]
            ).rules()
        except InputError as error:
            raise InputError(f"The bounds under optimise.vary go too far. {error}") from None

    def _clearances(self, x: Floats) -> Floats:
        """The family's own rules, which cost no solve."""
        return np.array([_clearance(rule) for rule in compress(self._rules(self._values(x)), self._binding)])

    def rules_reached(self) -> list[Rule]:
        rules = compress(self._rules(self._best().values), self._binding)
        return [rule for rule in rules if _clearance(rule) < 1e-3]

    def _results(self, x: Floats) -> Floats:
        """The cost, then each requirement's slack."""
        if self._at.get("results", (b"",))[0] != x.tobytes():
            self._at["results"] = x.tobytes(), self._solve(self._values(x))
        return self._at["results"][1]

    def _solve(self, values: dict[str, float]) -> Floats:
        if self.solves >= MOST_SOLVES:
            raise _Stop
        try:
            self._solution = solution = Solution(self.case.replace(values), TOLERANCE, self._solution)
            self.solves += solution.solves
            for name in self._names:
                if not solution.value(name):
                    raise InputError(f"Its {name} is zero or has no value.")
        except (InputError, SolveError) as error:
            self._fault = str(error)
            return np.append(UNUSABLE, np.full(len(self._margins), -1.0))
        objective, *others = (solution.value(name) or 0 for name in self._names)
        slacks = (
            np.array([need.slack(value) for need, value in zip(self.goal.requirements, others, strict=True)])
            - self._margins
        )
        cost = self.goal.sign * math.log(abs(objective))
        allowed = np.where(self._margins > TOLERANCE, TOLERANCE, SMALL / 2)
        candidate = Candidate(float(np.linalg.norm(np.minimum(slacks + allowed, 0))), cost, values, objective)
        self.best = min(self.best or candidate, candidate)
        self._report(self)
        return np.append(cost, slacks)

    @property
    def _names(self) -> list[str]:
        return [self.goal.objective, *(need.result for need in self.goal.requirements)]

    def _slopes(self, x: Floats) -> Floats:
        if self._at.get("slopes", (b"",))[0] != x.tobytes():
            if self._results(x)[0] == UNUSABLE:
                raise _Stop
            solution = self._solution
            assert solution
            before = solution.solves
            derivatives = solution.derivatives(self._values(x), self._names)
            self.solves += solution.solves - before
            signs = [self.goal.sign, *(1 if need.limit == "min" else -1 for need in self.goal.requirements)]
            rows = [
                sign * np.array(list(derivatives[name].values())) / solution.value(name) * self._scale
                for name, sign in zip(self._names, signs, strict=True)
            ]
            self._at["slopes"] = x.tobytes(), np.array(rows)
        return self._at["slopes"][1]


def _clearance(rule: Rule) -> float:
    return rule.margin - (CLEARANCE if rule.relation in ("above", "below") else CLEARANCE / 100)
