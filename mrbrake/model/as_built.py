"""The torque of a machine whose parts lie at the limits of its drawing.

A rotor that is off centre narrows one gap and widens another that the same flux crosses, so the torque follows the
mean gap. It also follows the air in the joints, or the thickness of a break in the yoke.
"""

from itertools import product
from typing import NamedTuple

from mrbrake.model.build import as_wound
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.postprocess.fits.stack_up import ChainLink, stack_up_of, worst_case
from mrbrake.postprocess.fits.surfaces import AXIAL, RADIAL
from mrbrake.postprocess.fits.tolerancing import TURNED

JOINT_EXCESS_MM = 0.02  # a joint lies between closed and this much wider than construction.joint_mm
WIDEST_JOINT_MM = 0.2


class BuiltVariant(NamedTuple):
    gap_change: float  # mm
    joint: float  # mm: the air in each joint, or the break in the yoke
    result: Result


def working_chain(result: Result) -> list[ChainLink]:
    """The chain of the mean gap, among the flat gaps or the cylindrical ones, whichever give more torque."""
    stack_up, torques = stack_up_of(result.brake), {gap.name: gap.yield_torque_Nm for gap in result.gaps}

    def share(axis: int) -> tuple[float, int]:
        names = {gap.name for gap in stack_up.gaps if gap.name and gap.walls.axis == axis}
        return sum(torques[name] for name in names), len(stack_up.mean_gap(axis))

    return stack_up.mean_gap(max(RADIAL, AXIAL, key=share))


def joint_of(case: Case) -> tuple[str, float, list[float]]:
    """The key of what else lies across the flux's path, with its value and its limits."""
    assert case.construction
    if thickness := getattr(case.geometry, "yoke_break_mm", 0):
        return "geometry.yoke_break_mm", thickness, [max(thickness - TURNED, 0), thickness + TURNED]
    key, given = "construction.joint_mm", case.construction.joint_mm
    widest = min(given + JOINT_EXCESS_MM, WIDEST_JOINT_MM)
    opened = case.replace({key: widest}).machine
    return (key, given, [0, widest]) if opened and opened.joints else (key, 0, [0])


def variants(result: Result) -> list[BuiltVariant]:
    """The nominal machine, and then one at each pair of limits, on the same supply and with the same winding."""
    case = as_wound(result.case)
    given = {key: value for key, value in case.geometry if key in ("gap_mm", "lower_gap_mm") and value}
    joint_key, nominal, joints = joint_of(case)
    found = [BuiltVariant(0, nominal, result)]
    for change, joint in product(worst_case(working_chain(result)), joints):
        changes = {f"geometry.{key}": value + change for key, value in given.items()}
        found.append(BuiltVariant(change, joint, solve(case.replace(changes | {joint_key: joint}))))
    return found
