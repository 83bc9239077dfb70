"""The field solution on scikit-fem's elements, refined until it meets the tolerance."""

import numpy as np

from mrbrake.geometry.mesh import Mesh
from mrbrake.geometry.mesher import make_mesh
from mrbrake.numeric import Bools, Floats, Ints
from mrbrake.solvers.elements import element, interpolation
from mrbrake.solvers.estimate import Errors, estimate_errors
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.solvers.problem import Problem

GUESS_ORDER = 2
ORDER = 4
MOST_PASSES = 25
MOST_TRIANGLES = 60_000
BOUNDARY_SHARE = 0.05  # of the tolerance, set aside for cutting off the air
FINE = 1.0


class AdaptiveSolver:
    """Solves one problem at one current after another, keeping the mesh and the last field."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # A box n times the brake sends back at most about 2 / n³ of a coil's field, and less with iron round it.
        self.boundary_error = BOUNDARY_SHARE * problem.tolerance if problem.open_boundary else 0.0
        air_box = (2 / self.boundary_error) ** (1 / 3) if problem.open_boundary else None
        fineness = FINE * max(1.0, (1e-3 / problem.tolerance) ** 0.5)
        self.equations = Equations(problem, make_mesh(problem.layout, problem.iron, air_box, fineness), ORDER)
        self.state: State | None = None

    def solve(self, current: float) -> Field:
        tolerance = self.problem.tolerance
        space = self.equations.space
        if current == 0:
            return Field(space.mesh, ORDER, np.zeros(space.dofs.shape), 0.0, 0.0)
        psi = self._first_guess(current)
        budget, accuracy = tolerance - self.boundary_error, 0.05 * tolerance
        for passes_left in reversed(range(MOST_PASSES)):
            self.state = self.equations.newton(psi, current, accuracy)
            errors = estimate_errors(self.equations, self.state, current)
            self.errors = errors
            if errors.total.max() <= budget or not passes_left or len(self.state.B) > MOST_TRIANGLES:
                break
            psi = self.state.psi
            if errors.unconverged.max() > 0.1 * budget:
                accuracy /= 10
            if errors.by_triangle.sum(axis=1).max() > 0.9 * budget:
                psi = self._refine(psi, errors, budget)
        assert self.state is not None
        torque_error, flux_error = (errors.total + self.boundary_error).tolist()
        space = self.equations.space
        return Field(
            space.mesh, ORDER, space.nodal(self.state.psi), torque_error, max(torque_error, flux_error)
        )

    def _first_guess(self, current: float) -> Floats:
        """Most of Newton's steps are taken at a low order, where they are cheap."""
        rough = Equations(self.problem, self.equations.space.mesh, GUESS_ORDER)
        psi = rough.newton(np.zeros(rough.space.size), current, 3e-3).psi
        return self.equations.space.from_nodal(rough.space.nodal(psi) @ interpolation(GUESS_ORDER, ORDER))

    def _refine(self, psi: Floats, errors: Errors, budget: float) -> Floats:
        coarse = self.equations.space
        mesh, parent = coarse.mesh.refined(_worst(errors.by_triangle, budget))
        self.equations = Equations(self.problem, mesh, ORDER)
        return self.equations.space.from_nodal(_inherit(coarse.mesh, coarse.nodal(psi), mesh, parent))


def _worst(by_triangle: Floats, budget: float) -> Bools:
    """The fewest triangles whose refinement should bring each result within the budget."""
    marked = np.zeros(by_triangle.shape[1], dtype=bool)
    for error in by_triangle:
        order = np.argsort(error)
        spared = np.cumsum(error[order]).searchsorted(max(0.3 * budget, 0.1 * error.sum()))
        marked[order[spared:]] |= error.sum() > 0.8 * budget
    return marked


def _inherit(coarse: Mesh, nodal: Floats, fine: Mesh, parent: Ints) -> Floats:
    """The same field on a refined mesh."""
    inherited = nodal[parent]
    divided = np.flatnonzero(np.bincount(parent)[parent] > 1)
    points = fine.origin[divided, None] + element(ORDER).nodes @ fine.sides[divided]
    local = (points - coarse.origin[parent[divided], None]) @ coarse.inverse[parent[divided]]
    values = element(ORDER).basis(local.reshape(-1, 2))[0].reshape(nodal.shape[1], len(divided), -1)
    inherited[divided] = np.einsum("tf,ftp->tp", inherited[divided], values)
    return inherited
