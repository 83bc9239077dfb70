"""mrbrake size"""

import argparse
from collections.abc import Mapping

from mrbrake.cli.printing import print_table, print_warnings
from mrbrake.core.wording import figure
from mrbrake.files.toml import as_toml
from mrbrake.model.labels import Row
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.studies.design.size import SizingRequest, compare_families, size

COLUMNS = {
    "yield_torque_Nm": "Torque, N·m",
    "outer_radius_mm": "Radius, mm",
    "length_mm": "Length, mm",
    "mass_kg": "Mass, kg",
    "power_W": "Power, W",
    "time_constant_s": "L/R, s",
    "controllability_per_s": "Controllability, /s",
}


def run(arguments: argparse.Namespace) -> int:
    options = {name: getattr(arguments, name) for name in SizingRequest.model_fields}
    family = options.pop("family")
    if family.lower() == "all":
        outcomes = compare_families(**options)
        print_table(_family_rows(outcomes))
        faults = [outcome for outcome in outcomes.values() if isinstance(outcome, str)]
        print_warnings(faults)
        return 1 if len(faults) == len(outcomes) else 0
    case = size(family, **options)
    network = solve(case.replace({"solver.backend": "analytic"}))
    comment = (
        f"A first design for {arguments.torque_Nm:g} N m: {figure(network.mass_kg, 'kg')}, "
        f"{figure(network.power_W, 'W')} at "
        f"{figure(network.voltage_V, 'V')}.\n"
        'Check it with "mrbrake solve". To optimise it, put fill_factor = 0.6 in place of turns.'
    )
    print(as_toml(case.to_dict(), comment), end="")
    return 0


def _family_rows(outcomes: Mapping[str, Result | str]) -> list[Row]:
    rows = [
        (family, *("-" if isinstance(outcome, str) else figure(getattr(outcome, name)) for name in COLUMNS))
        for family, outcome in outcomes.items()
    ]
    return [("Family", *COLUMNS.values()), *rows]
