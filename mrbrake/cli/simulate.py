"""mrbrake simulate"""

import argparse

from mrbrake.case import load
from mrbrake.cli.outputs import write_extras
from mrbrake.cli.printing import print_json, print_table, print_warnings
from mrbrake.dynamics.simulate import simulate
from mrbrake.report.summary import simulation_rows


def run(arguments: argparse.Namespace) -> None:
    case = load(arguments.case, dict(arguments.changes))
    if arguments.out:
        case._check_not_an_input(arguments.out)
    simulation = simulate(case)
    if arguments.json:
        print_json(simulation.to_dict())
    else:
        print_table(simulation_rows(simulation))
    print_warnings(simulation.warnings)
    if arguments.out:
        simulation.write(arguments.out)
    write_extras(arguments, simulation, "simulation")
