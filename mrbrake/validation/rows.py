"""One line of the validation table."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

Status = Literal["pass", "fail", "not reproduced"]
FEMM_ACCURACY = 0.01
STATUSES: tuple[Status, ...] = ("pass", "fail", "not reproduced")


@dataclass(frozen=True)
class Row:
    """A published or exact value beside ours. Words, such as a trend's "yes", must match exactly."""

    source: str
    quantity: str
    published: float | str
    ours: float | str | None
    tolerance: float | None = None  # in the quantity's unit
    assumed: str = ""
    reason: str = ""  # why it cannot be reproduced; with one, the row never passes
    at_most: bool = False  # the published value is an upper limit
    femm: float | None = None  # the same figure by FEMM, where that is installed

    @property
    def difference(self) -> float | None:
        if isinstance(self.published, str) or isinstance(self.ours, str) or self.ours is None:
            return None
        return self.ours - self.published

    @property
    def status(self) -> Status:
        if self.reason:
            return "not reproduced"
        if self.difference is None:
            return "pass" if self.ours == self.published else "fail"
        if self.femm is not None and not abs(self.femm / float(self.published) - 1) <= FEMM_ACCURACY:
            return "fail"
        excess = self.difference if self.at_most else abs(self.difference)
        return "pass" if excess <= (self.tolerance or 0.0) else "fail"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"difference": self.difference, "status": self.status}


def claim(source: str, statement: str, holds: bool, assumed: str = "") -> Row:
    return Row(source, statement, "yes", "yes" if holds else "no", assumed=assumed)


def rising(values: Iterable[float]) -> bool:
    return all(earlier < later for earlier, later in itertools.pairwise(values))
