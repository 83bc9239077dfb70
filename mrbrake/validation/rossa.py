"""Rossa's errors of the closed forms against finite elements, and his trends with the number of gaps."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.validation import brakes
from mrbrake.validation.brakes import PROPORTIONS, SizedBrake
from mrbrake.validation.comparisons import GAP_COUNTS, GAPS, VOLUME, ModelComparison
from mrbrake.validation.rows import Row, claim, rising

SOURCE = "Rossa"
LARGEST_VOLUME = 10e-3
# The published errors in per cent at that volume: with real iron for each gap in mm, then with ideal iron at 0.5 mm.
ERRORS = {
    "disc": ({0.3: 31.1, 0.5: 23.0, 0.75: 18.8}, 3.1),
    "drum": ({0.3: 13.8, 0.5: 9.8, 0.75: 6.5}, 1.9),
}
ERROR_DEFINITION = (
    f"The error is 1 − field solution / closed form, with its sign; he does not define it. {PROPORTIONS}"
)
MISSING = (
    "The inner radius, the disc's thickness, the drum's length and the material curves are not published."
)


def rows(comparisons: Sequence[ModelComparison]) -> Iterator[Row]:
    errors = {
        (each.family, each.variable): 1 - each.field_Nm / each.closed_form_Nm
        for each in comparisons
        if each.iron == "real"
    }
    yield from _at_the_largest_volume()
    for family in ("disc", "drum", "multi-disc", "multi-drum"):
        yield claim(
            SOURCE, f"{family}: the error grows with volume", rising(errors[family, VOLUME]), ERROR_DEFINITION
        )
    yield from _error_against_gaps(errors["multi-disc", GAPS], errors["multi-drum", GAPS])
    yield from _stacking_discs()


def _error(design: SizedBrake) -> float:
    return 100 * (1 - design.result.yield_torque_Nm / design.torque)


def _at_the_largest_volume() -> Iterator[Row]:
    found = {}
    for family, size in (("disc", brakes.disc), ("drum", brakes.drum)):
        by_gap, with_ideal_iron = ERRORS[family]
        designs = {gap: brakes.of_volume(size, LARGEST_VOLUME, gap * MM) for gap in by_gap}
        real = found[family] = {gap: _error(design) for gap, design in designs.items()}
        ideal = _error(designs[0.5].with_ideal_iron())
        for gap, published in by_gap.items():
            quantity = f"{family}: error at 10 dm³, gap {gap} mm, %"
            yield Row(SOURCE, quantity, published, real[gap], None, ERROR_DEFINITION, MISSING)
        quantity = f"{family}: error at 10 dm³, ideal iron, %"
        yield Row(SOURCE, quantity, with_ideal_iron, ideal, None, ERROR_DEFINITION, MISSING)
        falls = rising(reversed(real.values()))
        yield claim(SOURCE, f"{family}: the error falls as the gap widens", falls, ERROR_DEFINITION)
        shrinks = abs(ideal) < abs(real[0.5]) / 2
        yield claim(SOURCE, f"{family}: ideal iron removes most of the error", shrinks, ERROR_DEFINITION)
    is_worse = all(found["disc"][gap] > found["drum"][gap] for gap in found["disc"])
    yield claim(SOURCE, "the disc's error exceeds the drum's", is_worse, ERROR_DEFINITION)


def _error_against_gaps(discs: Floats, drums: Floats) -> Iterator[Row]:
    yield claim(
        SOURCE, "multi-drum: the error falls from 2 to 20 gaps", drums[-1] < drums[0], ERROR_DEFINITION
    )
    yield Row(
        SOURCE,
        "multi-disc: error spread, 2 to 20 gaps, points",
        "about 0",
        100 * float(np.ptp(discs)),
        None,
        ERROR_DEFINITION,
        "He calls this error constant, without a figure or an inner radius. Ours is constant only with ideal iron: "
        "with real iron it falls, since more gaps leave the iron a smaller share of the ampere-turns.",
    )


def _stacking_discs() -> Iterator[Row]:
    results = [brakes.disc(50 * MM, gaps=count).result.numbers() for count in GAP_COUNTS]
    assumed = "Field solutions of the same discs, at a radius of 50 mm."
    for name, key in (("torque", "yield_torque_Nm"), ("reactivity", "reactivity_Nm_per_s")):
        grows = rising(result[key] or 0 for result in results)
        yield claim(SOURCE, f"multi-disc: {name} grows from 2 to 20 gaps", grows, assumed)
    for name, key in (("efficiency", "efficiency_Nm_per_W"), ("controllability", "controllability_per_s")):
        first, last = results[0][key], results[-1][key]
        assert first and last
        yield Row(
            SOURCE,
            f"multi-disc: {name}, 20 gaps over 2",
            1.0,
            last / first,
            ERRORS["disc"][0][0.5] / 100,
            f"{assumed} The tolerance is the 23% that he finds his closed form good to.",
        )
