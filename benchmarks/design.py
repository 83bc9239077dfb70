"""`design` on the four reference specifications, or on seeded ones against a far longer search."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import mrbrake
from mrbrake.studies.design.family import GridDesign, confirm, explore, finish, refine, variants
from mrbrake.studies.design.specification import read_specification
from mrbrake.studies.workers.pool import Pool
from tests.specifications import random_specification
from tests.support import REFERENCE, ROOT

NAMES = ("knob", "knee", "tensioner", "fail-safe")
TUTORIAL = Path("cases/specifications/design.toml")
COUNTS = (1, 2, 3, 4, 6, 9, 13, 20, 30)
TIMED = """
import json, sys, time, mrbrake
start = time.perf_counter()
found = mrbrake.design(sys.argv[1], jobs=1, progress=False)
assert found.feasible and not found.result.cannot_be_built
print(json.dumps([found.candidates[0].description, found.result.mass_kg, time.perf_counter() - start]))
"""


def timed(checkout: Path, specification: Path) -> list:
    """The design, its mass and the seconds, with the package in this folder and one worker."""
    command = [sys.executable, "-c", TIMED, specification]
    return json.loads(subprocess.run(command, cwd=checkout, capture_output=True, check=True).stdout)


def references(other: Path | None) -> None:
    """Each checkout solves its own tutorial."""
    print("| specification | design | kg | seconds |" + " mass ratio | time ratio |" * bool(other))
    for path in (*(REFERENCE / "design" / f"{name}.toml" for name in NAMES), TUTORIAL):
        description, mass, seconds = timed(ROOT, path)
        row = f"| {path.stem} | {description} | {mass:.4g} | {seconds:.0f} |"
        if other:
            _, their_mass, their_seconds = timed(other, path)
            row += f" {mass / their_mass:.3f} | {seconds / their_seconds:.2f} |"
        print(row, flush=True)


def longer(tables) -> GridDesign:
    """Every family at a ladder of counts and from other radii, then twice the wires for the best few."""
    wanted = read_specification(tables, {})
    tasks = [
        (wanted, family, count, scale)
        for family in wanted.families
        for count, scale in (
            [(count, 1.4) for count in COUNTS] if "multi" in family else [(1, 0.6), (1, 1.7)]
        )
    ]
    with Pool() as pool:

        def run(function, tasks):
            outcomes = (outcome for _, outcome in pool.run(function, enumerate(tasks), 3600))
            return sorted(
                (each for each in outcomes if isinstance(each, GridDesign)), key=lambda each: each.rank
            )

        found = run(explore, tasks)[:3]
        found += run(refine, [(each.continuous, shape) for each in found[:2] for shape in variants(each)])
        found.sort(key=lambda each: each.rank)
        found += run(finish, [(each.continuous, 6, 6) for each in found[:2]])
        return confirm(sorted(found, key=lambda each: each.rank))


def seeded(seeds: range) -> None:
    for seed in seeds:
        tables, start = random_specification(seed), time.perf_counter()
        found, middle = mrbrake.design(tables), time.perf_counter()
        best, name = longer(tables), found.objective
        ours = found.candidates[0]
        print(
            f"{seed}: {name} {ours.values[name]:.4g} ({ours.description}, feasible {ours.feasible}), "
            f"{ours.values[name] / best.values[name] - 1:+.1%} from {best.continuous.plan.template} (feasible "
            f"{not best.shortfall}), which took {(time.perf_counter() - middle) / (middle - start):.1f} times as long",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "END"))
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another checkout, to compare with")
    if (options := parser.parse_args()).seeds:
        seeded(range(*options.seeds))
    else:
        references(options.against)
