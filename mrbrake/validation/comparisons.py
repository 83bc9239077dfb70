"""Closed form, reluctance network and field solution side by side, over each family's range."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.model.curve import torque_curve
from mrbrake.postprocess.advice import MAX_MODEL_DEVIATION
from mrbrake.validation import brakes
from mrbrake.validation.brakes import SizedBrake
from mrbrake.validation.rows import Row

SOURCE = "Network against field solution"
VOLUME, GAP, CURRENT, GAPS = "volume, dm³", "gap, mm", "current / design current", "number of gaps"
MAX_DEVIATION = (
    MAX_MODEL_DEVIATION  # beyond this a solve warns that the network and the field solution are far apart
)
USUAL_GAP = brakes.CONSTANTS.gap
GAP_COUNTS = (2, 4, 8, 14, 20)

# For each family: its sizing function, the radius in mm at which the gap and the current are varied, and the radii in
# mm over which the volume is varied.
FAMILIES: dict[str, tuple[Callable[..., SizedBrake], float, Sequence[float]]] = {
    "disc": (brakes.disc, 50, (15, 30, 50, 100, 160)),
    "drum": (brakes.drum, 50, (15, 30, 50, 100, 170)),
    "multi-disc": (partial(brakes.disc, gaps=6), 50, (15, 30, 50, 100, 160)),
    "multi-drum": (brakes.multi_drum, 35, (10, 20, 35, 60, 90)),
    "t-rotor": (brakes.t_shaped, 50, (20, 30, 50, 85, 130)),
}


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """The yield torques of the three models as one variable changes.

    The brake is sized again for each value, unless the variable is the current.

    Attributes
    ----------
    family : str
        The geometry's family, such as "disc".
    variable : str
        What is varied, with its unit: "volume, dm³", "gap, mm", "current / design current" or "number of gaps".
    iron : {"real", "ideal"}
        Whether the iron has a real B-H curve or an almost infinite permeability.
    values : numpy.ndarray
        The values of the variable, in its unit.
    closed_form_Nm, network_Nm, field_Nm : numpy.ndarray
        The yield torque in N·m at each value, by the closed form, the reluctance network and the field solution.
    closed_form_deviation, network_deviation : numpy.ndarray
        Each model's torque divided by that of the field solution, minus 1.

    Examples
    --------
    >>> comparison = mrbrake.validate(progress=False).comparisons[0]
    >>> comparison.family, comparison.variable, comparison.iron
    ('disc', 'volume, dm³', 'real')
    """

    family: str
    variable: str
    iron: str
    values: Floats
    closed_form_Nm: Floats
    network_Nm: Floats
    field_Nm: Floats

    @property
    def closed_form_deviation(self) -> Floats:
        return self.closed_form_Nm / self.field_Nm - 1

    @property
    def network_deviation(self) -> Floats:
        return self.network_Nm / self.field_Nm - 1

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}


def compare(family: str) -> list[ModelComparison]:
    ideal = cache(SizedBrake.with_ideal_iron)
    return [
        ModelComparison(family, variable, iron, np.array(values, dtype=float), *_torques(variable, designs))
        for variable, values, real in _ranges(family)
        for iron, designs in (("real", real), ("ideal", [*map(ideal, real)]))
    ]


def network_rows(comparisons: Sequence[ModelComparison]) -> Iterator[Row]:
    for family in FAMILIES:
        deviations = np.concatenate([each.network_deviation for each in comparisons if each.family == family])
        yield Row(
            SOURCE,
            f"{family}: worst deviation in {len(deviations)} designs, %",
            0.0,
            100 * float(max(deviations, key=abs)),
            100 * MAX_DEVIATION,
            "The tolerance is the deviation at which a solve warns.",
        )


def _ranges(family: str) -> Iterator[tuple[str, Sequence[float], list[SizedBrake]]]:
    size, middle, radii = FAMILIES[family]
    size = cache(size)  # the ranges share one design, which is then solved only once
    by_radius = [size(radius * MM, USUAL_GAP) for radius in radii]
    yield VOLUME, [1e3 * design.volume for design in by_radius], by_radius
    gaps, factors = (0.2, 0.3, 0.5, 0.75, 1.5), (0.25, 0.5, 1, 1.25, 1.5, 2)
    yield GAP, gaps, [size(middle * MM, gap * MM) for gap in gaps]
    yield CURRENT, factors, [size(middle * MM, USUAL_GAP).with_current_factor(factor) for factor in factors]
    if family.startswith("multi"):
        yield GAPS, GAP_COUNTS, [size(middle * MM, gaps=count) for count in GAP_COUNTS]


def _torques(variable: str, designs: list[SizedBrake]) -> Floats:
    """The yield torques, with one row each for the closed form, the network and the field solution."""
    closed_form = [design.torque for design in designs]
    if variable == CURRENT:  # one mesh serves them all
        curve = torque_curve(designs[0].case, [design.case.operation.supply for design in designs])
        return np.array([closed_form, curve.analytic_yield_torque_Nm, curve.yield_torque_Nm])
    results = [design.result for design in designs]
    network = [result.analytic and result.analytic.yield_torque_Nm for result in results]
    return np.array([closed_form, network, [result.yield_torque_Nm for result in results]])
