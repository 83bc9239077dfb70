"""How far the reluctance networks are from the field solution."""

import argparse

import numpy as np

import mrbrake
from mrbrake.model.examples import family_examples
from tests.designs import random_case
from tests.sensible import FAMILIES, sensible_design, sensible_parametric
from tests.support import REFERENCE, as_custom

FIRST_SEED = 100_000  # the grids were chosen on seeds below 1000
ALLOWED = 0.1


def measure(case: mrbrake.Case) -> tuple[float, float]:
    """Deviations of yield torque and flux linkage."""
    result = mrbrake.solve(case)
    return (
        result.analytic.deviation or 0.0,
        result.network.flux_per_turn / result.state.magnetisation.flux_per_turn - 1,
    )


def print_reference_cases() -> None:
    print("| case | torque | flux linkage |\n|---|---|---|")
    for path in sorted(REFERENCE.glob("*.toml")):
        print("| {} | {:+.1%} | {:+.1%} |".format(path.stem, *measure(mrbrake.load(path))))


def random_designs(seeds: range):
    """The cases of each row of the table."""
    rngs = [lambda seed=seed: np.random.default_rng(seed) for seed in seeds]
    built_in = {name: [mrbrake.Case(sensible_design(rng(), name)) for rng in rngs] for name in FAMILIES}
    yield from built_in.items()
    for name in family_examples():
        yield name, [sensible_parametric(rng(), name) for rng in rngs]
    mixed = [built_in[FAMILIES[i % len(FAMILIES)]][i] for i in range(len(seeds))]
    yield "the first five, as `custom`", [as_custom(case) for case in mixed]
    yield "the same with no marked gaps", [as_custom(case, gaps=False) for case in mixed]
    yield "cones, with slanted gaps", [random_case(seed, "custom") for seed in seeds]


def print_random_designs(seeds: range) -> None:
    print("\n| family | median | 95% within | worst | over 10% | worst flux linkage |")
    print("|---|---|---|---|---|---|")
    misses = []
    for family, cases in random_designs(seeds):
        torque, linkage = np.array([measure(case) for case in cases]).T
        size = np.abs(torque)
        print(
            f"| {family} | {np.median(size):.1%} | {np.quantile(size, 0.95):.1%} "
            f"| {torque[size.argmax()]:+.1%} | {(size > ALLOWED).sum()} of {len(seeds)} "
            f"| {linkage[np.abs(linkage).argmax()]:+.1%} |",
            flush=True,
        )
        misses += [f"{family}, seed {seeds[i]}: {torque[i]:+.1%}" for i in np.flatnonzero(size > ALLOWED)]
    print("", *misses, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=100, help="of each family")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    print_reference_cases()
    print_random_designs(range(options.first_seed, options.first_seed + options.designs))
