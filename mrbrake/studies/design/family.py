"""The best design of one family: its count of rotors and its materials, then its wire, then the grid."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError, SolveError
from mrbrake.model.case import Case
from mrbrake.studies.design.plan import WIRE, Plan, shortfall
from mrbrake.studies.design.proof import recalibrated
from mrbrake.studies.design.rounding import rounded
from mrbrake.studies.design.shapes import Shape, with_seven_segments
from mrbrake.studies.design.smooth import NEAR, Sized, at_their_least, loosened, sized
from mrbrake.studies.design.specification import Specification

MOST_CALIBRATIONS = 3
CLOSE = 0.03  # a change of merit that is too small to need another calibration
GROWTH = 1.5  # from one count of rotors to the next that is tried


@dataclass(frozen=True)
class Candidate:
    """A design on the grid, with what the field solution gives for it."""

    shortfall: float  # from the specification; 0 if it is met
    cost: float
    case: Case
    values: dict[str, float]
    smooth: Sized  # the sizes off the grid that it was rounded from

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall, self.cost


def explore(
    specification: Specification, family: str, count: int | None = None, scale: float = 1.0
) -> Candidate:
    """A family's best design, at this count of rotors or else the best count. `scale` multiplies the first radius."""
    is_stack, most = "multi" in family, specification.limits.most_rotors
    envelope = min(specification.limits.envelopes, key=("5-segment", "7-segment", "rectangular").index)
    shape = Shape(
        family,
        count or min(3 if is_stack else 1, most),
        envelope * ("disc" in family),
        specification.has_magnet,
    )
    plan = Plan(specification, shape, specification.materials, specification.requirements)
    best = _settled(
        sized(plan, plan.first_sizes(scale * specification.radius_guess() / shape.count ** (1 / 3)))
    )
    for role, options in specification.choices.items():
        others = (
            replace(best.plan, materials={**best.plan.materials, role: option}) for option in options[1:]
        )
        best = min([best, *(sized(other, best.sizes) for other in others)])
    if is_stack and not count:
        best = _settled(_best_count(best, 1 + (family == "multi-disc"), most))
    return finish(best, wires=2, kept=1)


def variants(found: Sized) -> Iterator[Shape]:
    """The shapes that are worth a thorough look, once a family is known to be among the best."""
    shape, limits = found.plan.shape, found.plan.specification.limits
    if shape.envelope == "5-segment" and "7-segment" in limits.envelopes:
        yield replace(shape, envelope="7-segment")
    step = max(shape.count // 8, 1) if "multi" in shape.family else 0
    for count in dict.fromkeys([shape.count, shape.count - step, shape.count + step]):
        if 1 + (shape.family == "multi-disc") <= count <= limits.most_rotors:
            yield replace(shape, count=count)


def refine(found: Sized, shape: Shape) -> Candidate:
    """The best design of a nearby shape, with more wires tried than `explore` tries."""
    return finish(_settled(_reshaped(found, shape)), wires=3, kept=2)


def _settled(found: Sized) -> Sized:
    """The design sized again with fresh calibrations, until it moves too little to need another."""
    for _ in range(MOST_CALIBRATIONS):
        before, found = found, sized(recalibrated(found.plan, found.sizes), found.sizes)
        if abs(found.merit - before.merit) < CLOSE:
            break
    return found


def _reshaped(found: Sized, shape: Shape) -> Sized:
    """The design sized again with another count of rotors or another envelope."""
    sizes, ratio = dict(found.sizes), shape.count / found.plan.shape.count
    if shape.envelope != found.plan.shape.envelope:
        sizes = with_seven_segments(sizes)
    # More gaps need more ampere-turns, and less area.
    sizes[WIRE] *= ratio ** (-0.3 if found.plan.specification.example.operation.voltage_V is None else 0.3)
    sizes |= {name: sizes[name] / ratio**0.5 for name in sizes.keys() & {"face", "length"}}
    held = {*at_their_least(found)} - {"shaft", "hub"} if shape.envelope == found.plan.shape.envelope else ()
    return sized(replace(found.plan, shape=shape), sizes, held)


def _best_count(start: Sized, fewest: int, most: int) -> Sized:
    """The design at the best count of rotors. The count moves until it gets worse, then splits the two best."""
    tried = {start.plan.shape.count: start}

    def attempt(count: int) -> None:
        if fewest <= count <= most and count not in tried:
            nearest = tried[min(tried, key=lambda other: abs(math.log(other / count)))]
            with suppress(InputError, SolveError):
                tried[count] = _reshaped(nearest, replace(start.plan.shape, count=count))

    while True:
        before, best = len(tried), min(tried, key=tried.__getitem__)
        if best == max(tried):
            attempt(min(math.ceil((GROWTH if tried[best].slacks.min() > -NEAR else 2) * best), most))
        if len(tried) == before and best == min(tried):
            attempt(best - 1)
        if len(tried) == before:
            break
    attempt(sum(sorted(tried, key=tried.__getitem__)[:2]) // min(len(tried), 2))
    return min(tried.values())


def finish(smooth: Sized, wires: int, kept: int) -> Candidate:
    """The design wound and put on the grid.

    It tries the nearest stock `wires`, each in a layer more and a layer fewer, until `kept` meet the specification.
    """
    found, specification = smooth, smooth.plan.specification
    if found.slacks.min() < -NEAR:
        found = _settled(sized(loosened(found, room=2 * NEAR), found.sizes))
    held, wound = at_their_least(found), []
    misfits = {
        name: abs(math.log(wire.bare / MM / found.sizes[WIRE])) for name, wire in specification.wires.items()
    }
    for name in sorted(misfits, key=misfits.__getitem__)[:wires]:
        pitch = specification.wires[name].outer / MM
        room = found.sizes["coil"] / pitch
        heights = {
            specification.on_grid(pitch * max(count, 1), math.ceil)
            for count in (math.floor(room), math.ceil(room))
        }
        for height in sorted(heights)[room > 12 and len(heights) > 1 :]:
            plan = replace(found.plan, wire=name, layers=int(height / pitch + 1e-6))
            with suppress(InputError, SolveError):
                wound.append(sized(plan, found.sizes | {"coil": height}, held))
    candidates = []
    for each in sorted(wound):
        if design := rounded(each.plan, each.sizes):
            levels = replace(each.plan, requirements=specification.requirements).levels(
                design.values, is_estimate=False
            )
            candidates.append(
                (
                    design.shortfall,
                    Candidate(shortfall(levels), design.cost, design.case, design.values, smooth),
                )
            )
        if sum(not missed for missed, _ in candidates) == kept or len(candidates) > kept:
            break
    if not candidates:
        raise SolveError("No design near its best sizes can be wound, solved and built on this grid.")
    return min((candidate for _, candidate in candidates), key=lambda candidate: candidate.rank)
