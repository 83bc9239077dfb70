"""Fields at any current that share their work, and yet do not depend on the order in which they are asked for."""

import math
from dataclasses import replace

import numpy as np

from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.field import Field
from mrbrake.solvers.problem import Problem

RATIO = 2.0  # between the currents of two rungs
STRICTER = (
    0.75  # the share of the tolerance that a rung meets, so that its mesh serves the currents near it too
)
USUAL_AMPERE_TURNS = 300  # stand in for a first current of zero


class Ladder:
    """Solves at fixed currents, the rungs, each from the one before, going up or down from a first.

    Any other current starts from the rung just beyond it, and leaves no trace.
    """

    def __init__(self, solver: AdaptiveSolver, current: float) -> None:
        self.problem = solver.problem
        self._has_magnets = self.problem.layout.has_magnets
        self._unit = current or USUAL_AMPERE_TURNS / (float(np.abs(self.problem.turns).sum()) or 1)
        self._first = current if self._has_magnets else self._unit
        self._rungs = {0: (solver, solver.solve(self._first))}

    def solve(self, current: float, problem: Problem) -> Field:
        """`problem` may have another yield curve, for which the error is then judged."""
        if not self._has_magnets and current / self._unit < 0:
            field = self.solve(-current, problem)
            return replace(field, psi=-field.psi)
        place = round(self._place(current), 9)
        number = int(math.copysign(math.ceil(abs(place)), place))
        solver, field = self.rung(number)
        if problem is self.problem and current == self._current(number):
            return field
        return solver.branch(problem).solve(current)

    def rung(self, number: int) -> tuple[AdaptiveSolver, Field]:
        if number not in self._rungs:
            strict = replace(self.problem, tolerance=STRICTER * self.problem.tolerance)
            solver = self.rung(number - (1 if number > 0 else -1))[0].branch(strict)
            self._rungs[number] = solver, solver.solve(self._current(number))
        return self._rungs[number]

    def _current(self, number: int) -> float:
        """With magnets the rungs pass through zero, which is one of them."""
        if self._has_magnets:
            return self._first + self._unit * math.copysign(RATIO ** abs(number) - 1, number)
        return self._unit * RATIO**number

    def _place(self, current: float) -> float:
        if self._has_magnets:
            away = (current - self._first) / self._unit
            return math.copysign(math.log(abs(away) + 1, RATIO), away)
        return math.log(current / self._unit or 1, RATIO)
