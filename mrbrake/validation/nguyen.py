"""Nguyen's three optima, and the least mass against torque for each envelope."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrbrake.analytic.published import nguyen
from mrbrake.core.numeric import MM, Floats
from mrbrake.errors import SolveError
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.studies.optimisation.optimise import optimise
from mrbrake.validation.exact import independent_rows
from mrbrake.validation.rows import Row, claim, rising

SOURCE = "Nguyen"
TORQUES = (5, 10, 15, 20, 25, 30)
PUBLISHED_SAVINGS = {
    5: 10.0,
    30: 14.0,
}  # per cent of the rectangle's mass, by the 5-segment shape, at each torque
ASSUMED = (
    "A disc 4 mm thick, a rim gap of 0.8 mm, a 0.6 mm bobbin, aisi-1010, Carlson's B-H curve for the fluid, and "
    "square-packed wire. The torque is the yield torque."
)
OPTIMISED = (
    "Our own optima on the assumptions for his designs. The disc's radius, the coil, the yoke and the walls vary, "
    "with 2 mm as the least wall over the chamber."
)
MISSING = (
    "The disc's thickness, the speed, the turns and both B-H curves are not published. On our assumptions his "
    "designs have about the masses that he gives, and not the torque."
)
SAVES_MORE = (
    "We find about twice his saving. His inputs are incomplete, and his search's bounds are not published."
)


@dataclass(frozen=True)
class Published:
    """An optimum for 10 N·m, in mm and kg."""

    dimensions: dict[str, float]
    envelope: dict[str, float]
    turns: int  # assumed: as many as fit
    mass: float
    independent: tuple[float, float]  # NGSolve's torque and mass under the same assumptions


DESIGNS = {
    "rectangular": Published(
        {"disc_radius_mm": 46, "coil_width_mm": 6.35, "coil_height_mm": 2.2},
        {"wall_mm": 6},
        53,
        1.21,
        (7.36222, 1.24876),
    ),
    "5-segment": Published(
        {"disc_radius_mm": 48, "coil_width_mm": 6.8, "coil_height_mm": 2.2},
        {
            "wall_outer_mm": 5.5,
            "wall_coil_mm": 6,
            "wall_disc_mm": 5.6,
            "mid_radius_mm": 25.5,
            "wall_mid_mm": 2.6,
            "wall_shaft_mm": 2.5,
        },
        57,
        1.055,
        (7.88688, 1.07611),
    ),
    "7-segment": Published(
        {"disc_radius_mm": 47.8, "coil_width_mm": 6.5, "coil_height_mm": 2.3},
        {
            "wall_outer_mm": 4.7,
            "wall_coil_mm": 5.7,
            "wall_disc_mm": 5.8,
            "mid_radius_mm": 24,
            "wall_mid_mm": 2.2,
            "wall_shaft_mm": 2.05,
            "yoke_radius_mm": 54,
            "wall_yoke_mm": 5,
            "extra_radius_mm": 34,
            "wall_extra_mm": 3.5,
        },
        57,
        1.03,
        (7.89365, 1.03397),
    ),
}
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


def published_case(shape: str) -> Case:
    design = DESIGNS[shape]
    fixed = {
        "family": "disc",
        "shaft_radius_mm": 6,
        "disc_thickness_mm": 4,
        "gap_mm": 0.8,
        "rim_gap_mm": 0.8,
        "bobbin_mm": 0.6,
        "yoke_mm": 5.4,
    }
    return Case(
        {
            "geometry": {**fixed, **design.dimensions, "envelope": {"shape": shape, **design.envelope}},
            "materials": {"steel": "aisi-1010", "fluid": "mrf-132dg-nguyen"},
            "coil": {"turns": design.turns, "wire_diameter_mm": 0.511},
            "operation": {"current_A": 2.5},
        }
    )


def least_masses(show: Callable[[str], None]) -> LeastMasses:
    masses = {shape: np.array(list(_lightest(shape, show))) for shape in DESIGNS}
    return LeastMasses(np.array(TORQUES, dtype=float), masses)


def _lightest(shape: str, show: Callable[[str], None]) -> Iterator[float]:
    """Each search starts from the optimum before it."""
    keys = [*DESIGNS[shape].dimensions, "yoke_mm", *(f"envelope.{key}" for key in DESIGNS[shape].envelope)]
    vary = {f"geometry.{key}": BOUNDS.get(key, [2, 20]) for key in keys}
    case = published_case(shape).replace({"coil.fill_factor": np.pi / 4})
    for torque in TORQUES:
        show(f"Nguyen: the lightest {shape} brake for {torque} N·m")
        goal = {"minimise": "mass_kg", "vary": vary, "require": {"yield_torque_Nm": {"min": torque}}}
        shaft = nguyen.shaft_radius(torque) / MM
        optimum = optimise(
            case.replace({"geometry.shaft_radius_mm": shaft, "optimise": goal}), jobs=1, progress=False
        )
        if not optimum.feasible:
            raise SolveError(f"No {shape} brake was found for {torque} N·m. {' '.join(optimum.missed)}")
        case = optimum.case
        yield optimum.result.mass_kg


def rows(masses: LeastMasses) -> Iterator[Row]:
    for shape, design in DESIGNS.items():
        result = solve(published_case(shape))
        yield Row(
            SOURCE, f"his {shape} design: mass, kg", design.mass, result.mass_kg, None, ASSUMED, MISSING
        )
        yield Row(
            SOURCE, f"his {shape} design: torque, N·m", 10.0, result.yield_torque_Nm, None, ASSUMED, MISSING
        )
        yield from independent_rows(f"Nguyen's {shape}", result, *design.independent)
    for shape, design in DESIGNS.items():
        least = float(masses.mass_kg[shape][TORQUES.index(10)])
        yield Row(SOURCE, f"{shape}: least mass for 10 N·m, kg", design.mass, least, None, OPTIMISED, MISSING)
    five, seven = masses.saving_percent("5-segment"), masses.saving_percent("7-segment")
    for torque, published in PUBLISHED_SAVINGS.items():
        quantity = f"5-segment: mass saved at {torque} N·m, %"
        yield Row(
            SOURCE, quantity, published, float(five[TORQUES.index(torque)]), None, OPTIMISED, SAVES_MORE
        )
    grows = all(rising(values) for values in masses.mass_kg.values())
    yield claim(SOURCE, "the least mass grows from 5 to 30 N·m", grows, OPTIMISED)
    yield claim(SOURCE, "the 5-segment saves mass at every torque", bool((five > 0).all()), OPTIMISED)
    yield claim(SOURCE, "the 5-segment saves more at 30 N·m than at 5", five[-1] > five[0], OPTIMISED)
    further = float((seven - five).max())
    yield Row(
        SOURCE, "7-segment: greatest further saving, points", 2.4, further, 0.05, OPTIMISED, at_most=True
    )
