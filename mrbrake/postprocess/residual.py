"""The residual torque that the steel's remanence leaves after the current is switched off.

Each point of steel keeps a coercive field along its last B: the steel's coercivity, or the H that it reached if that is
less. The field is then solved with no current, on the same B-H curves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.torque import yield_torques
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import MIN_B, Equations, coercive_load, flux_space

NEWTON_ACCURACY = 1e-7


@dataclass(frozen=True, eq=False)
class Remnant:
    brake: Brake
    last_current: float
    # The gaps at a small current with frozen permeabilities, so that B² is quadratic in it.
    samples_at: Callable[[float], GapSamples]

    @cached_property
    def torque(self) -> float:
        return float(yield_torques(self.brake, self.samples_at(0)).sum())

    @cached_property
    def cancelling_current(self) -> float:
        step = 0.02 * self.last_current
        samples = [self.samples_at(current) for current in (-step, 0, step)]
        less, middle, more = (float(each.flow_weight @ (each.r * each.B) ** 2) for each in samples)
        return step * (less - more) / (2 * (less - 2 * middle + more)) if middle and step else 0.0


def remanent_reluctivity(brake: Brake, places: Mapping[str, Ints | Bools], B: Floats) -> Floats:
    """The coercive field over the last |B| at each point. `places` gives the points of each material."""
    H = np.empty_like(B)
    for name, here in places.items():
        H[here] = np.minimum(brake.materials[name].bh.H(B[here]), brake.materials[name].coercivity or 0)
    return H / (B + MIN_B)


def remnant_of(brake: Brake, field: Field, current: float) -> Remnant:
    """Solves the remanent state on the field's own mesh."""
    space = flux_space(field.mesh, field.order)
    equations = Equations(brake, space)
    equations.magnet_load = coercive_load(
        space, remanent_reluctivity(brake, field.mesh.by_material, field.B) * field.B_vector
    )
    iterate = equations.iterate(equations.newton(equations.unmagnetised(), 0, NEWTON_ACCURACY).psi)
    space.factorise(space.diffusion(equations.weight * iterate.reluctivity))
    added = space.solve(equations.load)
    return Remnant(
        brake, current, lambda reverse: gap_samples(brake, Field.on(space, iterate.psi + reverse * added))
    )
