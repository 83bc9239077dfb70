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
    """One row of the validation table: a reference value beside the one that mrbrake computes.

    Attributes
    ----------
    source : str
        The paper or the group of checks that the row belongs to.
    quantity : str
        What is compared, followed by its unit. All the numbers of the row are in that unit.
    published : float or str
        The published, measured or exact value. Text, such as "yes" for a trend, must be matched exactly.
    ours : float, str or None
        The value that mrbrake computes.
    tolerance : float or None
        The largest difference that passes.
    assumed : str
        What had to be assumed to compute the value.
    reason : str
        Why the value cannot be reproduced. A row with a reason neither passes nor fails.
    at_most : bool
        Whether the published value is an upper limit.
    femm : float or None
        The same value by FEMM, where that is installed. It must be within 1% of the published one.
    difference : float or None
        `ours` minus `published`, if both are numbers.
    status : {"pass", "fail", "not reproduced"}
        The outcome of the comparison.

    Examples
    --------
    >>> from mrbrake.validation import Row
    >>> row = Row("A paper", "torque, N·m", published=10.0, ours=10.25, tolerance=0.5)
    >>> row.difference, row.status
    (0.25, 'pass')
    """

    source: str
    quantity: str
    published: float | str
    ours: float | str | None
    tolerance: float | None = None
    assumed: str = ""
    reason: str = ""
    at_most: bool = False
    femm: float | None = None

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
    """A row for a qualitative statement of the source, which passes if `holds` is true."""
    return Row(source, statement, "yes", "yes" if holds else "no", assumed=assumed)


def rising(values: Iterable[float]) -> bool:
    return all(earlier < later for earlier, later in itertools.pairwise(values))
