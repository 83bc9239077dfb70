"""The nonlinear equations for the flux function ψ = r Aθ on one mesh, and Newton's method for them.

ψ minimises ∬ (w(|B|) r − J ψ) dr dz, where |B| = |∇ψ| / r and w is the energy density. The factor 2π is left out.
A magnet adds −Hc·B to w.
"""

import logging
from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.quadrature import dot
from mrbrake.solvers.space import Space, Unknowns

log = logging.getLogger(__name__)

MAX_STEPS = 200
MAX_BACKTRACKS = 40
MIN_B = 1e-40  # keeps H / B finite where there is no field
MAX_FULL_STEPS = 12
FRESH_JACOBIAN_FACTOR = 4  # loosens the stopping test for a step that used an up-to-date Jacobian
OVERSHOOT = 1.3  # the step is limited where H exceeds its prediction by this factor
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
    # A floor on the energy scale of Newton's stopping test, for when the current is zero.
    min_energy_scale = 0.0

    def __init__(self, brake: Brake, space: Space) -> None:
        self.brake, self.space, mesh = brake, space, space.mesh
        self.volume = space.area * space.r
        self.weight = space.area / space.r
        self.load = space.assemble(
            (brake.turn_density[mesh.region[0], None] * space.area) @ space.element.values.T
        )
        self.magnet_load: Floats | float = 0.0
        if brake.layout.has_magnets:
            self.magnet_load = coercive_load(space, brake.coercive_field[mesh.region[0]].T[..., None])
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
        return current * self.load + self.magnet_load

    def residual(self, iterate: Iterate, current: float) -> Floats:
        return self.source(current) - self.internal(iterate)

    def _energy_scale(self, iterate: Iterate, load: Floats) -> float:
        """The energy to which Newton's decrement is compared. That inside magnets would swamp it, and is left out."""
        if not self.brake.layout.has_magnets:
            return max(float(load @ iterate.psi), self.min_energy_scale)
        outside = ~self.brake.coercive_field[self.space.mesh.region[0]].any(axis=1)
        return float(np.vdot(self.volume[outside], (iterate.H * iterate.B)[outside]))

    def iterate(self, psi: Floats, predicted_H: Floats | None = None) -> Iterate:
        return self._linearise(psi, *self._field(psi), predicted_H)

    def _field(self, psi: Floats) -> tuple[Floats, Floats]:
        gradient = self.space.gradient(self.space.nodal(psi))
        return gradient, np.sqrt(dot(gradient, gradient)) / self.space.r + MIN_B

    def _linearise(
        self, psi: Floats, gradient: Floats, B: Floats, predicted_H: Floats | None = None
    ) -> Iterate:
        """Evaluates the materials. `predicted_H` limits the Newton step where iron enters saturation.

        Where |H| overshoots that prediction, the B-H curve is linearised at the predicted H rather than at the new B.
        That B lies deep in saturation, from where Newton's method would converge slowly.
        """
        reluctivity, slope = self._linear.copy(), self._linear.copy()
        for curve, triangles in self._nonlinear:
            here = B[triangles]
            H, dH_dB = curve.evaluate(here)
            if predicted_H is not None and (over := OVERSHOOT * predicted_H[triangles] < H).any():
                tangent_B = np.minimum(curve.approximate_B(predicted_H[triangles][over]), here[over])
                tangent_H, dH_dB[over] = curve.evaluate(tangent_B)
                H[over] = tangent_H + dH_dB[over] * (here[over] - tangent_B)
            reluctivity[triangles], slope[triangles] = H / here, dH_dB
        return Iterate(psi, gradient, B, reluctivity, slope)

    def energy(self, iterate: Iterate) -> float:
        """The energy stored in the field."""
        density = self._linear * iterate.B**2 / 2
        for curve, triangles in self._nonlinear:
            density[triangles] = curve.energy_density(iterate.B[triangles])
        return float(np.vdot(density, self.volume))

    def _full_step(self, before: Iterate, step: Floats) -> Iterate:
        gradient, B = self._field(before.psi + step)
        # In the linearised material, dH/dB applies along the old B and the reluctivity across it.
        along = dot(gradient, before.gradient) / (before.B * self.space.r**2)
        H_along = before.H + before.slope * (along - before.B)
        predicted_H = np.sqrt(H_along**2 + before.reluctivity**2 * np.abs(B * B - along * along))
        return self._linearise(before.psi + step, gradient, B, predicted_H)

    def unmagnetised(self) -> Iterate:
        """No field, and every material at its most permeable: the best start for Newton's method."""
        reluctivity = self._linear.copy()
        for curve, triangles in self._nonlinear:
            reluctivity[triangles] = 1 / (MU0 * curve.peak_permeability)
        gradient = np.zeros((2, *reluctivity.shape))
        return Iterate(
            np.zeros(self.space.size), gradient, np.full_like(reluctivity, MIN_B), reluctivity, reluctivity
        )

    def prolong(self, coarse: Space, iterate: Iterate, ancestor: Ints) -> Iterate:
        """An initial guess, interpolated from a solution in a coarser space."""
        max_H = np.broadcast_to(iterate.H.max(axis=1)[ancestor, None], self.space.area.shape)
        return self.iterate(self.space.prolong(coarse, iterate.psi, ancestor), max_H)

    def after_morphing(self, iterate: Iterate) -> Iterate:
        """An initial guess from the solution before the mesh was morphed, scaled so that saturated iron keeps its B."""
        gradient, B = self._field(iterate.psi)
        weight = self.volume * (iterate.slope - iterate.reluctivity).clip(min=0) * B
        scale = float(np.vdot(weight, iterate.B) / np.vdot(weight, B)) if weight.any() else 1.0
        return self._linearise(scale * iterate.psi, scale * gradient, scale * B, iterate.H)

    def internal(self, iterate: Iterate) -> Floats:
        """The internal force vector: the ampere-turns that this field needs at each unknown."""
        return self.space.assemble(
            self.space.against_gradients(self.weight * iterate.reluctivity * iterate.gradient)
        )

    def tangent(self, iterate: Iterate) -> tuple[Floats, Floats]:
        """The weighted differential reluctivity: its isotropic part, and the factor of ∇ψ ⊗ ∇ψ."""
        rank_one = self.weight * (iterate.slope - iterate.reluctivity) / (iterate.B * self.space.r) ** 2
        return self.weight * iterate.reluctivity, rank_one

    def factorise(self, iterate: Iterate) -> None:
        self.space.factorise(self.space.stiffness(*self.tangent(iterate), iterate.gradient))

    def solve(self, right: Floats) -> Floats:
        return self.space.solve(right)

    def newton(self, iterate: Iterate, current: float, accuracy: float) -> Iterate:
        """Iterates until the Newton decrement is below the fraction `accuracy` of the field's energy.

        It starts with full steps, which is fastest. If they do not converge, a line search takes over. The energy is
        convex, so that converges from any start.
        """
        load = self.source(current)
        for steps in range(MAX_STEPS):
            if steps == MAX_FULL_STEPS:
                iterate = self.iterate(iterate.psi)
            residual = load - self.internal(iterate)
            converged = False
            if self.space.factorisations:
                # If the old factorisation gives a small enough step, it is the last, and needs no new one.
                step = self.solve(residual)
                converged = abs(float(step @ residual)) <= accuracy * self._energy_scale(iterate, load)
            if not converged:
                self.factorise(iterate)
                step = self.solve(residual)
            if not np.isfinite(decrement := float(step @ residual)):
                break
            if steps < MAX_FULL_STEPS:
                iterate, length = self._full_step(iterate, step), 1.0
            else:
                iterate, length = self._line_search(iterate, step, float(load @ step), decrement)
            log.debug("Newton step %d: decrement %.3g, step length %.3g", steps + 1, decrement, length)
            if converged or abs(decrement) <= FRESH_JACOBIAN_FACTOR * accuracy * self._energy_scale(
                iterate, load
            ):
                return iterate
        raise SolveError(NOT_CONVERGED)

    def _line_search(
        self, iterate: Iterate, step: Floats, work: float, decrement: float
    ) -> tuple[Iterate, float]:
        """Backtracks until the energy meets the Armijo condition. Gives the new iterate and the step length."""
        length, energy = 1.0, self.energy(iterate)
        for _ in range(MAX_BACKTRACKS):
            trial = self.iterate(iterate.psi + length * step)
            change = self.energy(trial) - energy - length * work
            if change <= 1e-11 * energy - 0.1 * length * decrement:
                return trial, length
            # Safeguarded quadratic interpolation.
            length *= min(max(length * decrement / (2 * (change + length * decrement)), 0.25), 0.6)
        return iterate, 0.0


def coercive_load(space: Space, coercive: Floats) -> Floats:
    """The load vector that is equivalent to a (radial, axial) coercive field at the quadrature points."""
    return space.assemble(space.against_gradients(space.area * np.array([coercive[1], -coercive[0]])))


def flux_space(mesh: Mesh, order: int) -> Space:
    """ψ = 0 on the whole boundary, except where flux crosses it: on such lines of the section, or on a mirror plane."""
    crossed = mesh.on_mirror_plane & (mesh.layout.parity == 1)
    if mesh.layout.section.flux_normal:
        crossed |= mesh.layout.section.is_flux_normal(mesh.nodes[mesh.edges[0]].mean(axis=1))
    return Space(mesh, Unknowns(mesh, order, mesh.on_boundary & ~crossed))
