"""Plots of a sweep's table."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model.figures import find_quantity
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.studies.sweeps.sweep import SweepResult

MOST_CURVES = 12
MOST_LEVELS = 12  # a key with more values is cut into ranges for its main effect


def response_curves(table: SweepResult, response: str | None = None, against: str | None = None) -> Plot:
    """A curve for each combination of the other keys, or the points alone if there are too many of those."""
    response, values, settings = _solved(table, response)
    against = (
        _varied(table, against) if against else max(table.varied, key=lambda key: len(set(settings[key])))
    )
    others = [key for key in table.varied if key != against]
    curves = defaultdict(list)
    for i, x in enumerate(settings[against]):
        curves[tuple(settings[key][i] for key in others)].append((x, values[i]))
    figure = Plot()
    axes = figure.subplots()
    if len(curves) > MOST_CURVES or len(curves) == len(values):
        axes.plot(settings[against], values, ".", alpha=0.6)
    else:
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
        for (setting, points), colour in zip(curves.items(), colours, strict=True):
            x, y = zip(*(points if isinstance(points[0][0], str) else sorted(points)), strict=True)
            axes.plot(
                x,
                y,
                "o-" if len(x) < 40 else "-",
                color=colour,
                markersize=4,
                label=", ".join(map(plain, setting)),
            )
        if others:
            figure.legend(title=plain("\n".join(others)), loc="outside right upper", frameon=False)
    axes.set(xlabel=plain(against), ylabel=response)
    axes.grid(alpha=0.3)
    return figure


def response_map(
    table: SweepResult, response: str | None = None, x: str | None = None, y: str | None = None
) -> Plot:
    """The response in colour over two keys. Where further keys vary, a cell of a grid shows the mean."""
    response, values, settings = _solved(table, response)
    spare = [key for key in table.varied if key not in (x, y)]
    if len(table.varied) < 2 or (x and x == y):
        raise InputError("A map needs two different keys that the sweep varies.")
    x, y = (_varied(table, key) if key else spare.pop(0) for key in (x, y))
    columns, rows = _levels(settings[x]), _levels(settings[y])
    figure = Plot()
    axes = figure.subplots()
    if len(columns) * len(rows) > 3 * len(values):  # scattered samples
        picture: Any = axes.scatter(settings[x], settings[y], c=values)
    else:
        cell = np.array(
            [rows[b] * len(columns) + columns[a] for a, b in zip(settings[x], settings[y], strict=True)]
        )
        total, count = (np.bincount(cell, weights, len(rows) * len(columns)) for weights in (values, None))
        mean = np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)
        picture = axes.pcolormesh(list(columns), list(rows), mean.reshape(len(rows), -1), shading="nearest")
        response = f"mean {response}" if count.max() > 1 else response
        for axis, levels in ((axes.xaxis, columns), (axes.yaxis, rows)):
            if len(levels) <= MOST_LEVELS:
                axis.set_ticks(list(levels))
    figure.colorbar(picture, label=response)
    axes.set(xlabel=plain(x), ylabel=plain(y))
    return figure


def main_effects(table: SweepResult, response: str | None = None) -> Plot:
    """The mean response at each level of each key; for a Taguchi study's own response, the mean ratio."""
    taguchi = table.taguchi
    if taguchi and response in (None, taguchi.response):
        label, overall = (
            f"signal-to-noise ratio of {taguchi.response}, dB",
            float(np.mean(taguchi.signal_to_noise)),
        )
        effects = {
            f"{key}\n{share:.1f}%": ([plain(level) for level in levels], means)
            for (key, levels), means, share in zip(
                taguchi.levels.items(), taguchi.response_table, taguchi.contributions_percent, strict=True
            )
        }
    else:
        response, values, settings = _solved(table, response)
        label, overall = f"mean {response}", float(np.mean(values))
        effects = {key: _effect(settings[key], values) for key in table.varied}
    across = min(len(effects), 4)
    down = -(-len(effects) // across)
    figure = Plot(1.2 + 2.3 * across, 0.6 + 3 * down)
    panels: Sequence[Axes] = figure.subplots(down, across, sharey=True, squeeze=False).ravel().tolist()
    for axes, (key, (levels, means)) in zip(panels, effects.items(), strict=False):
        axes.axhline(overall, color="grey", linewidth=0.8, linestyle="--")
        axes.plot(levels, means, "o-")
        axes.set_xlabel(plain(key), fontsize=9)
        axes.margins(x=0.15)
        if isinstance(levels[0], str) and max(map(len, levels)) > 6:
            axes.tick_params(axis="x", labelrotation=25)
    for axes in panels[len(effects) :]:
        axes.set_visible(False)
    figure.supylabel(label, fontsize=9)
    return figure


def sweep(table: SweepResult) -> Plot:
    """The plot that suits this sweep best."""
    return overview(table)[0]


def overview(table: SweepResult) -> list[Plot]:
    """The plots that suit this sweep, the most telling first."""
    if table.taguchi:
        return [main_effects(table)]
    plots = [response_curves(table)] + (
        [response_map(table), main_effects(table)] if len(table.varied) > 1 else []
    )
    return plots[::-1] if len(table.varied) > 2 else plots


def _solved(table: SweepResult, response: str | None) -> tuple[str, list[float], dict[str, list[Any]]]:
    """The response's name and values, and each key's settings: all numbers, or else all text."""
    response = response or table.response
    find_quantity(response, table.case, "response")
    rows = [[row[key] for key in (response, *table.varied)] for row in table if row[response] is not None]
    if not rows:
        raise InputError(f"No design has a value of {response}, so there is nothing to plot.")
    values, *columns = map(list, zip(*rows, strict=True))
    numeric = [all(type(value) in (int, float) for value in column) for column in columns]
    return (
        response,
        values,
        {
            key: column
            if is_numeric
            else [plain("as in the case" if value is None else value) for value in column]
            for key, column, is_numeric in zip(table.varied, columns, numeric, strict=True)
        },
    )


def _varied(table: SweepResult, key: str) -> str:
    if key not in table.varied:
        raise InputError(f"The sweep does not vary {shown(key)}. It varies {', '.join(table.varied)}.")
    return key


def _levels(settings: list[Any]) -> dict[Any, int]:
    """Each distinct setting's rank."""
    distinct = dict.fromkeys(settings) if isinstance(settings[0], str) else sorted(set(settings))
    return {setting: rank for rank, setting in enumerate(distinct)}


def _effect(settings: list[Any], values: list[float]) -> tuple[list[Any], list[float]]:
    levels = _levels(settings)
    group, names = np.array([levels[setting] for setting in settings]), list(levels)
    if len(levels) > MOST_LEVELS and not isinstance(settings[0], str):
        group = group * 6 // len(levels)
        names = (np.bincount(group, settings) / np.bincount(group)).tolist()
    return names, (np.bincount(group, values) / np.bincount(group)).tolist()
