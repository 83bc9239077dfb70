"""How much each result depends on each key, and the spread of torque that tolerances cause."""

from dataclasses import dataclass

from mrbrake.model.build import as_wound
from mrbrake.model.case import Case
from mrbrake.model.result import quantities
from mrbrake.studies.optimisation.continuous import continuous_keys
from mrbrake.studies.optimisation.derivatives import Linearisation
from mrbrake.studies.optimisation.goal import check_design_result
from mrbrake.studies.optimisation.tolerances import Spread, read_tolerances, spread

# A derivative is less accurate than the value that it belongs to.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Sensitivity:
    """Each result's dependence on each key.

    Both tables are {result: {key: value}}, with None where the result is zero or has no value.
    """

    coefficients: dict[str, dict[str, float | None]]  # d ln result / d ln key
    derivatives: dict[str, dict[str, float | None]]  # in the units of the result and the key
    spread: Spread | None

    def ranked(self, result: str) -> list[tuple[str, float]]:
        """The keys that bear on a result, strongest first."""
        found = [
            (key, value) for key, value in self.coefficients[result].items() if value and abs(value) > 5e-6
        ]
        return sorted(found, key=lambda item: -abs(item[1]))


def sensitivity(case: Case, *named: str) -> Sensitivity:
    """The derivatives of every result by every continuous key. Costly results, such as response_time_s, must be named."""
    for name in named:
        check_design_result(name, case, "result")
    tolerances, tolerance = read_tolerances(case), min(case.solver.tolerance, TOLERANCE)
    if case.coil.is_layered:  # a minute change must not gain or lose a turn
        case = case.replace({"coil.turns": as_wound(case).tables["coil"]["turns"]})
    keys, solution = continuous_keys(case), Linearisation(case, tolerance)
    names = [name for name, quantity in quantities(case, *named).items() if quantity.of_brake]
    derivatives = solution.derivatives(keys, names)
    coefficients: dict[str, dict[str, float | None]] = {}
    for name, slopes in derivatives.items():
        value = solution.value(name)
        if case.thermal and name.endswith("_C") and value is not None:
            # Per cent of a Celsius temperature would mean nothing, so these are of its rise over the ambient.
            value -= case.thermal.ambient_C
            slopes = slopes | {"thermal.ambient_C": (slopes["thermal.ambient_C"] or 0) - 1}
        coefficients[name] = {
            key: slope * keys[key] / value if slope is not None and value else None
            for key, slope in slopes.items()
        }
    return Sensitivity(
        coefficients, derivatives, spread(solution, tolerances, tolerance) if tolerances else None
    )
