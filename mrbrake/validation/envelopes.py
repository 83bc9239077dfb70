"""Nguyen's study of envelopes: the least mass of each, against torque."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.analytic.published import nguyen
from mrbrake.core.numeric import MM, Floats
from mrbrake.errors import SolveError
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.studies.optimisation.goal import read_goal
from mrbrake.studies.optimisation.optimum import CONFIRMING_TOLERANCE
from mrbrake.studies.optimisation.search import MOST_STEPS, Candidate, Search
from mrbrake.studies.optimisation.trust_region import Verdict, minimise
from mrbrake.validation.nguyen_designs import DESIGNS, published_case

TORQUES = (5, 10, 15, 20, 25, 30)
STARTS = Path(__file__).with_name("nguyen-starts.toml")
# In mm. Any other wall lies between 2 and 20.
BOUNDS = {
    "disc_radius_mm": [30, 90],
    "coil_width_mm": [3, 12],
    "coil_height_mm": [1, 12],
    "yoke_mm": [2, 20],
    "envelope.wall_outer_mm": [0, 20],
    "envelope.wall_yoke_mm": [1, 20],
    "envelope.mid_radius_mm": [10, 60],
    "envelope.yoke_radius_mm": [35, 110],
    "envelope.extra_radius_mm": [20, 85],
}


@dataclass(frozen=True, eq=False)
class LeastMasses:
    torque_Nm: Floats
    mass_kg: dict[str, Floats]  # by envelope

    def saving_percent(self, shape: str) -> Floats:
        return 100 * (1 - self.mass_kg[shape] / self.mass_kg["rectangular"])

    def to_dict(self) -> dict[str, Any]:
        masses = {shape: values.tolist() for shape, values in self.mass_kg.items()}
        return {"torque_Nm": self.torque_Nm.tolist(), "mass_kg": masses}


def least_masses(show: Callable[[str], None]) -> LeastMasses:
    def mass(shape: str, torque: float, start: dict[str, float]) -> float:
        show(f"Nguyen: the lightest {shape} brake for {torque} N·m")
        return lightest(problem(shape, torque).replace(start)).results["mass_kg"]

    masses = {
        shape: np.array([mass(shape, *pair) for pair in zip(TORQUES, designs, strict=True)])
        for shape, designs in starts().items()
    }
    return LeastMasses(np.array(TORQUES, dtype=float), masses)


def starts() -> dict[str, list[dict[str, float]]]:
    """For each envelope and each torque, the dimensions from which the search starts."""
    return {
        shape: [{f"geometry.{key}": values[i] for key, values in table.items()} for i in range(len(TORQUES))]
        for shape, table in tomllib.loads(STARTS.read_text(encoding="utf-8")).items()
    }


def problem(shape: str, torque: float) -> Case:
    """His design with an [optimise] table, and with the shaft that this torque needs."""
    keys = [*DESIGNS[shape].dimensions, "yoke_mm", *(f"envelope.{key}" for key in DESIGNS[shape].envelope)]
    vary = {f"geometry.{key}": BOUNDS.get(key, [2, 20]) for key in keys}
    return published_case(shape).replace(
        {
            "coil.fill_factor": np.pi / 4,
            "geometry.shaft_radius_mm": nguyen.shaft_radius(torque) / MM,
            "optimise": {
                "minimise": "mass_kg",
                "vary": vary,
                "require": {"yield_torque_Nm": {"min": torque}},
            },
        }
    )


def lightest(case: Case) -> Candidate:
    """It must meet the optimiser's test of optimality, and give its torque on a mesh that was made for it."""
    _, goal = read_goal(case)
    search, torque = _SearchFromNearby(case, goal), goal.requirements[0].value
    if search.run(search.space.own) == "optimal" and (best := search.best):
        # The first solve has such a mesh, and a margin of ten times its error. Later ones move that mesh.
        finely = case.replace({**best.values, "solver.tolerance": CONFIRMING_TOLERANCE})
        if (
            best.results["yield_torque_Nm"] if search.solves == 1 else solve(finely).yield_torque_Nm
        ) >= torque:
            return best
    raise SolveError(f"The search for Nguyen's lightest brake for {torque:g} N·m found no optimum.")


class _SearchFromNearby(Search):
    """Its models are curved from the first. Flat ones would leave an optimum, only to learn that it was one."""

    def run(self, start: Floats) -> Verdict:
        return minimise(self._attempt, self._first_point(start), self.space, MOST_STEPS, bend=1)[1]
