"""What the steel keeps when the current is switched off.

Each point of steel keeps a coercive field along its last B: the steel's coercivity, or the H that it reached if that is
less. The field is then solved with no current, on the same B-H curves.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.torque import yield_torques
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import LEAST_B, Equations, coercive_load, flux_space

LAST_STEP = 1e-7


class Remnant(NamedTuple):
    torque: float
    cancelling_current: float

    @classmethod
    def of(cls, brake: Brake, last_current: float, samples_at: Callable[[float], GapSamples]) -> "Remnant":
        """`samples_at` a small current, with the permeabilities held. The mean B² is then a parabola in that current."""
        step = 0.02 * last_current
        samples = [samples_at(current) for current in (-step, 0, step)]
        less, middle, more = (float(each.flow_weight @ (each.r * each.B) ** 2) for each in samples)
        cancelling = step * (less - more) / (2 * (less - 2 * middle + more)) if middle and step else 0.0
        return cls(float(yield_torques(brake, samples[1]).sum()), cancelling)


def kept_share(brake: Brake, places: Mapping[str, Ints | Bools], B: Floats) -> Floats:
    """From the last |B| at points, and the points of each material: the coercive field over that B."""
    H = np.empty_like(B)
    for name, here in places.items():
        H[here] = np.minimum(brake.materials[name].bh.H(B[here]), brake.materials[name].coercivity or 0)
    return H / (B + LEAST_B)


def remnant_of(brake: Brake, field: Field, current: float) -> Remnant:
    """On the field's own mesh."""
    space = flux_space(field.mesh, field.order)
    equations = Equations(brake, space)
    equations.of_magnets = coercive_load(
        space, kept_share(brake, field.mesh.by_material, field.B) * field.B_vector
    )
    iterate = equations.iterate(equations.newton(equations.unmagnetised(), 0, LAST_STEP).psi)
    space.factorise(space.diffusion(equations.weight * iterate.reluctivity))
    added = space.solve(equations.load)
    return Remnant.of(
        brake, current, lambda reverse: gap_samples(brake, Field.on(space, iterate.psi + reverse * added))
    )
