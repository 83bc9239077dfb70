"""The best design of one family: its count of rotors and its materials, then its wire, then the grid."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.envelope_sizes import with_seven_segments
from mrbrake.geometry.families.template import Template
from mrbrake.model.case import Case
from mrbrake.studies.design.continuous import NEAR, ContinuousDesign, at_lower_bounds, optimise_sizes, relaxed
from mrbrake.studies.design.plan import WIRE, Plan, shortfall
from mrbrake.studies.design.rounding import rounded
from mrbrake.studies.design.specification import Specification
from mrbrake.studies.design.verification import recalibrated

MAX_CALIBRATIONS = 3
CLOSE = 0.03  # a change of merit that is too small to need another calibration
GROWTH = 1.5  # from one count of rotors to the next that is tried


@dataclass(frozen=True)
class GridDesign:
    """A design on the grid, with what the field solution gives for it."""

    shortfall: float  # from the specification; 0 if it is met
    cost: float
    case: Case
    values: dict[str, float]
    continuous: ContinuousDesign  # the sizes off the grid that it was rounded from

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall, self.cost


def explore(
    specification: Specification, family: str, count: int | None = None, scale: float = 1.0
) -> GridDesign:
    """A family's best design, at this count of rotors or else the best count. `scale` multiplies the first radius."""
    template = specification.template(family, count)
    plan = Plan(specification, template, specification.materials, specification.requirements)
    radius = scale * specification.radius_guess() / template.count ** (1 / 3)
    plan = plan.with_parts_for(specification.least_torque or (radius / 22) ** 3, 1.3 * radius)
    best = _recalibrate_until_steady(_first(plan, radius))
    for role, options in specification.choices.items():
        others = (
            replace(best.plan, materials={**best.plan.materials, role: option}) for option in options[1:]
        )
        best = min([best, *(optimise_sizes(other, best.sizes) for other in others)])
    if template.count_key and not count:
        best = _recalibrate_until_steady(_best_count(best, *template.counts))
    return finish(best, wires=2, kept=1)


def _first(plan: Plan, radius: float) -> ContinuousDesign:
    """The least walls may break a custom section's rules at the first radius, so it tries larger ones too."""
    for factor in (1, 2, 4):
        with suppress(InputError):
            return optimise_sizes(plan, plan.first_sizes(factor * radius))
    return optimise_sizes(plan, plan.first_sizes(8 * radius))


def variants(found: ContinuousDesign) -> Iterator[Template]:
    """The templates that are worth a thorough look, once a family is known to be among the best."""
    template, limits = found.plan.template, found.plan.specification.limits
    if template.envelope == "5-segment" and "7-segment" in limits.envelopes:
        yield replace(template, envelope="7-segment")
    step = max(template.count // 8, 1) if template.count_key else 0
    for count in dict.fromkeys([template.count, template.count - step, template.count + step]):
        if template.counts[0] <= count <= template.counts[1]:
            yield replace(template, count=count)


def refine(found: ContinuousDesign, template: Template) -> GridDesign:
    """The best design of a nearby template, with more wires tried than `explore` tries."""
    return finish(_recalibrate_until_steady(_reshaped(found, template)), wires=3, kept=2)


def _recalibrate_until_steady(found: ContinuousDesign) -> ContinuousDesign:
    """The design sized again with fresh calibrations, until it moves too little to need another."""
    for _ in range(MAX_CALIBRATIONS):
        before, found = found, optimise_sizes(recalibrated(found.plan, found.sizes), found.sizes)
        if abs(found.merit - before.merit) < CLOSE and _has_same_parts(found.plan, before.plan):
            break
    return found


def _has_same_parts(one: Plan, other: Plan) -> bool:
    return not (one.parts and other.parts) or one.parts.hardware.bearing == other.parts.hardware.bearing


def _reshaped(found: ContinuousDesign, template: Template) -> ContinuousDesign:
    """The design sized again with another count of rotors or another envelope."""
    sizes, ratio = dict(found.sizes), template.count / found.plan.template.count
    if template.envelope != found.plan.template.envelope:
        sizes = with_seven_segments(sizes)
    # More gaps need more ampere-turns, and less area.
    sizes[WIRE] *= ratio ** (-0.3 if found.plan.specification.example.operation.voltage_V is None else 0.3)
    sizes |= {name: sizes[name] / ratio**0.5 for name in sizes.keys() & {"face", "length"}}
    held = (
        {*at_lower_bounds(found)} - {"shaft", "hub"}
        if template.envelope == found.plan.template.envelope
        else ()
    )
    return optimise_sizes(replace(found.plan, template=template), sizes, held)


def _best_count(start: ContinuousDesign, fewest: int, most: int) -> ContinuousDesign:
    """The design at the best count of rotors. The count moves until it gets worse, then splits the two best."""
    tried = {start.plan.template.count: start}

    def attempt(count: int) -> None:
        if fewest <= count <= most and count not in tried:
            nearest = tried[min(tried, key=lambda other: abs(math.log(other / count)))]
            with suppress(InputError, SolveError):
                tried[count] = _reshaped(nearest, replace(start.plan.template, count=count))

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


def finish(continuous: ContinuousDesign, wires: int, kept: int) -> GridDesign:
    """The design wound and put on the grid.

    It tries the nearest stock `wires`, each in a layer more and a layer fewer, until `kept` meet the specification.
    """
    found, specification = continuous, continuous.plan.specification
    if found.slacks.min() < -NEAR:
        found = _recalibrate_until_steady(optimise_sizes(relaxed(found, room=2 * NEAR), found.sizes))
    held, wound = at_lower_bounds(found), []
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
        for height in [max(heights)] if room > 12 else sorted(heights):  # one layer matters little among many
            plan = replace(found.plan, wire=name, layers=int(height / pitch + 1e-6))
            with suppress(InputError, SolveError):
                wound.append(optimise_sizes(plan, found.sizes | {"coil": height}, held))
    candidates = []
    for each in sorted(wound):
        if design := rounded(each.plan, each.sizes):
            levels = replace(each.plan, requirements=specification.requirements).levels(
                design.values, is_estimate=False
            )
            candidates.append(
                (
                    design.shortfall,
                    GridDesign(shortfall(levels), design.cost, design.case, design.values, continuous),
                )
            )
        if sum(not missed for missed, _ in candidates) == kept or len(candidates) > kept:
            break
    if not candidates:
        raise SolveError("No design near its best sizes can be wound, solved and built on this grid.")
    return min((candidate for _, candidate in candidates), key=lambda candidate: candidate.rank)
