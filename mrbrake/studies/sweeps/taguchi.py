"""Taguchi's orthogonal arrays, and the analysis of any response measured on one."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.core.numeric import Floats, Ints
from mrbrake.core.schema import OneOf
from mrbrake.core.wording import shown
from mrbrake.errors import InputError

GOALS = OneOf("larger", "smaller", "nominal")
# Each array's (levels, base columns), in order of size. L16 comes with two levels and with four.
REGULAR = {
    "l4": [(2, 2)],
    "l8": [(2, 3)],
    "l9": [(3, 2)],
    "l16": [(2, 4), (4, 2)],
    "l25": [(5, 2)],
    "l27": [(3, 3)],
}
ARRAYS = OneOf("l4", "l8", "l9", "l16", "l18", "l25", "l27")
L18 = (
    "11111111 11222222 11333333 12112233 12223311 12331122 13121323 13232131 13313212 "
    "21133221 21211332 21322113 22123132 22231213 22312321 23132312 23213123 23321231"
)
GF4_PRODUCT = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


def orthogonal_array(levels: Sequence[int], name: str | None = None) -> Ints:
    """Gives a Taguchi orthogonal array.

    Parameters
    ----------
    levels : sequence of int
        The number of levels of each factor.
    name : str, optional
        "L4", "L8", "L9", "L16", "L18", "L25" or "L27". By default it is the smallest that holds the factors.

    Returns
    -------
    ndarray
        A row for each run and a column for each factor, with levels counted from 1.

    Examples
    --------
    >>> mrbrake.orthogonal_array([2, 2, 2]).tolist()
    [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]
    """
    names = ARRAYS.names if name is None else [_checked("array", name, ARRAYS)]
    for array in (array for candidate in names for array in _arrays(candidate, len(levels))):
        free = list(range(array.shape[1]))
        chosen = []
        for count in levels:
            column = next((column for column in free if array[:, column].max() == count), None)
            if column is not None:
                free.remove(column)
                chosen.append(column)
        if len(chosen) == len(levels):
            return array[:, chosen]
    raise InputError(
        f"{name or 'No orthogonal array'} {'cannot hold' if name else 'holds'} factors of {list(levels)} levels. Two "
        "levels: 3 factors in L4, 7 in L8, 15 in L16. Three levels: 4 in L9, 7 and a two-level one in L18, 13 in L27. "
        "Four levels: 5 in L16. Five levels: 6 in L25."
    )


def _arrays(name: str, factors: int) -> list[Ints]:
    if name == "l18":
        return [np.array([list(map(int, run)) for run in L18.split()])]
    return [_regular(levels, base, factors) for levels, base in REGULAR[name]]


def _regular(levels: int, base: int, factors: int) -> Ints:
    """Every column is a linear combination of the base columns over a finite field, in Taguchi's order."""
    runs = np.array(list(itertools.product(range(levels), repeat=base)))
    weights = [
        (*earlier[::-1], 1, *[0] * (base - count - 1))
        for count in range(base)
        for earlier in itertools.product(range(levels), repeat=count)
    ]
    if factors < len(weights):
        # With columns to spare, take the independent ones first, then those least confounded with interactions.
        weights.sort(key=lambda weight: (np.count_nonzero(weight) > 1, -np.count_nonzero(weight)))
    if levels == 4:
        return np.asarray(np.bitwise_xor.reduce(GF4_PRODUCT[runs[:, None], np.array(weights)], axis=2) + 1)
    return np.asarray(runs @ np.array(weights).T % levels + 1)


@dataclass(frozen=True)
class TaguchiAnalysis:
    """The outcome of `analyse_taguchi`.

    Attributes
    ----------
    signal_to_noise : list of float
        Each run's signal-to-noise ratio in dB.
    response_table : list of list of float
        For each factor, the mean ratio in dB at each level.
    sums_of_squares : list of float
        Each factor's sum of squares in dB².
    contributions_percent : list of float
        Each factor's part of the total sum of squares, in %.
    unexplained_percent : float
        The rest of that total, in %.
    best_levels : list of int
        Each factor's best level, counted from 1.
    predicted_signal_to_noise : float
        The ratio in dB at the best levels, if the effects are additive.

    Examples
    --------
    >>> mrbrake.analyse_taguchi([[1], [2]], [10, 100]).signal_to_noise
    [20.0, 40.0]
    """

    signal_to_noise: list[float]
    response_table: list[list[float]]
    sums_of_squares: list[float]
    contributions_percent: list[float]
    unexplained_percent: float
    best_levels: list[int]
    predicted_signal_to_noise: float


def analyse_taguchi(array: ArrayLike, responses: ArrayLike, goal: str = "larger") -> TaguchiAnalysis:
    """Finds the signal-to-noise ratios, main effects and best levels of an experiment on an orthogonal array.

    Parameters
    ----------
    array : array_like
        The levels, with a row for each run, as `orthogonal_array` gives them.
    responses : array_like
        A value for each run, or a row of repeats under noise, in any one unit.
    goal : {"larger", "smaller", "nominal"}
        Which response is best. "nominal" seeks the least relative scatter, and needs repeats.

    Returns
    -------
    TaguchiAnalysis
        The ratios in dB, and each factor's contribution and best level.

    Examples
    --------
    >>> mrbrake.analyse_taguchi(mrbrake.orthogonal_array([2, 2]), [4, 3, 8, 6]).best_levels
    [2, 1]
    """
    levels = np.asarray(array)
    ratios = signal_to_noise(responses, goal)
    if levels.ndim != 2 or len(levels) != len(ratios):
        raise InputError(
            f"There are responses for {len(ratios)} runs, and the array has the shape {levels.shape}."
        )
    mean = ratios.mean()
    groups = [[ratios[column == level] for level in np.unique(column)] for column in levels.T]
    table = [[float(group.mean()) for group in factor] for factor in groups]
    squares = [float(sum(len(group) * (group.mean() - mean) ** 2 for group in factor)) for factor in groups]
    total = float(((ratios - mean) ** 2).sum())
    shares = [100 * square / total if total > 1e-20 else 0.0 for square in squares]
    return TaguchiAnalysis(
        signal_to_noise=ratios.tolist(),
        response_table=table,
        sums_of_squares=squares,
        contributions_percent=shares,
        unexplained_percent=max(round(100 - sum(shares), 9), 0.0) if any(shares) else 0.0,
        best_levels=[int(np.argmax(means)) + 1 for means in table],
        predicted_signal_to_noise=float(mean + sum(max(means) - mean for means in table)),
    )


def signal_to_noise(responses: ArrayLike, goal: str) -> Floats:
    values = np.asarray(responses, dtype=float)
    values = values.reshape(len(values), -1)
    goal = _checked("goal", goal, GOALS)
    if goal == "nominal" and values.shape[1] < 2:
        raise InputError(
            'goal = "nominal" weighs the mean against the scatter, so each run needs repeats under noise.'
        )
    if goal != "nominal" and (values < 0).any():
        raise InputError(f'goal = "{goal}" needs a response that is never negative.')
    with np.errstate(divide="ignore", invalid="ignore"):
        if goal == "nominal":
            ratios = 10 * np.log10(values.mean(axis=1) ** 2 / values.var(axis=1, ddof=1))
        else:
            ratios = -10 * np.log10((values ** (-2.0 if goal == "larger" else 2.0)).mean(axis=1))
    if not np.isfinite(ratios).all():
        raise InputError(
            f"Run {np.isfinite(ratios).argmin() + 1} has no signal-to-noise ratio: its response is missing or zero, "
            "or under noise does not vary. Choose other levels, or another response."
        )
    return np.asarray(ratios)


def _checked(key: str, value: str, names: OneOf) -> str:
    try:
        return names.check(value)
    except ValueError as error:
        raise InputError(f"{key} = {shown(value)}: {error}") from None
