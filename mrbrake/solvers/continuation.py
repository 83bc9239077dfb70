"""Solves many currents with shared warm starts, so that no result depends on the order of the requests."""

import math
from dataclasses import replace

from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field

RATIO = 2.0  # between the currents of two checkpoints
# Checkpoints meet this fraction of the tolerance, so that their meshes also serve nearby currents.
CHECKPOINT_FRACTION = 0.75
USUAL_AMPERE_TURNS = 300  # sets the scale of the current if the first current is zero


class Continuation:
    """Continuation in the current. The checkpoints are fixed currents, each solved from its neighbour.

    Any other current is warm-started from the next checkpoint beyond it, without changing that checkpoint.
    """

    def __init__(self, solver: AdaptiveSolver, current: float) -> None:
        self.brake = solver.brake
        self._has_magnets = self.brake.layout.has_magnets
        self._unit = current or USUAL_AMPERE_TURNS / (self.brake.winding.total_turns or 1)
        self._first = current if self._has_magnets else self._unit
        self._checkpoints = {0: (solver, solver.solve(self._first))}

    def solve(self, brake: Brake, current: float) -> Field:
        """`brake` may differ in its magnets' temperature, or in the yield curve used to estimate the error."""
        if not self._has_magnets and current / self._unit < 0:
            field = self.solve(brake, -current)
            return replace(field, psi=-field.psi)
        position = round(self._position(current), 9)
        number = int(math.copysign(math.ceil(abs(position)), position))
        solver, field = self.checkpoint(number)
        if brake is self.brake and current == self._current(number):
            return field
        return solver.branch(brake).solve(current)

    def checkpoint(self, number: int) -> tuple[AdaptiveSolver, Field]:
        if number not in self._checkpoints:
            strict = replace(self.brake, tolerance=CHECKPOINT_FRACTION * self.brake.tolerance)
            solver = self.checkpoint(number - (1 if number > 0 else -1))[0].branch(strict)
            self._checkpoints[number] = solver, solver.solve(self._current(number))
        return self._checkpoints[number]

    def _current(self, number: int) -> float:
        """A checkpoint's current. With magnets the checkpoints pass through zero, which is one of them."""
        if self._has_magnets:
            return self._first + self._unit * math.copysign(RATIO ** abs(number) - 1, number)
        return self._unit * RATIO**number

    def _position(self, current: float) -> float:
        """The inverse of `_current`."""
        if self._has_magnets:
            away = (current - self._first) / self._unit
            return math.copysign(math.log(abs(away) + 1, RATIO), away)
        return math.log(current / self._unit or 1, RATIO)
