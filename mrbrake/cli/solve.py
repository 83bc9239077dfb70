"""mrbrake solve"""

import argparse

from mrbrake.cli.outputs import write_extras
from mrbrake.cli.printing import print_json, print_table, print_tables_read, print_warnings
from mrbrake.model.case import load
from mrbrake.model.pipeline import Brake, solve
from mrbrake.model.result import Result, key_figures
from mrbrake.report.text.summary import gap_rows, part_rows

MOST_ROWS = 12


def run(arguments: argparse.Namespace) -> None:
    result = solve(load(arguments.case, dict(arguments.changes)))
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_tables_read(result.case.tables_read)
        print_summary(result)
    print_warnings(result.warnings)
    if result.steady and result.steady.excess > 0:
        print_warnings([Brake(result.case.replace({"solver.backend": "skfem"})).cooling_needed()])
    write_extras(arguments, result, "field")


def print_summary(result: Result) -> None:
    print_table(key_figures(result))
    for rows in (gap_rows(result), part_rows(result)):
        if len(rows) > 1:
            print()
            print_table(rows[: MOST_ROWS + 1])
        if len(rows) > MOST_ROWS + 1:
            print(f"and {len(rows) - MOST_ROWS - 1} more: see --json")
