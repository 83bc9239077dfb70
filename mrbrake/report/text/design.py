"""A design and its rivals, as rows of text."""

from mrbrake.core.wording import figure
from mrbrake.report.text.labels import Row, label, words_and_unit
from mrbrake.studies.design.design import Best, Design


def design_outcome(design: Design) -> str:
    best, (words, unit) = design.candidates[0], words_and_unit(design.objective)
    amount = figure(best.values[design.objective], unit) + " at worst" * design.specification.limits.robust
    found = f"{best.description}, with {words.lower()} {amount}."
    if design.feasible:
        robust = (
            " It holds with a weak fluid and at the stated tolerances." * design.specification.limits.robust
        )
        return f"The best design is {found}{robust}"
    return f"No design meets the specification. The nearest is {found} {' '.join(best.missed)}"


def candidate_rows(design: Design) -> list[Row]:
    names = list(design.candidates[0].values)
    rows = [
        (each.description, *(figure(each.values[name]) for name in names), "yes" if each.feasible else "no")
        for each in design.candidates
    ]
    return [
        (
            "Best of each family" + ", at worst" * design.specification.limits.robust,
            *map(label, names),
            "Meets it",
        ),
        *rows,
    ]


def holding_rows(design: Design, best: Best) -> list[Row]:
    """A gain is a slope, which falls off as a limit is loosened."""
    if not best.feasible:
        return [("Misses",), *((text,) for text in best.missed)]
    rows = [(limit, f"{price:.2g}%") for limit, price in best.held_back_by.items()] or [("nothing", "")]
    return [
        ("Held back by", f"For 1% looser, {words_and_unit(design.objective)[0].lower()} improves by"),
        *rows,
    ]
