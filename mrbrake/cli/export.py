"""mrbrake export"""

import argparse

from mrbrake.cli.printing import print_tables_read, print_warnings
from mrbrake.model.case import load
from mrbrake.report.exports import export


def run(arguments: argparse.Namespace) -> None:
    case = load(arguments.case, dict(arguments.changes))
    print_tables_read(case.tables_read)
    print_warnings(export(case, arguments.file))
