"""Recomputes the papers' figures and some exact solutions, and sets the three models side by side."""

from dataclasses import dataclass
from typing import Any

from mrbrake.studies.workers.progress import status_line
from mrbrake.validation import exact, forces, khafaji, marannano, nguyen, rossa, t_rotor
from mrbrake.validation.comparisons import FAMILIES, Comparison, compare, network_rows
from mrbrake.validation.envelopes import LeastMasses, least_masses
from mrbrake.validation.rows import STATUSES, Row

__all__ = ["Comparison", "LeastMasses", "Row", "Validation", "validate"]


@dataclass(frozen=True)
class Validation:
    rows: list[Row]
    comparisons: list[Comparison]
    least_masses: LeastMasses

    @property
    def counts(self) -> dict[str, int]:
        return {status: sum(row.status == status for row in self.rows) for status in STATUSES}

    @property
    def passed(self) -> bool:
        """No row is out of tolerance. Those that are not reproduced count neither way."""
        return not self.counts["fail"]

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake validate --json` prints."""
        return {
            "passed": self.passed,
            "counts": self.counts,
            "rows": [row.to_dict() for row in self.rows],
            "comparisons": [comparison.to_dict() for comparison in self.comparisons],
            "least_masses": self.least_masses.to_dict(),
        }


def validate(progress: bool = True) -> Validation:
    """Every comparison with a published, measured or exact value. None is with a measured brake."""
    with status_line(progress) as show, least_masses() as searched:
        comparisons = []
        for family in FAMILIES:
            show(f"Three models over the range of the {family} brake")
            comparisons += compare(family)
        show("The published figures")
        first = [*exact.rows(), *forces.rows(), *network_rows(comparisons), *rossa.rows(comparisons)]
        last = [*marannano.rows(), *t_rotor.rows(), *khafaji.rows()]
        show("Nguyen's lightest brakes")
        masses = searched()
        rows = [*first, *nguyen.rows(masses), *last]
    sources = list(dict.fromkeys([exact.SOURCE, exact.PEER, forces.SOURCE, *(row.source for row in rows)]))
    return Validation(sorted(rows, key=lambda row: sources.index(row.source)), comparisons, masses)
