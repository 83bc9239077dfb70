"""mrbrake solve"""

import argparse
from typing import Any

from mrbrake.cli.outputs import write_extras
from mrbrake.cli.printing import print_json, print_table, print_tables_read, print_warnings
from mrbrake.model.case import load
from mrbrake.model.cooling import cooling_advice
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result, key_figures
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.report.text.faults import with_verdict
from mrbrake.report.text.machine import machine_tables
from mrbrake.report.text.summary import gap_rows, part_rows

MAX_ROWS = 12


def run(arguments: argparse.Namespace) -> None:
    result = solve(load(arguments.case, dict(arguments.changes)))
    if arguments.json:
        points = {name: point.to_dict() for name, point in _points(result).items()}
        print_json(result.to_dict() | ({"points": points} if points else {}))
    else:
        print_tables_read(result.case.tables_read)
        print_summary(result)
    print_warnings(with_verdict(result.warnings, result.cannot_be_built))
    if result.overheats:
        print_warnings(
            [cooling_advice(WorkingPointSolver.of(result.case.replace({"solver.backend": "skfem"})))]
        )
    write_extras(arguments, result, "field")


def _points(result: Result) -> dict[str, Any]:
    if "points" not in result.case.tables:
        return {}
    from mrbrake.dynamics.points import named_points  # slow to import

    return named_points(result.case)


def print_summary(result: Result) -> None:
    print_table(key_figures(result))
    if "points" in result.case.tables:
        from mrbrake.report.text.points import point_rows  # slow to import

        print()
        print_table(point_rows(result))
    for rows in (gap_rows(result), part_rows(result)):
        if len(rows) > 1:
            print()
            print_table(rows[: MAX_ROWS + 1])
        if len(rows) > MAX_ROWS + 1:
            print(f"and {len(rows) - MAX_ROWS - 1} more: see --json")
    if tables := machine_tables(result):
        print("\nMachine")
        for rows in tables:
            print()
            print_table(rows, "  ")
