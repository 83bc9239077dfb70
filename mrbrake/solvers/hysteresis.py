"""The field's equations for one load step of steel with hysteresis.

The model is isotropic, so it acts on ∇ψ / r, which is B turned through a right angle.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.magnetostatics import Equations, Iterate
from mrbrake.solvers.space import Space

ACCURACY = 1e-6  # Newton's stopping tolerance
ENERGY_FLOOR = 0.01  # of the greatest energy so far: the least to which that tolerance is relative


@dataclass(frozen=True, eq=False)
class MagneticHistory:
    """A solved field, with all that its steel remembers."""

    current: float
    iterate: Iterate
    plays: Mapping[str, Floats | float]  # by material
    lost: float = 0.0  # the energy that the steel has dissipated, in J
    greatest_energy: float = 0.0


class _Trial(NamedTuple):
    """One material's stops at an iterate, before they are limited. Each array has the stops first."""

    vector: Floats
    length: Floats
    limit: Floats
    secant: Floats  # a stop's H over its `length`


class HysteresisEquations(Equations):
    """Each stop operator adds a Huber function of (B − its play) to the energy, so the energy stays convex."""

    def __init__(self, brake: Brake, space: Space) -> None:
        self.models = {
            name: model for name in space.mesh.by_material if (model := brake.materials[name].hysteresis)
        }
        anhysteretic = {
            name: replace(brake.materials[name], bh=model.anhysteretic) for name, model in self.models.items()
        }
        super().__init__(replace(brake, materials={**brake.materials, **anhysteretic}), space)
        self._normal_brake = brake
        self._plays: Mapping[str, Floats | float] = {}
        self._latest: tuple[Iterate | None, dict[str, _Trial]] = None, {}

    def demagnetised(self) -> MagneticHistory:
        """The steel with no history, at zero current. Any magnets have magnetised it."""
        normal = Equations(self._normal_brake, self.space)
        iterate = normal.unmagnetised()
        if self.brake.layout.has_magnets:
            iterate = normal.newton(iterate, 0, ACCURACY)
            # The stops only approximate the normal curves, so one step from no history gives a consistent state.
            return replace(self.step(self.first_rise(0 * iterate.psi, 0.0), 0.0, iterate.psi), lost=0.0)
        return self.first_rise(iterate.psi, 0.0)

    def first_rise(self, psi: Floats, current: float) -> MagneticHistory:
        """The history of a field that was solved on the normal curves."""
        iterate = self.iterate(psi)
        return self._recorded(
            MagneticHistory(0.0, iterate, dict.fromkeys(self.models, 0.0)), iterate, current
        )

    def step(self, history: MagneticHistory, current: float, guess: Floats | None = None) -> MagneticHistory:
        """The history after the current has changed monotonically to this one. `guess` is a warm start for ψ."""
        self._plays, self._latest = history.plays, (None, {})
        self.min_energy_scale, self.space.factorisations = ENERGY_FLOOR * history.greatest_energy, 0
        start = history.iterate if guess is None else self.iterate(guess)
        return self._recorded(history, self.iterate(self.newton(start, current, ACCURACY).psi), current)

    def _recorded(self, before: MagneticHistory, iterate: Iterate, current: float) -> MagneticHistory:
        plays, lost = {}, 0.0
        for name, model in self.models.items():
            triangles = self.space.mesh.by_material[name]
            B = iterate.gradient[:, triangles] / self.space.r[triangles]
            plays[name] = B - model.stops(B, before.plays[name])
            slip = np.linalg.norm(plays[name] - before.plays[name], axis=1)
            lost += float(np.vdot(np.tensordot(model.slopes * model.limits, slip, 1), self.volume[triangles]))
        return MagneticHistory(
            current,
            iterate,
            plays,
            before.lost + 2 * np.pi * len(self.space.mesh.region) * lost,
            max(before.greatest_energy, abs(current * float(self.load @ iterate.psi))),
        )

    def _trials(self, iterate: Iterate) -> Sequence[tuple[Ints, _Trial]]:
        """The triangles and the stops of each material."""
        if self._latest[0] is not iterate:
            self._latest = iterate, {}
            for name, model in self.models.items():
                triangles = self.space.mesh.by_material[name]
                B = iterate.gradient[:, triangles] / self.space.r[triangles]
                vector = np.broadcast_to(B - self._plays[name], (len(model.limits), *B.shape))
                length, limit = np.sqrt(vector[:, 0] ** 2 + vector[:, 1] ** 2), model.limits[:, None, None]
                secant = model.slopes[:, None, None] * limit / np.maximum(length, limit)
                self._latest[1][name] = _Trial(vector, length, limit, secant)
        return [(self.space.mesh.by_material[name], trial) for name, trial in self._latest[1].items()]

    def internal(self, iterate: Iterate) -> Floats:
        H = iterate.reluctivity * iterate.gradient / self.space.r
        for triangles, trial in self._trials(iterate):
            H[:, triangles] += np.einsum("ktp,kctp->ctp", trial.secant, trial.vector)
        return self.space.assemble(self.space.against_gradients(self.space.area * H))

    def energy(self, iterate: Iterate) -> float:
        energy = super().energy(iterate)
        for triangles, (_, length, limit, secant) in self._trials(iterate):
            density = secant * length * (length - np.minimum(length, limit) / 2)
            energy += float(np.vdot(density.sum(axis=0), self.volume[triangles]))
        return energy

    def factorise(self, iterate: Iterate) -> None:
        isotropic, rank_one = self.tangent(iterate)
        by_r, by_z = iterate.gradient
        tensor = np.array(
            [isotropic + rank_one * by_r**2, rank_one * by_r * by_z, isotropic + rank_one * by_z**2]
        )
        for triangles, (vector, length, limit, secant) in self._trials(iterate):
            # A stop that slips has no stiffness along itself. One that is just at its limit counts as stuck.
            slipping = secant * (length > (1 + 1e-9) * limit) / np.maximum(length, limit) ** 2
            x, y = vector[:, 0], vector[:, 1]
            terms = secant - slipping * x * x, -slipping * x * y, secant - slipping * y * y
            tensor[:, triangles] += self.weight[triangles] * np.array([term.sum(axis=0) for term in terms])
        self.space.factorise(self.space.anisotropic(*tensor))
