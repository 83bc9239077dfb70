"""A log's current as sweeps up and down, and the hysteretic brake's torque along them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Self

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.model.hysteresis import HystereticBrake
from mrbrake.solvers.hysteresis import MagneticHistory

LEVELS = 100  # reversals are rounded to this many across the range, so that repeated cycles are solved once
# A reversal must exceed NOISE_MULTIPLE times the current's noise, clipped to these fractions of its range.
LEAST_REVERSAL = 0.02, 0.1
NOISE_MULTIPLE = 8
STEPS = 16  # load steps across the whole range
LEAST_STEPS = 3

Memory = tuple[int, ...]  # the levels of the reversals that no wider sweep has wiped out, from the start at 0


@dataclass(frozen=True, eq=False)
class Sweeps:
    current: Floats  # of each row, in the order of time
    ends: list[int]  # the first row, each row at which the current turns, and the last row

    @classmethod
    def of(cls, current: Floats) -> Self:
        """A change of direction that is within the noise is no reversal."""
        span = float(np.ptp(current))
        # The median absolute second difference of white noise is 1.65 σ.
        noise = float(np.median(np.abs(np.diff(current, 2)))) / 1.65 if len(current) > 2 else 0
        least = min(max(NOISE_MULTIPLE * noise, LEAST_REVERSAL[0] * span), LEAST_REVERSAL[1] * span)
        ends, direction, values = [0], 0.0, current.tolist()
        extreme = 0
        for row, value in enumerate(values):
            change = value - values[extreme]
            if change * direction > 0:
                extreme = row
            elif abs(change) > least:
                ends += [extreme] if direction else []
                direction, extreme = change, row
        return cls(current, [*ends, len(values) - 1])

    @property
    def is_rising(self) -> list[bool]:
        return [bool(self.current[end] > self.current[start]) for start, end in pairwise(self.ends)]

    @property
    def has_loop(self) -> bool:
        """Whether it has sweeps of several rows both ways. A jump back to the next start does not count."""
        return (
            len({rises for rises, rows in zip(self.is_rising, np.diff(self.ends), strict=True) if rows > 1})
            == 2
        )

    def first(self, steps: int) -> "Sweeps":
        """As many of the first sweeps as take about this many load steps."""
        seen, ends = set(), self.ends[:1]
        for (memory, level), end in zip(self._memories(is_remanent=False), self.ends[1:], strict=True):
            steps -= 0 if (memory, level) in seen else _steps(memory[-1], level)
            if steps < 0:
                break
            seen.add((memory, level))
            ends.append(end)
        return Sweeps(self.current, ends)

    def torques(self, brake: HystereticBrake, is_remanent: bool) -> Floats:
        """The yield and the viscous torque at each row. If `is_remanent`, the greatest current came before the log."""
        from scipy.interpolate import PchipInterpolator  # slow to import

        @lru_cache(maxsize=LEVELS)
        def history(memory: Memory) -> MagneticHistory:
            if len(memory) == 1:
                return brake.demagnetised
            return brake.sweep(history(memory[:-1]), memory[-1] * self._unit, LEAST_STEPS).end

        @cache
        def curve(memory: Memory, level: int) -> PchipInterpolator:
            if level == memory[-1]:  # the interpolation needs a range of current
                level += 1
            branch = brake.sweep(history(memory), level * self._unit, _steps(memory[-1], level))
            order = branch.current.argsort()
            return PchipInterpolator(
                branch.current[order], np.array([branch.yielding, branch.viscous]).T[order]
            )

        found = np.empty((self.ends[-1] + 1, 2))
        for (memory, level), (start, end) in zip(
            self._memories(is_remanent), pairwise(self.ends), strict=True
        ):
            rows = slice(start + 1 if start else 0, end + 1)
            found[rows] = curve(memory, level)(self.current[rows])
        return found.T

    @property
    def _unit(self) -> float:
        return max(float(np.ptp(self.current)), 1e-9) / LEVELS

    def _memories(self, is_remanent: bool) -> Iterator[tuple[Memory, int]]:
        """What the steel remembers at the start of each sweep, and the level at its end."""
        unit = self._unit
        levels = np.rint(self.current[self.ends] / unit).astype(int).tolist()
        strongest = round(float(self.current[np.abs(self.current).argmax()]) / unit)
        memory = _after((0, strongest) if is_remanent else (0,), levels[0])
        for level in levels[1:]:
            yield memory, level
            memory = _after(memory, level)


def _after(memory: Memory, level: int) -> Memory:
    """Going on in one direction is no reversal, and passing an earlier reversal wipes out the loop that began there."""
    if level == memory[-1]:
        return memory
    if len(memory) > 1 and (level - memory[-1]) * (memory[-1] - memory[-2]) > 0:
        memory = memory[:-1]
    while len(memory) > 2 and abs(level - memory[-1]) >= abs(memory[-2] - memory[-1]):
        memory = memory[:-2]
    return *memory, level


def _steps(start: int, end: int) -> int:
    return max(LEAST_STEPS, round(STEPS * abs(end - start) / LEVELS))
