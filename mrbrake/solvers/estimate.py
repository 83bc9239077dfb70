"""How wrong the torque and the flux linkage may be, and which triangles are to blame.

The error of a result is the energy product of two errors: the field's, and that of the adjoint field, which
says how much each place matters to the result. Each is gauged by its surplus, the part of highest polynomial
degree. That is the error of the next lower order, so the estimate leans to the safe side.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mrbrake.numeric import Floats
from mrbrake.solvers.elements import interpolation
from mrbrake.solvers.magnetostatics import Equations, State

# The share of the surplus that remains as error. benchmarks/accuracy.py measures how well it holds.
REMAINING = 1.0


@dataclass(frozen=True)
class Errors:
    """Relative errors. Rows are the yield torque and the flux linkage."""

    by_triangle: Floats  # (2, triangles)
    unconverged: Floats  # (2,): what another Newton step would change

    @property
    def total(self) -> Floats:
        return np.asarray(self.by_triangle.sum(axis=1) + self.unconverged)


def yield_torque(equations: Equations, state: State) -> tuple[float, Floats]:
    """The yield torque, and its derivative with respect to the unknowns."""
    space, problem = equations.space, equations.problem
    weight = problem.gap_weight[space.mesh.gap].sum(axis=0)
    sheared = np.flatnonzero(weight)
    if not len(sheared):
        return 0.0, np.zeros(space.size)
    B, area = state.B[sheared], weight[sheared, None] * space.area[sheared]
    torque = float(np.vdot(area * space.r[sheared] ** 2, problem.fluid.yield_stress(B)))
    pull = np.zeros_like(state.B)
    pull[sheared] = area * problem.fluid.yield_slope(B) / B
    return torque, space.assemble(space.against_gradients(pull[:, None] * state.gradient))


def estimate_errors(equations: Equations, state: State, current: float) -> Errors:
    """Uses the factorisation that Newton's last step left."""
    space = equations.space
    isotropic, directed = equations.tangent(state)

    def surplus(vector: Floats) -> Floats:
        return space.gradient(space.nodal(vector) @ _surplus(space.element.order))

    def size(gradient: Floats) -> Floats:
        along = (gradient * state.gradient).sum(axis=1)
        return np.sqrt(np.abs((isotropic * (gradient**2).sum(axis=1) + directed * along**2).sum(axis=1)))

    torque, torque_slope = yield_torque(equations, state)
    field_surplus = surplus(state.psi)
    field_size = size(field_surplus)
    residual = current * equations.load - equations.internal(state)
    by_triangle, unconverged = np.zeros((2, len(field_size))), np.zeros(2)
    for row, (value, slope) in enumerate(
        [(torque, torque_slope), (float(equations.load @ state.psi), equations.load)]
    ):
        if value:
            adjoint = space.solve(slope / value)
            by_triangle[row] = REMAINING * field_size * size(surplus(adjoint))
            unconverged[row] = abs(adjoint @ residual)
    if torque:
        by_triangle[0] += REMAINING * _curvature(equations, state, field_surplus) / torque
    return Errors(by_triangle, unconverged)


def _curvature(equations: Equations, state: State, surplus: Floats) -> Floats:
    """What the adjoint cannot see: the torque's second-order response to the surplus in the gaps."""
    space, problem = equations.space, equations.problem
    weight = problem.gap_weight[space.mesh.gap].sum(axis=0)
    sheared = np.flatnonzero(weight)
    r, gradient = space.r[sheared], state.gradient[sheared]
    shifted = gradient + np.array([-1, 0, 1])[:, None, None, None] * surplus[sheared]
    less, same, more = problem.fluid.yield_stress(np.sqrt((shifted**2).sum(axis=2)) / r)
    error = np.zeros_like(weight)
    error[sheared] = np.abs((space.area[sheared] * r**2 * (less - 2 * same + more) / 2).sum(axis=1))
    return np.asarray(error * weight)


@cache
def _surplus(order: int) -> Floats:
    lower = interpolation(order, order - 1) @ interpolation(order - 1, order)
    return np.eye(len(lower)) - lower
