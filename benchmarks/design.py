"""`design` on the four reference specifications, or on seeded ones against a far longer search."""

import argparse
import time

import mrbrake
from mrbrake.studies.design.family import GridDesign, explore, finish, refine, variants
from mrbrake.studies.design.specification import read_specification
from mrbrake.studies.workers.pool import Pool
from tests.specifications import random_specification
from tests.support import REFERENCE, example

# In kg, from earlier searches. The knee and the tensioner were not rounded, and so have 3% more.
TO_BEAT = {"knob": 0.0377, "knee": 1.03 * 0.579, "tensioner": 1.03 * 3.96, "fail-safe": None}
COUNTS = (1, 2, 3, 4, 6, 9, 13, 20, 30)


def single_solve() -> float:
    case, times = example("disc"), []
    for _ in range(30):
        start = time.perf_counter()
        mrbrake.solve(case)
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]


def references() -> None:
    print("| specification | design | kg | to beat | seconds | in single solves |\n|---|---|---|---|---|---|")
    for name, mass in TO_BEAT.items():
        unit, start = single_solve(), time.perf_counter()
        found = mrbrake.design(REFERENCE / "design" / f"{name}.toml")
        seconds = time.perf_counter() - start
        assert found.feasible and not found.result.cannot_be_built
        to_beat = f"{mass:.4g}" if mass else ""
        cells = (
            name,
            found.candidates[0].description,
            f"{found.result.mass_kg:.4g}",
            to_beat,
            f"{seconds:.0f}",
            f"{seconds / unit:,.0f}",
        )
        print("|", " | ".join(cells), "|", flush=True)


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
        return min(
            [*found, *run(finish, [(each.continuous, 6, 6) for each in found[:2]])],
            key=lambda each: each.rank,
        )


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
    if (options := parser.parse_args()).seeds:
        seeded(range(*options.seeds))
    else:
        references()
