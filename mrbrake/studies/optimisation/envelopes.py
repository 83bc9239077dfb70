"""The searches of `optimise.envelopes`: each envelope's own keys, and its start from another envelope's outline."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mrbrake.errors import InputError
from mrbrake.geometry.families.disc import SHAPES, Discs
from mrbrake.geometry.families.spline import sampling
from mrbrake.model.case import Case
from mrbrake.studies.optimisation.design_space import CLEARANCE
from mrbrake.studies.optimisation.goal import Goal
from mrbrake.studies.optimisation.runs import Task

PREFIX, YOKE = "geometry.envelope.", "geometry.yoke_mm"
MAX_THICKENINGS = 50
SPLINE_POINTS = 18  # with fewer, a spline cannot follow the coil's corner as closely as a polygon does
# These walls lie beyond the fluid chamber, so they may end below its face.
MAY_BE_NEGATIVE = ("wall_coil_mm", "wall_yoke_mm", "wall_outer_mm", "walls_mm")


def with_envelope(task: Task, shape: str, least_wall: float) -> list[Task]:
    """The task's searches with an envelope of this shape, which starts as close to the present outline as it can."""
    case = task.case
    with suppress(InputError):  # the run will report it
        case = case.replace({key: task.choices[key] for key in task.goal.choices})
    assert isinstance(case.geometry, Discs)
    changes = {YOKE: max(case.geometry.yoke_mm, least_wall)} if YOKE in task.goal.bounds else {}
    tasks = []
    # A random start does not depend on the case's design, so one of each is enough.
    for keys in _fitted(case.geometry, shape)[: 1 if task.start else None]:
        envelope = _thickened(case.geometry, {"shape": shape, "least_wall_mm": least_wall} | keys)
        start = case.replace(changes | {"geometry.envelope": envelope})
        tasks.append(task._replace(case=start, goal=_with_envelope_free(task.goal, start)))
    return tasks


def _thickened(geometry: Discs, envelope: dict[str, Any]) -> dict[str, Any]:
    """The envelope with all its walls thickened until they meet its rules."""
    for _ in range(MAX_THICKENINGS):
        rules = SHAPES[envelope["shape"]].model_construct(**envelope).rules(geometry.interior)
        broken = [rule for rule in rules if rule.key.startswith("envelope.wall") and not rule.holds]
        if not broken:
            break
        more = CLEARANCE - min(rule.margin for rule in broken)
        envelope |= {
            key: np.add(wall, more).tolist() for key, wall in envelope.items() if key.startswith("wall")
        }
    return envelope


def _fitted(geometry: Discs, shape: str) -> list[dict[str, Any]]:
    inside = geometry.interior
    radii, walls = np.array(geometry.envelope.points(inside)).T
    if shape == "rectangular":
        return [{"wall_mm": float(walls.max())}]
    if shape == "spline":
        fractions, weights = sampling(SPLINE_POINTS, None)
        knots = inside.shaft + fractions[weights.argmax(axis=0)] * (inside.outer - inside.shaft)
        return [{"walls_mm": np.interp(knots, radii, walls).tolist()}]

    def polygon(**free: float) -> dict[str, float]:
        corners = {
            "shaft": inside.shaft,
            "disc": inside.disc,
            "coil": inside.coil_outer,
            "outer": inside.outer,
        }
        return {f"{name}_radius_mm": radius for name, radius in free.items()} | {
            f"wall_{name}_mm": float(np.interp(radius, radii, walls))
            for name, radius in (corners | free).items()
        }

    mid = getattr(geometry.envelope, "mid_radius_mm", (inside.shaft + inside.disc) / 2)
    if shape == "5-segment":
        return [polygon(mid=mid)]
    # The extra point has a local optimum on each side of the middle one.
    yoke = (inside.coil_outer + inside.outer) / 2
    return [polygon(mid=mid, extra=(mid + end) / 2, yoke=yoke) for end in (inside.disc, inside.shaft)]


def _with_envelope_free(goal: Goal, case: Case) -> Goal:
    """The goal with bounds on each key of the case's envelope, so wide that the family's rules act first."""
    assert isinstance(case.geometry, Discs)
    inside, keys = case.geometry.interior, case.geometry.envelope.model_dump()
    least = keys["least_wall_mm"]
    reach = max(
        [inside.outer, *(high for key, (_, high) in goal.bounds.items() if key.startswith("geometry."))]
    )
    bounds = {}
    for key, value in keys.items():
        if key.endswith("_radius_mm"):
            bounds[PREFIX + key] = least, 3 * reach
        elif key.startswith("wall"):
            # This keeps the rim as wide as the least wall, so that it is never a knife edge.
            lowest = least / 2 - (inside.half_length if key in MAY_BE_NEGATIVE else 0)
            items = [f"{key}.{k}" for k in range(len(value))] if isinstance(value, tuple) else [key]
            bounds |= {PREFIX + item: (lowest, least + reach / 2) for item in items}
    return replace(goal, bounds=goal.bounds | bounds)
