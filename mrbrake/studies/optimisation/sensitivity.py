"""How much each result depends on each key, and the spread of torque that tolerances cause."""

import math
from dataclasses import dataclass
from typing import Any

from mrbrake.core.schema import Between, Table
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model.case import Case
from mrbrake.model.keys import dotted
from mrbrake.studies.optimisation.continuous import check_continuous, continuous_keys
from mrbrake.studies.optimisation.derivatives import Solution

# A derivative is less accurate than the value that it belongs to.
TOLERANCE = 1e-5
PLUS_OR_MINUS = Between(0, 1e9)


class SensitivityTable(Table):
    tolerances: dict[str, Any] | None = None


@dataclass(frozen=True)
class Spread:
    """Of the torque, to first order. Each figure is a plus or minus."""

    torque_Nm: float
    by_key_Nm: dict[str, float]
    worst_case_Nm: float
    root_sum_square_Nm: float


@dataclass(frozen=True)
class Sensitivity:
    """Both tables are {result: {key: value}}, with None where the result is zero or has no value."""

    coefficients: dict[str, dict[str, float | None]]  # d ln result / d ln key
    derivatives: dict[str, dict[str, float | None]]  # in the units of the result and the key
    spread: Spread | None

    def ranked(self, result: str) -> list[tuple[str, float]]:
        """The keys that bear on a result, strongest first."""
        found = [
            (key, value) for key, value in self.coefficients[result].items() if value and abs(value) > 5e-6
        ]
        return sorted(found, key=lambda item: -abs(item[1]))


def sensitivity(case: Case) -> Sensitivity:
    keys, tolerances = continuous_keys(case), _tolerances(case)
    solution = Solution(case, min(case.solver.tolerance, TOLERANCE))
    derivatives = solution.derivatives(keys)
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
    spread = None
    if tolerances:
        parts = {key: abs(derivatives["torque_Nm"][key] or 0) * size for key, size in tolerances.items()}
        parts = dict(sorted(parts.items(), key=lambda item: -item[1]))
        spread = Spread(solution.figures.torque_Nm, parts, sum(parts.values()), math.hypot(*parts.values()))
    return Sensitivity(coefficients, derivatives, spread)


def _tolerances(case: Case) -> dict[str, float]:
    table = SensitivityTable.parse(case.tables.get("sensitivity", {}), "sensitivity")
    given = dotted(table.tolerances or {}, lambda value: False)
    check_continuous(given, case, "sensitivity.tolerances")
    for key, size in given.items():
        try:
            PLUS_OR_MINUS.check(size)
        except ValueError:
            raise InputError(
                f'sensitivity.tolerances."{key}" = {shown(size)}: must be a plus or minus, in the key\'s unit.'
            ) from None
    return given
