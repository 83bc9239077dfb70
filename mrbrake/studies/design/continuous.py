"""The best sizes of one plan, off the grid, by the calibrated network."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.template import Kind, Sizes
from mrbrake.studies.design.plan import LARGEST_MM, WIRE, WORKSHOP_WEIGHT, Plan
from mrbrake.studies.optimisation import trust_region
from mrbrake.studies.optimisation.trust_region import Constraints, Point

DIFFERENCE_STEP = 1e-3  # the step in x of a finite difference
NOISE = 1e-4  # how far the network's logarithms may jump between nearby sizes
MAX_STEPS = 25
STOPPING_GAIN = 1.5e-3  # the gain and the violation that are not worth another step
FIRST_CURVATURE = 0.5  # that of ln(a + b) against ln a, over its slope, at a = b
NEAR = 0.01  # a violation that a few more steps will mend
LIMITED: tuple[Kind, ...] = ("gap", "wall", "structure")
MATTERS = 0.004  # a limit is reported as active if 1% of it is worth more than this many per cent


@dataclass(frozen=True, order=True)
class ContinuousDesign:
    """A plan with its best sizes off the grid. The lesser of two is the better."""

    merit: float
    plan: Plan = field(compare=False)
    sizes: dict[str, float] = field(compare=False)
    slacks: Floats = field(compare=False)
    # The per cent of the objective that 1% of each limit is worth.
    prices: dict[str, float] = field(compare=False)


class _BoxProblem:
    """The sizes as x = ln(size + shift), with no rule but their bounds."""

    def __init__(self, plan: Plan, start: Sizes, held: Collection[str]) -> None:
        self.plan, self.start = plan, start
        bounds = {name: ends for name, ends in plan.bounds().items() if name not in held}
        self.names, (self.least, most) = list(bounds), np.array(list(bounds.values())).T
        self.shift = np.where(self.least == 0, max(start["coil"], 0.3), 0)
        self.low, self.high = np.log(self.least + self.shift), np.log(most + self.shift)
        self.first = np.log(np.clip([start[name] for name in bounds], self.least, most) + self.shift)

    def sizes(self, x: Floats) -> dict[str, float]:
        values = np.where(x < self.low + 1e-9, self.least, np.exp(x) - self.shift)
        return {**self.start, **dict(zip(self.names, values.tolist(), strict=True))}

    def point(self, x: Floats, centre: Point | None = None) -> Point | None:
        try:
            here = self._levels(x)
            changes = [self._levels(x + step) - here for step in DIFFERENCE_STEP * np.eye(len(x))]
        except (InputError, SolveError):
            if centre is None:
                raise
            return None
        return Point(x, here, np.array(changes).T / DIFFERENCE_STEP, np.full(len(here), NOISE))

    def _levels(self, x: Floats) -> Floats:
        return self.plan.levels(self.plan.estimate(self.sizes(x)))

    def allows(self, x: Floats) -> bool:
        return True

    def rules_near(self, x: Floats) -> Constraints:
        return lambda y: (np.zeros(0), np.zeros((0, len(y))))

    def least_clearances(self, x: Floats, radius: float) -> Floats:
        return np.zeros(0)

    def prices(self, point: Point) -> dict[str, float]:
        """The active limits, each with the per cent of the objective that 1% of it is worth."""
        plan, multipliers = self.plan, trust_region.balance(point, self, reach=0.02)[0]
        weights = np.where(np.arange(len(multipliers)) < len(plan.requirements), 1, WORKSHOP_WEIGHT)
        *prices, of_wall = (multipliers * weights).tolist()
        found, kinds = dict(zip(map(str, plan.needs), prices, strict=False)), plan.kinds
        reduced_gradient, limits = point.slopes[0] - multipliers @ point.slopes[1:], plan.specification.limits
        walls = "structure" if plan.parts else "wall"
        leasts = {
            "gap": limits.least_gap_mm,
            "wall": limits.least_wall_mm,
            walls: plan.specification.least_structure_mm,
        }
        for word, value in leasts.items():
            among: set[Kind] = {kind for kind in LIMITED if word == (walls if kind == "structure" else kind)}
            least = plan.specification.least(min(among))
            held = (point.x < self.low + 0.02) & (self.least == least)
            held &= [name != WIRE and kinds[name][0] in among for name in self.names]
            name = f"least_{word}_mm = {value:g}"
            if least > value + 1e-9:
                name += f", which step_mm makes {least:g}"
            found[name] = float(reduced_gradient[held].clip(min=0).sum()) + (of_wall if word == walls else 0)
        found[f"the search's own limit of {LARGEST_MM:g} mm"] = float(
            -reduced_gradient[point.x > np.log(0.98 * LARGEST_MM)].sum()
        )
        return {
            name: price for name, price in sorted(found.items(), key=lambda item: -item[1]) if price > MATTERS
        }


def optimise_sizes(plan: Plan, start: Sizes, held: Collection[str] = ()) -> ContinuousDesign:
    """The plan's best sizes from a start, with those `held` left alone. Raises if the start cannot be estimated."""
    box = _BoxProblem(plan, start, held)
    first = box.point(box.first)
    assert first
    best, _ = trust_region.minimise(box.point, first, box, MAX_STEPS, STOPPING_GAIN, FIRST_CURVATURE)
    merit = best.cost + 2 * best.violation + 20 * max(best.violation - NEAR, 0)
    return ContinuousDesign(merit, plan, box.sizes(best.x), best.values[1:], box.prices(best))


def at_lower_bounds(found: ContinuousDesign) -> list[str]:
    """The sizes that a small change of plan will leave where they are."""
    kinds = found.plan.kinds
    return [
        name
        for name, (least, _) in found.plan.bounds().items()
        if name in kinds and (kinds[name][0] == "share" or 0 < least == found.sizes[name])
    ]


def relaxed(found: ContinuousDesign, room: float) -> Plan:
    """The plan with each requirement that the design misses moved to a little past what it reaches."""
    plan, thermal = found.plan, found.plan.specification.example.thermal
    requirements = []
    for need, slack in zip(plan.requirements, found.slacks.tolist(), strict=False):
        origin = thermal.ambient_C - 1 if thermal and need.result.endswith("_C") else 0
        factor = np.exp((slack - room) * (1 if need.limit == "min" else -1)) if slack < -1e-3 else 1
        requirements.append(
            replace(need, value=float(origin + max(need.value - origin, 1e-3 * bool(origin)) * factor))
        )
    return replace(plan, requirements=tuple(requirements))
