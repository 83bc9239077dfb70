"""Sorts the points of a measured curve, and removes the noise left by digitising."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.errors import InputError

# A drop counts as noise up to the first fraction of the value plus the second fraction of the curve's peak.
VALUE_NOISE_RATIO = 0.04
PEAK_NOISE_RATIO = 0.01
MAX_LOOP_WIDTH = 0.05  # a hysteresis loop up to this fraction of the peak is averaged
MAX_SWEEPS = 6


@dataclass(frozen=True)
class CurvePoints:
    """y against x in SI units, each point with its line in the file."""

    name: str
    x_name: str
    y_name: str
    y_unit: str
    x: Floats
    y: Floats
    lines: Ints
    notes: tuple[str, ...] = ()

    def take(self, which: Bools | Ints) -> "CurvePoints":
        return replace(self, x=self.x[which], y=self.y[which], lines=self.lines[which])

    def with_note(self, note: str) -> "CurvePoints":
        return replace(self, notes=(*self.notes, f"{self.name}: {note}"))

    def error(self, index: int | np.intp, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[index]}: {problem}")

    def noise(self, values: Floats) -> Floats:
        return VALUE_NOISE_RATIO * np.abs(values) + PEAK_NOISE_RATIO * float(np.abs(self.y).max())


def describe_lines(lines: Ints) -> str:
    listed = ", ".join(map(str, sorted(lines)[:6]))
    more = f" and {len(lines) - 6} more" if len(lines) > 6 else ""
    return f"line {listed}" if len(lines) == 1 else f"lines {listed}{more}"


def sorted_curve(points: CurvePoints) -> CurvePoints:
    """One point for each x, in rising order. Raises an InputError if the points are not a single curve."""
    if (np.diff(points.x) > 0).all():
        return points
    if loop := _mean_of_loop(points):
        return loop
    _, first_seen = np.unique(np.column_stack([points.x, points.y]), axis=0, return_index=True)
    ordered = _average_repeats(points.take(first_seen))
    _refuse_second_sweep(points.take(np.sort(first_seen)))
    return ordered


def make_monotone(points: CurvePoints, *, strictly: bool) -> CurvePoints:
    """The nearest non-decreasing curve, by isotonic regression. With `strictly`, each flat run becomes one point."""
    steps = np.diff(points.y)
    if (steps > 0 if strictly else steps >= 0).all():
        return points
    refuse_large_drop(points)
    starts = _pool_adjacent_violators(points.y, strictly=strictly)
    sizes = np.diff(starts, append=len(points.y))
    means = np.maximum.accumulate(np.add.reduceat(points.y, starts) / sizes)
    level = np.repeat(means, sizes)
    points = points.with_note(
        f"{points.y_name} does not rise steadily on {describe_lines(points.lines[np.repeat(sizes > 1, sizes)])}; "
        f"smoothed by averaging neighbours, which moved it by at most "
        f"{np.abs(level - points.y).max():.2g} {points.y_unit}."
    )
    if strictly:
        return replace(points.take(starts), x=np.add.reduceat(points.x, starts) / sizes, y=means)
    return replace(points, y=level)


def refuse_large_drop(points: CurvePoints) -> None:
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


def _mean_of_loop(points: CurvePoints) -> CurvePoints | None:
    """If the field sweeps up and down over one range, the mean of the two directions."""
    moved = points.take(np.append(True, np.diff(points.x) != 0))
    reversals = np.flatnonzero(np.diff(np.diff(moved.x) > 0)) + 1
    sweeps = [
        moved.take(np.arange(start, end + 1)) for start, end in pairwise([0, *reversals, len(moved.x) - 1])
    ]
    if not 2 <= len(sweeps) <= MAX_SWEEPS or min(len(sweep.x) for sweep in sweeps) < 3:
        return None
    from scipy.interpolate import PchipInterpolator

    rising = [sweep.take(np.argsort(sweep.x)) for sweep in sweeps]
    widest = max(rising, key=lambda sweep: float(np.ptp(sweep.x)))
    values = np.ma.masked_invalid(
        [PchipInterpolator(one.x, one.y, extrapolate=False)(widest.x) for one in rising]
    )
    one_way, other_way = values[0::2].mean(axis=0), values[1::2].mean(axis=0)
    width = np.abs(one_way - other_way).filled(0)
    if width.max() > MAX_LOOP_WIDTH * np.abs(points.y).max() or np.ptp(widest.x) < 0.9 * np.ptp(points.x):
        return None
    return replace(widest, y=np.ma.vstack([one_way, other_way]).mean(axis=0).filled()).with_note(
        f"{points.x_name} sweeps up and down, in a loop up to {width.max():.2g} {points.y_unit} wide; "
        "the mean of the two directions is used."
    )


def _average_repeats(points: CurvePoints) -> CurvePoints:
    _, starts, sizes = np.unique(points.x, return_index=True, return_counts=True)
    repeated = sizes > 1
    if not repeated.any():
        return points
    ends = starts + sizes - 1
    differs = points.y[ends] - points.y[starts] > points.noise(points.y[ends])
    # If most x values are repeated, the file holds two curves, however close they are.
    if differs.any() or repeated.sum() > max(1, len(starts) / 2):
        group = (differs if differs.any() else repeated).argmax()
        first, second = sorted((starts[group], ends[group]), key=lambda index: points.lines[index])
        raise points.error(
            second,
            f"two different values of {points.y_name} for the same {points.x_name}: {points.y[second]:g} "
            f"{points.y_unit} here, {points.y[first]:g} {points.y_unit} on line {points.lines[first]}. "
            "The file seems to hold several curves or a hysteresis loop. Keep the rows of one curve only.",
        )
    points = points.with_note(
        f"averaged the slightly different values of {points.y_name} for the same {points.x_name} on "
        f"{describe_lines(points.lines[np.repeat(repeated, sizes)])}."
    )
    return replace(points.take(starts), y=np.add.reduceat(points.y, starts) / sizes)


def _refuse_second_sweep(points: CurvePoints) -> None:
    """Refuses two passes over the same range, which sorting would interleave into a curve that nobody measured."""
    reversals = np.flatnonzero(np.diff(np.diff(points.x) >= 0)) + 1
    if len(reversals) > min(len(points.x) / 3, 100):
        return  # rows in no order at all, which the other checks judge after sorting
    sweeps = [
        (start, points.x[start : end + 1]) for start, end in pairwise([0, *reversals, len(points.x) - 1])
    ]
    for (_, one), (start, other) in combinations(sweeps, 2):
        low, high = max(one.min(), other.min()), min(one.max(), other.max())
        if all(((low <= x) & (x <= high)).sum() >= 3 for x in (one, other)):
            raise points.error(
                start,
                f"from here {points.x_name} passes over the same range again, as in a hysteresis loop or a "
                f"second curve. Keep one curve only; if it is one already, sort its rows by {points.x_name}.",
            )


def _pool_adjacent_violators(values: Floats, *, strictly: bool) -> Ints:
    """The index at which each block of equal values starts in the isotonic least-squares fit."""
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
