"""mrbrake export"""

import argparse

from mrbrake.cli.printing import print_warnings
from mrbrake.model.case import load
from mrbrake.report.exports import export


def run(arguments: argparse.Namespace) -> None:
    print_warnings(export(load(arguments.case, dict(arguments.changes)), arguments.file))
