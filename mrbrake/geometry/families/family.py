"""What every brake family provides."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

from mrbrake.core.schema import Table
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.geometry.section import Section


@dataclass(frozen=True)
class Rule:
    """A bound that other dimensions put on one key: an error message, and a constraint for the optimiser."""

    key: str  # its dotted name within [geometry]
    value: float
    relation: Literal["above", "below", "at least", "at most"]
    bound: float
    otherwise: str  # what goes wrong if the rule is broken

    @property
    def margin(self) -> float:
        """The distance from the bound in mm, positive where the rule holds."""
        return self.value - self.bound if self.relation in ("above", "at least") else self.bound - self.value

    @property
    def holds(self) -> bool:
        # A nanometre covers the rounding in a bound that is a sum of dimensions.
        return self.margin > (1e-6 if self.relation in ("above", "below") else -1e-6)

    @property
    def message(self) -> str:
        return (
            f"geometry.{self.key} = {shown(self.value)}: must be {self.relation} {self.bound:.6g} mm "
            f"with the other dimensions as they are, or {self.otherwise}."
        )


class Family(Table):
    """The [geometry] table. Its dimensions are in mm."""

    family: str
    # The symmetry of the flux function about z = 0, as in `Layout.parity`, in the brakes that `design` makes.
    parity: ClassVar[int] = 1

    def rules(self) -> list[Rule]:
        """The bounds that the dimensions put on one another. Their number and order do not depend on the values."""
        return []

    def section(self) -> Section:
        raise NotImplementedError

    def implied(self) -> dict[str, float]:
        """The values in effect for the optional keys whose defaults depend on other dimensions."""
        return {}

    def lengths(self) -> list[float]:
        """The brake's axial length at each point of a shaped envelope. It is empty for any other outline."""
        return []

    @property
    def seal_radius_mm(self) -> float:
        return float(getattr(self, "shaft_radius_mm", 0.0))

    @property
    def has_coil(self) -> bool:
        return True

    @cached_property
    def broken_rules(self) -> list[Rule]:
        return [rule for rule in self.rules() if not rule.holds]

    def check(self) -> None:
        if self.broken_rules:
            raise InputError(self.broken_rules[0].message)
