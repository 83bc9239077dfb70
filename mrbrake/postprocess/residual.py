"""The residual torque: what the steel's hysteresis adds to the torque at zero current, once the current has been on."""

from typing import NamedTuple

from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.torque import yield_torques
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field
from mrbrake.solvers.hysteresis import HysteresisEquations
from mrbrake.solvers.magnetostatics import flux_space

REMANENT_SHARE = 0.1  # of the working flux: the warm start for the remanent state
SMALL_CURRENT = 0.02  # of the working one


class Remnant(NamedTuple):
    torque: float
    cancelling_current: float | None  # None with magnets


def added_torque(brake: Brake, before: GapSamples, after: GapSamples) -> float:
    return float(yield_torques(brake, after).sum() - yield_torques(brake, before).sum())


def remnant_of(brake: Brake, field: Field, current: float) -> Remnant:
    """Takes the steel from the field at this current down to zero current, on the field's own mesh."""
    space = flux_space(field.mesh, field.order)
    equations, psi = HysteresisEquations(brake, space), space.from_nodal(field.psi)
    if not equations.models:
        return Remnant(0.0, None if brake.layout.has_magnets else 0.0)
    first = equations.demagnetised()
    if brake.layout.has_magnets:  # they magnetise the steel before any current flows
        left = equations.step(equations.step(first, current, psi), 0, first.iterate.psi)
    else:
        left = equations.step(equations.first_rise(psi, current), 0, REMANENT_SHARE * psi)
    before, after = (gap_samples(brake, Field.on(space, each.iterate.psi)) for each in (first, left))
    if brake.layout.has_magnets:
        return Remnant(added_torque(brake, before, after), None)

    # On the tangent of the falling branch, the gaps' B² is quadratic in the current.
    small = SMALL_CURRENT * current
    change = small * equations.solve(equations.load)
    samples = (gap_samples(brake, Field.on(space, left.iterate.psi + sign * change)) for sign in (-1, 0, 1))
    less, middle, more = (float(each.flow_weight @ (each.r * each.B) ** 2) for each in samples)
    cancelling = small * (less - more) / (2 * (less - 2 * middle + more)) if middle and small else 0.0
    return Remnant(added_torque(brake, before, after), cancelling)
