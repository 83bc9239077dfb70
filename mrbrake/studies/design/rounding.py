"""From continuous sizes to the workshop's grid, without breaking a requirement.

The network gives the effect of a few steps in each size alone, and a search of their sums picks the best mix of them. The
field solution then verifies that design, and calibrates the network for the next pass.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.template import Sizes
from mrbrake.model.case import Case
from mrbrake.studies.design.plan import Plan, shortfall
from mrbrake.studies.design.verification import solved, verified

TOLERANCE = 3e-4
MAX_VERIFICATIONS, MAX_MOVES = 4, 4
FAR = 0.025  # a size is tried one grid step away, and also this share of itself away
SPARE = 3e-4  # kept on each slack, since the sizes' effects do not quite add
MOVE_PENALTY = 1e-4  # the first cost of changing a size, which grows with each move
PENALTY = 100  # the cost of a unit of missed slack


@dataclass(frozen=True, order=True)
class RoundedDesign:
    """A design that the field solution has measured. The lesser of two is the better."""

    shortfall: float
    cost: float
    case: Case = field(compare=False)
    values: dict[str, float] = field(compare=False)


def rounded(plan: Plan, continuous: Sizes) -> RoundedDesign | None:
    """The best design on the grid near these sizes, or None if none can be solved. The plan must have its wire."""
    grid, found = _GridSearch(plan), []
    sizes = {
        **continuous,
        **{
            name: max(plan.specification.on_grid(continuous[name]), least)
            for name, least in grid.least.items()
        },
    }
    tried: list[Sizes] = []
    for _ in range(MAX_VERIFICATIONS):
        sizes = grid.improved(sizes, first=not tried)
        if sizes in tried or (estimated := grid.estimate(sizes)) is None:
            break
        tried.append(sizes)
        case, of_geometry = plan.case(sizes, on_grid=True)
        try:
            result = solved(case, TOLERANCE)
            values = verified(plan, result) | of_geometry
        except (InputError, SolveError):
            break
        levels = plan.levels(values, is_estimate=False)
        if not result.cannot_be_built:
            found.append(RoundedDesign(shortfall(levels), levels[0], case, values))
        mismatch = np.abs(levels - grid.plan.levels(estimated)).max()
        grid.plan = plan.calibrated(estimated, values)
        if not shortfall(levels) and mismatch < 3e-3:
            break
    return min(found, default=None)


class _GridSearch:
    """A search among sizes on the grid, by the network's estimates."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._estimates = plan, dict[tuple[float, ...], dict[str, float] | None]()
        kinds = plan.kinds
        self.most = {name: most for name, (_, most) in plan.bounds().items()}
        self.least = {name: least for name, (least, _) in plan.bounds().items() if kinds[name][0] != "share"}

    def estimate(self, sizes: Sizes) -> dict[str, float] | None:
        if (key := tuple(sizes.values())) not in self._estimates:
            try:
                self._estimates[key] = self.plan.estimate(sizes, on_grid=True)
            except (InputError, SolveError):
                self._estimates[key] = None
        return self._estimates[key]

    def _levels(self, sizes: Sizes) -> Floats | None:
        return None if (estimated := self.estimate(sizes)) is None else self.plan.levels(estimated)

    def improved(self, sizes: dict[str, float], first: bool) -> dict[str, float]:
        """The best sizes that a few moves reach. Even if the needs are met it tries one, or two if it is the `first`."""
        seen: list[tuple[float, float, dict[str, float]]] = []
        for move in range(MAX_MOVES + 1):
            if (here := self._levels(sizes)) is None or any(sizes == other for *_, other in seen):
                break
            seen.append((shortfall(here), here[0], sizes))
            if move == MAX_MOVES or (move > first and not shortfall(here)):
                break
            sizes = self._moved(sizes, here, MOVE_PENALTY * 3**move)
        return min(seen, key=lambda each: each[:2], default=(0, 0, sizes))[2]

    def _moved(self, sizes: dict[str, float], here: Floats, move_penalty: float) -> dict[str, float]:
        """The sizes after the best mix of steps, with each step's effect taken alone."""
        specification, options, effects = self.plan.specification, [], []
        step = specification.limits.step_mm
        for name, least in self.least.items():
            far = max(math.floor(FAR * sizes[name] / step), 2 if name in ("overhang", "slot", "face") else 1)
            for value in (
                specification.on_grid(sizes[name] + count * step)
                for count in dict.fromkeys([0, -far, -1, 1, far])
            ):
                if (
                    least <= value <= self.most[name]
                    and (there := self._levels(sizes | {name: value})) is not None
                ):
                    options.append((name, value))
                    effects.append(there - here)
        owner = np.array([[*self.least].index(name) for name, _ in options])
        table = np.array(effects)
        table[:, 0] += move_penalty * np.array([value != sizes[name] for name, value in options])
        # A slack that few sizes bear on is a sum of dimensions, which is exact and needs nothing to spare.
        spare = SPARE * np.append(0, (table[:, 1:] != 0).sum(axis=0) > len(self.least))
        return sizes | dict(options[i] for i in _best_mix(here - spare, table, owner))


def _best_mix(levels: Floats, table: Floats, owner: Ints) -> list[int]:
    """The best choice of one row of the table for each owner, whose first row has no effect.

    It changes three owners' rows at a time, for as long as that gains.
    """

    def merit(levels: Floats) -> Floats:
        return np.asarray(levels[..., 0] - PENALTY * np.minimum(levels[..., 1:], 0).sum(axis=-1))

    chosen = np.unique(owner, return_index=True)[1]
    trios = np.array([*itertools.combinations(range(len(owner)), 3)])
    trios = trios[(np.diff(owner[trios]) > 0).all(axis=1)]
    while True:
        changes = table - table[chosen[owner]]
        trials = levels + changes[trios].sum(axis=1)
        if merit(trials[best := merit(trials).argmin()]) > merit(levels) - 1e-9:
            return list(chosen.tolist())
        levels, chosen[owner[trios[best]]] = trials[best], trios[best]
