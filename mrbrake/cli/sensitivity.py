"""mrbrake sensitivity"""

import argparse
import sys

from mrbrake.cli.outputs import write_extras
from mrbrake.cli.printing import print_json, print_table, print_tables_read
from mrbrake.model.case import load
from mrbrake.report.text.summary import sensitivity_rows, spread_outcome, spread_rows
from mrbrake.studies.optimisation.goal import check_design_result
from mrbrake.studies.optimisation.sensitivity import sensitivity


def run(arguments: argparse.Namespace) -> None:
    case = load(arguments.case, dict(arguments.changes))
    result = check_design_result(arguments.result, case, "--result")
    found = sensitivity(case)
    print_tables_read(case.tables_read, sys.stderr if arguments.json else None)
    if arguments.json:
        print_json(found.coefficients)
    else:
        print_table(sensitivity_rows(found, result))
        if found.spread:
            print()
            print_table(spread_rows(found.spread))
            print(spread_outcome(found.spread))
    write_extras(arguments, found, "tornado", result)
