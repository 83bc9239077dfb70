"""The nonlinear equations for the flux function ψ = r Aθ on one mesh, and Newton's method for them.

ψ minimises ∬ (w(|B|) r − J ψ) dr dz, where |B| = |∇ψ| / r and w is the energy density. The factor 2π is left out.
"""

from dataclasses import dataclass

import numpy as np

from mrbrake.errors import SolveError
from mrbrake.geometry.mesh import Mesh
from mrbrake.numeric import Bools, Floats
from mrbrake.solvers.problem import Problem
from mrbrake.solvers.space import Space

MOST_STEPS = 100
MOST_BACKTRACKS = 40
LEAST_B = 1e-40  # keeps H / B finite where there is no field
STATS = []


@dataclass(frozen=True)
class State:
    """A flux function, and the materials' response at the quadrature points."""

    psi: Floats
    gradient: Floats
    B: Floats
    reluctivity: Floats  # H / B
    slope: Floats  # dH / dB
    energy: float  # stored in the field


class Equations:
    def __init__(self, problem: Problem, mesh: Mesh, order: int) -> None:
        self.problem = problem
        self.space = space = Space(mesh, order, _flux_barriers(mesh))
        self.volume = space.area * space.r
        self.weight = space.area / space.r
        self.load = space.assemble(
            (problem.turn_density[mesh.region[0], None] * space.area) @ space.element.values.T
        )
        self._linear = np.zeros_like(space.r)
        self.nonlinear = []
        for name, triangles in mesh.by_material.items():
            curve = problem.materials[name].bh
            if curve.linear:
                self._linear[triangles] = curve.H.y[-1]
            else:
                self.nonlinear.append((curve, triangles))

    def state(self, psi: Floats) -> State:
        return self.response(psi, self.space.gradient(self.space.nodal(psi)))

    def response(self, psi: Floats, gradient: Floats) -> State:
        B = np.maximum(np.sqrt(gradient[:, 0] ** 2 + gradient[:, 1] ** 2) / self.space.r, LEAST_B)
        reluctivity, slope, density = self._linear.copy(), self._linear.copy(), self._linear * B * B / 2
        for curve, triangles in self.nonlinear:
            here = B[triangles]
            H, slope[triangles], density[triangles] = curve.evaluate(here)
            reluctivity[triangles] = H / here
        return State(psi, gradient, B, reluctivity, slope, float(np.vdot(density, self.volume)))

    def internal(self, state: State) -> Floats:
        """The ampere-turns that the state calls for, at each unknown."""
        return self.space.assemble(
            self.space.against_gradients((self.weight * state.reluctivity)[:, None] * state.gradient)
        )

    def tangent(self, state: State) -> tuple[Floats, Floats]:
        """The weighted differential reluctivity: its isotropic part, and the factor of ∇ψ ⊗ ∇ψ."""
        directed = self.weight * (state.slope - state.reluctivity) / (state.B * self.space.r) ** 2
        return self.weight * state.reluctivity, directed

    def factorise(self, state: State) -> None:
        self.space.factorise(self.space.stiffness(*self.tangent(state), state.gradient))

    def newton(self, psi: Floats, current: float, accuracy: float) -> State:
        """Steps on from `psi` until a step changes the energy by less than the share `accuracy`.

        The energy is convex, so with a line search this converges from anywhere.
        """
        load = current * self.load
        state = self.state(psi)
        for it in range(MOST_STEPS):
            residual = load - self.internal(state)
            self.factorise(state)
            step = self.space.solve(residual)
            decrement = float(step @ residual)
            if not np.isfinite(decrement):
                break
            converged = abs(decrement) <= accuracy * float(load @ state.psi)
            state = self._line_search(state, step, float(load @ step), decrement)
            if converged:
                STATS.append((self.space.element.order, len(self.volume), it + 1))
                return state
        raise SolveError(
            "The field solution did not converge. Look for a B-H curve with a very sharp knee or an extreme "
            "permeability, and for slivers in the section."
        )

    def _line_search(self, state: State, step: Floats, work: float, decrement: float) -> State:
        """The first state along the step, going backwards, that lowers the energy enough."""
        length = 1.0
        for _ in range(MOST_BACKTRACKS):
            trial = self.state(state.psi + length * step)
            change = trial.energy - state.energy - length * work
            if change <= 1e-11 * state.energy - 0.1 * length * decrement:
                return trial
            # The least of the parabola through what is known, kept within safe bounds.
            length *= min(max(length * decrement / (2 * (change + length * decrement)), 0.25), 0.6)
        return state


def _flux_barriers(mesh: Mesh) -> Bools:
    """The edges on which ψ = 0: all round the mesh, except on the mirror plane between like coils."""
    ends, edge = mesh.edges
    boundary = np.bincount(edge.ravel()) == 1
    if mesh.layout.parity == 1:
        boundary &= (mesh.nodes[ends, 1] != 0).any(axis=1)
    return np.asarray(boundary)
