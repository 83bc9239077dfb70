"""The nonlinear equations for the flux function ψ = r Aθ on one mesh, and Newton's method for them.

ψ minimises ∬ (w(|B|) r − J ψ) dr dz, where |B| = |∇ψ| / r and w is the energy density. The factor 2π is left out.
A magnet adds −Hc·B to w.
"""

from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.quadrature import dot
from mrbrake.solvers.space import Space, Unknowns

MOST_STEPS = 200
MOST_BACKTRACKS = 40
LEAST_B = 1e-40  # keeps H / B finite where there is no field
MOST_WHOLE_STEPS = 12
FRESH_STEP = 4  # how much larger a last step may be if it had a factorisation of its own
OVERSHOOT = 1.3  # the factor in H at which a point is held back
NOT_CONVERGED = (
    "The field solution did not converge. Look for a B-H curve with a very sharp knee or an extreme permeability, "
    "and for slivers in the section."
)


@dataclass(frozen=True)
class Iterate:
    """A flux function, and the materials' response at the quadrature points."""

    psi: Floats
    gradient: Floats
    B: Floats
    reluctivity: Floats  # H / B
    slope: Floats  # dH / dB

    @property
    def H(self) -> Floats:
        return self.reluctivity * self.B


class Equations:
    least_work = 0.0  # the scale of energy that Newton's method goes by where the current gives none

    def __init__(self, brake: Brake, space: Space) -> None:
        self.brake, self.space, mesh = brake, space, space.mesh
        self.volume = space.area * space.r
        self.weight = space.area / space.r
        self.load = space.assemble(
            (brake.turn_density[mesh.region[0], None] * space.area) @ space.element.values.T
        )
        self.of_magnets: Floats | float = 0.0
        if brake.layout.has_magnets:
            self.of_magnets = coercive_load(space, brake.coercive_field[mesh.region[0]].T[..., None])
        self._linear = np.zeros_like(space.r)
        self._nonlinear = []
        for name, triangles in mesh.by_material.items():
            curve = brake.materials[name].bh
            if curve.linear:
                self._linear[triangles] = curve.H.y[-1]
            else:
                self._nonlinear.append((curve, triangles))

    @property
    def linkage(self) -> Floats:
        """The flux linkage is this times ψ. In a mirror image, winding and flux change sign together."""
        return 2 * np.pi * len(self.space.mesh.region) * self.load

    def source(self, current: float) -> Floats:
        """The ampere-turns of coils and magnets, at each unknown."""
        return current * self.load + self.of_magnets

    def residual(self, iterate: Iterate, current: float) -> Floats:
        return self.source(current) - self.internal(iterate)

    def _work(self, iterate: Iterate, load: Floats) -> float:
        """The scale of a step's energy. Most of a magnet's stays inside it, and would make the scale too coarse."""
        if not self.brake.layout.has_magnets:
            return max(float(load @ iterate.psi), self.least_work)
        outside = ~self.brake.coercive_field[self.space.mesh.region[0]].any(axis=1)
        return float(np.vdot(self.volume[outside], (iterate.H * iterate.B)[outside]))

    def iterate(self, psi: Floats, foreseen: Floats | None = None) -> Iterate:
        return self._respond(psi, *self._field(psi), foreseen)

    def _field(self, psi: Floats) -> tuple[Floats, Floats]:
        gradient = self.space.gradient(self.space.nodal(psi))
        return gradient, np.sqrt(dot(gradient, gradient)) / self.space.r + LEAST_B

    def _respond(self, psi: Floats, gradient: Floats, B: Floats, foreseen: Floats | None = None) -> Iterate:
        """With `foreseen`, the |H| that a step expected at each point, iron that overshot it is held back.

        Such a point is given the curve's tangent at that H, rather than at its B. That B lies deep in
        saturation, from where Newton's method would only crawl back.
        """
        reluctivity, slope = self._linear.copy(), self._linear.copy()
        for curve, triangles in self._nonlinear:
            here = B[triangles]
            H, steepness = curve.evaluate(here)
            if foreseen is not None and (over := OVERSHOOT * foreseen[triangles] < H).any():
                anchor = np.minimum(curve.approximate_B(foreseen[triangles][over]), here[over])
                at_anchor, steepness[over] = curve.evaluate(anchor)
                H[over] = at_anchor + steepness[over] * (here[over] - anchor)
            reluctivity[triangles], slope[triangles] = H / here, steepness
        return Iterate(psi, gradient, B, reluctivity, slope)

    def energy(self, iterate: Iterate) -> float:
        """Stored in the field."""
        density = self._linear * iterate.B**2 / 2
        for curve, triangles in self._nonlinear:
            density[triangles] = curve.energy_density(iterate.B[triangles])
        return float(np.vdot(density, self.volume))

    def _whole_step(self, before: Iterate, step: Floats) -> Iterate:
        gradient, B = self._field(before.psi + step)
        # On the tangent, the slope holds along the old B and the reluctivity across it.
        along = dot(gradient, before.gradient) / (before.B * self.space.r**2)
        H_along = before.H + before.slope * (along - before.B)
        foreseen = np.sqrt(H_along**2 + before.reluctivity**2 * np.abs(B * B - along * along))
        return self._respond(before.psi + step, gradient, B, foreseen)

    def unmagnetised(self) -> Iterate:
        """No field, and every material at its most permeable: the best start for Newton's method."""
        reluctivity = self._linear.copy()
        for curve, triangles in self._nonlinear:
            reluctivity[triangles] = 1 / (MU0 * curve.peak_permeability)
        gradient = np.zeros((2, *reluctivity.shape))
        return Iterate(
            np.zeros(self.space.size), gradient, np.full_like(reluctivity, LEAST_B), reluctivity, reluctivity
        )

    def inherit(self, coarse: Space, iterate: Iterate, ancestor: Ints) -> Iterate:
        """A first guess from a state in a coarser space."""
        strongest = np.broadcast_to(iterate.H.max(axis=1)[ancestor, None], self.space.area.shape)
        return self.iterate(self.space.inherit(coarse, iterate.psi, ancestor), strongest)

    def carried_over(self, iterate: Iterate) -> Iterate:
        """A first guess from the state before the mesh moved. It is scaled so that saturating iron keeps its B."""
        gradient, B = self._field(iterate.psi)
        weight = self.volume * (iterate.slope - iterate.reluctivity).clip(min=0) * B
        scale = float(np.vdot(weight, iterate.B) / np.vdot(weight, B)) if weight.any() else 1.0
        return self._respond(scale * iterate.psi, scale * gradient, scale * B, iterate.H)

    def internal(self, iterate: Iterate) -> Floats:
        """The ampere-turns that the state calls for, at each unknown."""
        return self.space.assemble(
            self.space.against_gradients(self.weight * iterate.reluctivity * iterate.gradient)
        )

    def tangent(self, iterate: Iterate) -> tuple[Floats, Floats]:
        """The weighted differential reluctivity: its isotropic part, and the factor of ∇ψ ⊗ ∇ψ."""
        directed = self.weight * (iterate.slope - iterate.reluctivity) / (iterate.B * self.space.r) ** 2
        return self.weight * iterate.reluctivity, directed

    def factorise(self, iterate: Iterate) -> None:
        self.space.factorise(self.space.stiffness(*self.tangent(iterate), iterate.gradient))

    def solve(self, right: Floats) -> Floats:
        return self.space.solve(right)

    def newton(self, iterate: Iterate, current: float, accuracy: float) -> Iterate:
        """Steps on from `iterate` until a step changes the energy by less than the share `accuracy`.

        The first steps are taken whole, which is quickest. If they do not settle, a line search takes over:
        the energy is convex, so that converges from anywhere.
        """
        load = self.source(current)
        for steps in range(MOST_STEPS):
            if steps == MOST_WHOLE_STEPS:
                iterate = self.iterate(iterate.psi)
            residual = load - self.internal(iterate)
            settled = False
            if self.space.factorisations:
                # A small last step can be taken with the factorisation of an earlier one.
                step = self.solve(residual)
                settled = abs(float(step @ residual)) <= accuracy * self._work(iterate, load)
            if not settled:
                self.factorise(iterate)
                step = self.solve(residual)
            if not np.isfinite(decrement := float(step @ residual)):
                break
            if steps < MOST_WHOLE_STEPS:
                iterate = self._whole_step(iterate, step)
            else:
                iterate = self._line_search(iterate, step, float(load @ step), decrement)
            if settled or abs(decrement) <= FRESH_STEP * accuracy * self._work(iterate, load):
                return iterate
        raise SolveError(NOT_CONVERGED)

    def _line_search(self, iterate: Iterate, step: Floats, work: float, decrement: float) -> Iterate:
        """The first state along the step, going backwards, that lowers the energy enough."""
        length, energy = 1.0, self.energy(iterate)
        for _ in range(MOST_BACKTRACKS):
            trial = self.iterate(iterate.psi + length * step)
            change = self.energy(trial) - energy - length * work
            if change <= 1e-11 * energy - 0.1 * length * decrement:
                return trial
            # The least of the parabola through what is known, kept within safe bounds.
            length *= min(max(length * decrement / (2 * (change + length * decrement)), 0.25), 0.6)
        return iterate


def coercive_load(space: Space, coercive: Floats) -> Floats:
    """The ampere-turns at each unknown that stand for a coercive field, given as (radial, axial) at the points."""
    return space.assemble(space.against_gradients(space.area * np.array([coercive[1], -coercive[0]])))


def flux_space(mesh: Mesh, order: int) -> Space:
    """ψ = 0 all round the mesh, except on the mirror plane between like coils."""
    crossed = mesh.on_mirror_plane & (mesh.layout.parity == 1)
    return Space(mesh, Unknowns(mesh, order, mesh.on_boundary & ~crossed))
