"""Rows of a measured curve put in order, and freed of the noise that digitising leaves."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.errors import InputError

# A fall is noise up to this share of the value, plus this share of the curve's highest value.
NOISE_OF_VALUE = 0.04
NOISE_OF_PEAK = 0.01
NARROW_LOOP = 0.05  # of the highest value: up to this width, a loop stands for its mean
MOST_SWEEPS = 6


@dataclass(frozen=True)
class Points:
    """y against x in SI units, each point with its line in the file."""

    name: str
    x_name: str
    y_name: str
    y_unit: str
    x: Floats
    y: Floats
    lines: Ints
    notes: tuple[str, ...] = ()

    def take(self, which: Bools | Ints) -> "Points":
        return replace(self, x=self.x[which], y=self.y[which], lines=self.lines[which])

    def noted(self, note: str) -> "Points":
        return replace(self, notes=(*self.notes, f"{self.name}: {note}"))

    def error(self, index: int | np.intp, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[index]}: {problem}")

    def noise(self, values: Floats) -> Floats:
        return NOISE_OF_VALUE * np.abs(values) + NOISE_OF_PEAK * float(np.abs(self.y).max())


def name_lines(lines: Ints) -> str:
    listed = ", ".join(map(str, sorted(lines)[:6]))
    more = f" and {len(lines) - 6} more" if len(lines) > 6 else ""
    return f"line {listed}" if len(lines) == 1 else f"lines {listed}{more}"


def in_order(points: Points) -> Points:
    """One point for each x, in rising order. Refuses what is not a single curve."""
    if (np.diff(points.x) > 0).all():
        return points
    if loop := _mean_of_loop(points):
        return loop
    _, first_seen = np.unique(np.column_stack([points.x, points.y]), axis=0, return_index=True)
    ordered = _average_repeats(points.take(first_seen))
    _refuse_second_sweep(points.take(np.sort(first_seen)))
    return ordered


def without_falls(points: Points, *, strictly: bool) -> Points:
    """The nearest curve that never falls. If it must rise `strictly`, each level stretch becomes a point."""
    steps = np.diff(points.y)
    if (steps > 0 if strictly else steps >= 0).all():
        return points
    refuse_gross_fall(points)
    starts = _pool_adjacent_violators(points.y, strictly=strictly)
    sizes = np.diff(starts, append=len(points.y))
    means = np.maximum.accumulate(np.add.reduceat(points.y, starts) / sizes)
    level = np.repeat(means, sizes)
    points = points.noted(
        f"{points.y_name} does not rise steadily on {name_lines(points.lines[np.repeat(sizes > 1, sizes)])}; "
        f"smoothed by averaging neighbours, which moved it by at most "
        f"{np.abs(level - points.y).max():.2g} {points.y_unit}."
    )
    if strictly:
        return replace(points.take(starts), x=np.add.reduceat(points.x, starts) / sizes, y=means)
    return replace(points, y=level)


def refuse_gross_fall(points: Points) -> None:
    highest = np.maximum.accumulate(points.y)
    fallen = highest - points.y > points.noise(highest)
    if fallen.any():
        low = fallen.argmax()
        high = points.y[:low].argmax()
        raise points.error(
            low,
            f"{points.y_name} falls to {points.y[low]:g} {points.y_unit} from {points.y[high]:g} "
            f"{points.y_unit} on line {points.lines[high]}, although {points.x_name} rises. That is too much "
            "for noise. Check both rows for a slipped decimal point, and correct or remove the wrong one.",
        )


def _mean_of_loop(points: Points) -> Points | None:
    """If the field sweeps up and down over one range, the mean of the two directions."""
    moved = points.take(np.append(True, np.diff(points.x) != 0))
    turns = np.flatnonzero(np.diff(np.diff(moved.x) > 0)) + 1
    sweeps = [moved.take(np.arange(start, end + 1)) for start, end in pairwise([0, *turns, len(moved.x) - 1])]
    if not 2 <= len(sweeps) <= MOST_SWEEPS or min(len(sweep.x) for sweep in sweeps) < 3:
        return None
    from scipy.interpolate import PchipInterpolator

    rising = [sweep.take(np.argsort(sweep.x)) for sweep in sweeps]
    widest = max(rising, key=lambda sweep: float(np.ptp(sweep.x)))
    values = np.ma.masked_invalid(
        [PchipInterpolator(one.x, one.y, extrapolate=False)(widest.x) for one in rising]
    )
    one_way, other_way = values[0::2].mean(axis=0), values[1::2].mean(axis=0)
    width = np.abs(one_way - other_way).filled(0)
    if width.max() > NARROW_LOOP * np.abs(points.y).max() or np.ptp(widest.x) < 0.9 * np.ptp(points.x):
        return None
    return replace(widest, y=np.ma.vstack([one_way, other_way]).mean(axis=0).filled()).noted(
        f"{points.x_name} sweeps up and down, in a loop up to {width.max():.2g} {points.y_unit} wide; "
        "the mean of the two directions is used."
    )


def _average_repeats(points: Points) -> Points:
    _, starts, sizes = np.unique(points.x, return_index=True, return_counts=True)
    repeated = sizes > 1
    if not repeated.any():
        return points
    ends = starts + sizes - 1
    apart = points.y[ends] - points.y[starts] > points.noise(points.y[ends])
    # Two values at most fields are two curves, however close.
    if apart.any() or repeated.sum() > max(1, len(starts) / 2):
        group = (apart if apart.any() else repeated).argmax()
        first, second = sorted((starts[group], ends[group]), key=lambda index: points.lines[index])
        raise points.error(
            second,
            f"two different values of {points.y_name} for the same {points.x_name}: {points.y[second]:g} "
            f"{points.y_unit} here, {points.y[first]:g} {points.y_unit} on line {points.lines[first]}. "
            "The file seems to hold several curves or a hysteresis loop. Keep the rows of one curve only.",
        )
    points = points.noted(
        f"averaged the slightly different values of {points.y_name} for the same {points.x_name} on "
        f"{name_lines(points.lines[np.repeat(repeated, sizes)])}."
    )
    return replace(points.take(starts), y=np.add.reduceat(points.y, starts) / sizes)


def _refuse_second_sweep(points: Points) -> None:
    """Sorting would weave two passes over the same range into one curve that nobody measured."""
    turns = np.flatnonzero(np.diff(np.diff(points.x) >= 0)) + 1
    if len(turns) > min(len(points.x) / 3, 100):
        return  # rows in no order at all, which the other checks judge after sorting
    sweeps = [(start, points.x[start : end + 1]) for start, end in pairwise([0, *turns, len(points.x) - 1])]
    for (_, one), (start, other) in combinations(sweeps, 2):
        low, high = max(one.min(), other.min()), min(one.max(), other.max())
        if all(((low <= x) & (x <= high)).sum() >= 3 for x in (one, other)):
            raise points.error(
                start,
                f"from here {points.x_name} passes over the same range again, as in a hysteresis loop or a "
                f"second curve. Keep one curve only; if it is one already, sort its rows by {points.x_name}.",
            )


def _pool_adjacent_violators(values: Floats, *, strictly: bool) -> Ints:
    """Where each block starts, in the least-squares fit by rising blocks of equal value."""
    blocks: list[tuple[int, float]] = []
    for index, mean in enumerate(values.tolist()):
        start = index
        # The margin keeps rounding in the means from leaving two blocks level.
        while blocks and blocks[-1][1] > (mean * (1 - 1e-12) if strictly else mean):
            earlier, earlier_mean = blocks.pop()
            mean += (earlier_mean - mean) * (start - earlier) / (index + 1 - earlier)
            start = earlier
        blocks.append((start, mean))
    return np.array([start for start, _ in blocks], dtype=np.intp)
