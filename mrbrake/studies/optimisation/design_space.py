"""The keys that vary, as the optimiser sees them: on logarithmic scales, and under the family's own rules."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import LONGEST_MM
from mrbrake.errors import InputError
from mrbrake.geometry.families.catalogue import parse_geometry
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.family import Family, Rule
from mrbrake.model.case import Case
from mrbrake.model.keys import changed
from mrbrake.studies.optimisation.continuous import check_continuous
from mrbrake.studies.optimisation.trust_region import REACHED, Constraints

CLEARANCE = 0.02  # mm, kept from a rule that forbids touching
THIN = 0.3  # mm: a part this thin may go in one step
NUDGE = 1e-6


class DesignSpace:
    """The coordinates x = ln(key + shift), in which results, being nearly powers of the keys, are nearly linear.

    A shaped housing is as long as its thickest wall, which puts a kink wherever two walls are equal. To be rid of it,
    x may end with the length of an enclosure, which every wall must keep within.
    """

    def __init__(self, case: Case, bounds: Mapping[str, tuple[float, float]], enclose: bool = False) -> None:
        self._case, self.keys = case, list(bounds)
        self._least, self._most = np.array(list(bounds.values())).T
        own = np.clip(
            list(check_continuous(self.keys, case, "optimise.vary").values()), self._least, self._most
        )
        tenth = (self._most - self._least) / 10
        # At zero a key often has no slope, as a shaft's radius has not, so the search starts a little way off.
        own = np.where(own == 0, np.minimum(tenth, self._most), own)
        # The shift lets a key reach zero, and keeps it from vanishing there.
        lowest = np.where(self._least > 0, np.clip(own / 3, tenth / 10, tenth), 2.5 * tenth)
        self._shift = np.maximum(lowest - self._least, 0)
        self.low, self.high, self.own = (
            np.log(keys + self._shift) for keys in (self._least, self._most, own)
        )

        self.enclosed = enclose and bool(case.geometry.lengths())
        if self.enclosed:
            self.low, self.high = (
                np.append(self.low, np.log(1e-3)),
                np.append(self.high, np.log(10 * LONGEST_MM)),
            )
            self.own = self._snug(self.own)

        # A rule that no varied key bears on is no constraint, even if it is only just met.
        trials = [
            self._geometry(self.within(shares)).rules()
            for shares in np.random.default_rng(0).random((2, len(own)))
        ]
        self._binding = [one.margin != other.margin for one, other in zip(*trials, strict=True)]

    def within(self, shares: Floats) -> Floats:
        """The point at these shares of each key's range."""
        return self._snug(np.log(self._least + shares * (self._most - self._least) + self._shift))

    def _snug(self, x: Floats) -> Floats:
        """The keys' coordinates, followed by the shortest enclosure that holds them if there is one."""
        return np.append(x, np.log(max(self._geometry(x).lengths()))) if self.enclosed else x

    def values(self, x: Floats) -> dict[str, float]:
        count = len(self.keys)
        at_ends = [(x < self.low[: len(x)] + 1e-9)[:count], (x > self.high[: len(x)] - 1e-9)[:count]]
        keys = np.select(at_ends, [self._least, self._most], np.exp(x[:count]) - self._shift)
        return dict(zip(self.keys, keys.tolist(), strict=True))

    def allows(self, x: Floats) -> bool:
        return bool(self._clearances(x).min(initial=0) > -CLEARANCE / 200)

    def rules_near(self, x: Floats) -> Constraints:
        """The clearances from the rules near x, taken as linear in the keys themselves, which most rules are."""
        here, steps = self._clearances(x), np.where(x + NUDGE < self.high, NUDGE, -NUDGE)
        slopes = np.zeros((len(here), len(x)))
        if len(here):
            slopes = np.array([self._clearances(x + step) - here for step in np.diag(steps)]).T / np.expm1(
                steps
            )
        return lambda y: (here + slopes @ np.expm1(y - x), slopes * np.exp(y - x))

    def least_clearances(self, x: Floats, radius: float) -> Floats:
        """What a step must leave of each clearance, so that a part between two dimensions thins no faster than a key."""
        rules, clearances = compress(self._geometry(x).rules(), self._binding), self._clearances(x)
        least = np.zeros_like(clearances)
        parts = [i for i, rule in enumerate(rules) if rule.relation in ("above", "below")]
        least[parts] = np.maximum((clearances[parts] + THIN) * np.exp(-1.5 * radius) - THIN, 0)
        return least

    def rules_reached(self, x: Floats) -> list[Rule]:
        return [
            rule for rule in compress(self._geometry(x).rules(), self._binding) if _clearance(rule) < REACHED
        ]

    def _geometry(self, x: Floats) -> Family:
        if isinstance(self._case.geometry, Custom):  # which has no rules
            return self._case.geometry
        try:
            return parse_geometry(
                changed({"geometry": self._case.tables["geometry"]}, self.values(x))["geometry"]
            )
        except InputError as error:
            raise InputError(f"The bounds under optimise.vary go too far. {error}") from None

    def _clearances(self, x: Floats) -> Floats:
        geometry = self._geometry(x)
        within = [np.exp(x[-1]) - length for length in geometry.lengths()] if self.enclosed else []
        return np.array([*map(_clearance, compress(geometry.rules(), self._binding)), *within])


def _clearance(rule: Rule) -> float:
    return rule.margin - (CLEARANCE if rule.relation in ("above", "below") else CLEARANCE / 100)
