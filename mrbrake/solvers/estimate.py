"""How wrong the torque and the flux linkage may be, and which triangles are to blame.

The error of a result is the energy product of two errors: the field's, and that of the adjoint field, which
says how much each place matters to the result. Each is gauged by its surplus, the part of highest polynomial
degree. That is the error of the next lower order, so the estimate leans to the safe side.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.solvers.elements import interpolation
from mrbrake.solvers.magnetostatics import Equations, Iterate
from mrbrake.solvers.quadrature import dot
from mrbrake.solvers.space import Space

# The share of the surplus that remains as error: most of it at a singular corner, where a higher degree gains
# little. The torque's errors partly cancel, and the flux linkage's do not. These were set on random designs,
# and benchmarks/accuracy.py tests them on others.
REMAINING_AT_CORNER = {2: 0.75, 3: 0.75, 4: 1.1}
REMAINING_ELSEWHERE = {2: 0.15, 3: 0.15, 4: 0.3}
AT_KNEE = 3  # the most by which that grows in a borrowed triangle that straddles the knee of a B-H curve
UNCANCELLED = np.array([[0.7], [1.0]])
SOUGHT = 0.5
NUDGE = 1e-6  # of B, for the slope of any yield law


@dataclass(frozen=True)
class Errors:
    """Relative errors. Rows are the yield torque and the flux linkage."""

    by_triangle: Floats  # (2, triangles)
    unconverged: Floats  # (2,): what another Newton step would change

    @property
    def total(self) -> Floats:
        return np.asarray(self.by_triangle.sum(axis=1) + self.unconverged)


def estimate_errors(
    equations: Equations, iterate: Iterate, current: float, is_borrowed: bool = False
) -> Errors:
    """Uses the factorisation that is there.

    A mesh that is borrowed from another field may be far too coarse where this one's iron begins to saturate.
    """
    space, brake = equations.space, equations.brake
    isotropic, directed = equations.tangent(iterate)

    def size(gradient: Floats) -> Floats:
        energy = isotropic * dot(gradient, gradient) + directed * dot(gradient, iterate.gradient) ** 2
        return np.asarray(np.sqrt(np.abs(energy.sum(axis=1))))

    field_surplus = surplus(space, iterate.psi)
    by_triangle, unconverged = np.zeros((2, len(isotropic))), np.zeros(2)
    least_torque, least_linkage = brake.error_floors(iterate.psi)
    linkage = max(abs(equations.linkage @ iterate.psi), least_linkage)
    slopes = {1: equations.linkage / linkage} if linkage else {}

    weight = brake.sheared(space.mesh)
    sheared = weight.nonzero()[0]
    if len(sheared):
        B, r, gradient = iterate.B[sheared], space.r[sheared], iterate.gradient[:, sheared]
        shifted = gradient[:, None] + np.array([-1, 1])[:, None, None] * field_surplus[:, None, sheared]
        probes = np.concatenate(
            [B * np.array([1, 1 + NUDGE])[:, None, None], np.sqrt(dot(shifted, shifted)) / r]
        )
        torque, nudged, less, more = brake.fluid.yield_stress(probes) * (
            weight[sheared, None] * space.area[sheared] * r**2
        )
        if total := max(torque.sum(), least_torque):
            pull = np.zeros_like(iterate.B)
            pull[sheared] = (nudged - torque) / (NUDGE * total * (B * r) ** 2)
            slopes[0] = space.assemble(space.against_gradients(pull * iterate.gradient))
            # What the adjoint cannot see: the torque's second-order response to the surplus.
            by_triangle[0, sheared] = np.abs((less - 2 * torque + more).sum(axis=1)) / (2 * total)
            if (
                brake.walls
            ):  # the weakest surface seeks out errors, where an integral over the gap cancels them
                by_triangle[0, sheared] += SOUGHT * np.abs(more - less).sum(axis=1) / (2 * total)

    residual, field_size = equations.residual(iterate, current), size(field_surplus)
    for row, slope in slopes.items():
        adjoint = space.solve(slope)
        by_triangle[row] += field_size * size(surplus(space, adjoint))
        unconverged[row] = 1.5 * abs(adjoint @ residual)  # with a margin for the steps after the next
    order = space.element.order
    knee = (
        np.minimum(np.sqrt(iterate.slope.max(axis=1) / iterate.slope.min(axis=1)), AT_KNEE)
        if is_borrowed
        else 1
    )
    remaining = np.where(space.mesh.at_corner, REMAINING_AT_CORNER[order], knee * REMAINING_ELSEWHERE[order])
    return Errors(by_triangle * remaining * UNCANCELLED, unconverged)


def surplus(space: Space, vector: Floats) -> Floats:
    """The gradient of a field's part of highest degree, at the quadrature points."""
    return space.gradient(space.nodal(vector) @ _surplus(space.element.order))


@cache
def _surplus(order: int) -> Floats:
    lower = interpolation(order, order - 1) @ interpolation(order - 1, order)
    return np.eye(len(lower)) - lower
