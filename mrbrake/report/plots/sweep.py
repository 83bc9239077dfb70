"""Plots of a sweep's table."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from mrbrake.core.numeric import Floats
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model.labels import FIELD, NETWORK, label, words_and_unit
from mrbrake.model.result import find_quantity
from mrbrake.report.plots.faults import IN_A_MEAN, explain_rings, headline, ring
from mrbrake.report.plots.figure import MARKERS, Plot, plain
from mrbrake.report.text.faults import CANNOT_BE_BUILT
from mrbrake.report.text.sweep import AT_BEST_LEVELS
from mrbrake.studies.sweeps.influence import influence
from mrbrake.studies.sweeps.sweep import SweepResult

DEVIATION = "analytic.deviation"
MODELS = FIELD, NETWORK
MAX_PANELS = 4
MAX_CURVES = 12
MAX_LEVELS = 12  # a key with more values is binned for its main effect


def response_curves(
    table: SweepResult, response: str | None = None, against: str | None = None, network: bool = False
) -> Plot:
    """Plot the response against one key, with a curve for each combination of the other keys.

    If that would give more than 12 curves, the points are drawn alone.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.
    response : str, optional
        The result to plot, in the unit that ends its name. The default is the sweep's response.
    against : str, optional
        The key on the horizontal axis. The default is the one with the most values.
    network : bool, optional
        Whether to draw the reluctance network's torque over the field solution's.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.response_curves(table, against="geometry.gap_mm").axes[0].get_xlabel()
    'Gap, mm'
    """
    response, values, settings = _solved(table, response)
    against = (
        _varied(table, against) if against else max(table.varied, key=lambda key: len(set(settings[key])))
    )
    others = [key for key in table.varied if key != against]
    estimates = _by_network(table, response) if network else None
    if network and estimates is None:
        raise InputError(
            "To draw both models, the response must be torque_Nm or yield_torque_Nm, and the sweep must have solved "
            "the field of a family that has a network."
        )
    curves = defaultdict(list)
    for i in range(len(values)):
        curves[tuple(settings[key][i] for key in others)].append(i)

    figure = Plot()
    axes = figure.subplots()
    x, overlays = settings[against], []
    if len(curves) > MAX_CURVES or len(curves) == len(values):
        _scatter(axes, x, values, estimates)
    else:
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
        for (setting, rows), colour, marker in zip(curves.items(), colours, MARKERS, strict=False):
            rows = rows if isinstance(x[0], str) else sorted(rows, key=x.__getitem__)
            along, name = [x[i] for i in rows], ", ".join(map(plain, setting))
            style = {"color": colour, "marker": marker, "markersize": 4, "markevery": 1 + len(rows) // 40}
            axes.plot(along, [values[i] for i in rows], label=name, **style)
            if estimates is not None:
                overlays.append((along, estimates[rows], colour))
        for along, torques, colour in overlays:
            axes.plot(along, torques, "+--", color=colour, linewidth=1)
        if overlays:
            keys = [axes.plot([], [], style, color="grey", markersize=4)[0] for style in ("o-", "+--")]
            axes.legend(keys, MODELS, frameon=False, fontsize=9)
        if others:
            figure.legend(
                title="\n".join(plain(label(key)) for key in others), loc="outside right upper", frameon=False
            )
    ring(axes, x, values, _faulty(table, response))
    explain_rings(figure)
    axes.set(xlabel=plain(label(against)), ylabel=_axis_label(response))
    axes.grid(alpha=0.3)
    return figure


def _scatter(
    axes: Axes, x: list[Any], values: list[float], estimates: Floats | None, legend: bool = True
) -> None:
    axes.plot(x, values, ".", alpha=0.7)
    if estimates is not None:
        axes.plot(x, estimates, "o", color="C1", fillstyle="none", markersize=6, markeredgewidth=0.6)
        if legend:
            axes.legend(axes.lines, MODELS, frameon=False, fontsize=9)


def strongest_keys(table: SweepResult, response: str | None = None) -> Plot:
    """Plot the response against each of the four keys that explain most of its variance.

    This suits a sampled design, such as a Latin hypercube.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.
    response : str, optional
        The result to plot, in the unit that ends its name. The default is the sweep's response.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.strongest_keys(table, "torque_Nm").savefig("keys.png")
    """
    response, values, settings = _solved(table, response)
    shares = dict(itertools.islice(influence(settings, values).items(), MAX_PANELS))
    estimates, is_faulty = _by_network(table, response), _faulty(table, response)
    figure, panels = _panels(len(shares), _axis_label(response))
    for axes, (key, share) in zip(panels, shares.items(), strict=True):
        _scatter(axes, settings[key], values, estimates, legend=axes is panels[0])
        ring(axes, settings[key], values, is_faulty)
        axes.set_title(f"{min(share, 1):.0%} of the variance", fontsize=9)
        _label_panel(axes, plain(label(key)), settings[key])
    explain_rings(figure)
    return figure


def model_deviation(table: SweepResult) -> Plot:
    """Plot the deviation, in %, of the network's yield torque from the field solution's.

    The axes are the keys that influence the deviation most.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.model_deviation(table).savefig("deviation.png")
    """
    return (response_map if len(table.varied) > 1 else response_curves)(table, DEVIATION)


def response_map(
    table: SweepResult, response: str | None = None, x: str | None = None, y: str | None = None
) -> Plot:
    """Plot the response in colour over two keys. If further keys vary, each cell of a grid shows the mean.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.
    response : str, optional
        The result to plot, in the unit that ends its name. The default is the sweep's response.
    x, y : str, optional
        The keys on the horizontal and vertical axes. The defaults are the two most influential.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.response_map(table, "mass_kg").savefig("map.png")
    """
    response, values, settings = _solved(table, response)
    ranked = influence(settings, values) if len(table.varied) > 2 else table.varied
    unused = [key for key in ranked if key not in (x, y)]
    if len(table.varied) < 2 or (x and x == y):
        raise InputError("A map needs two different keys that the sweep varies.")
    x, y = (_varied(table, key) if key else unused.pop(0) for key in (x, y))
    columns, rows = _levels(settings[x]), _levels(settings[y])
    figure = Plot()
    axes = figure.subplots()
    limit = max(map(abs, values)) or 1
    colours: dict[str, Any] = (
        {"cmap": "coolwarm", "vmin": -limit, "vmax": limit} if response == DEVIATION else {}
    )
    title, is_mean = _axis_label(response), False
    if _is_sampled(table) or len(columns) * len(rows) > 3 * len(values):
        picture: Any = axes.scatter(settings[x], settings[y], c=values, edgecolors="#00000040", **colours)
    else:
        cell = np.array(
            [rows[b] * len(columns) + columns[a] for a, b in zip(settings[x], settings[y], strict=True)]
        )
        total, count = (np.bincount(cell, weights, len(rows) * len(columns)) for weights in (values, None))
        mean = np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)
        picture = axes.pcolormesh(
            list(columns), list(rows), mean.reshape(len(rows), -1), shading="nearest", **colours
        )
        is_mean = count.max() > 1
        for axis, levels in ((axes.xaxis, columns), (axes.yaxis, rows)):
            if len(levels) <= MAX_LEVELS:
                axis.set_ticks(list(levels))
    figure.colorbar(picture, label=f"{title} (mean)" if is_mean else title)
    ring(axes, settings[x], settings[y], _faulty(table, response))
    explain_rings(figure, IN_A_MEAN if is_mean else CANNOT_BE_BUILT)
    axes.set(xlabel=plain(label(x)), ylabel=plain(label(y)))
    return figure


def main_effects(table: SweepResult, response: str | None = None) -> Plot:
    """Plot the mean response at each level of each key.

    For a Taguchi study's own response, the plot shows the mean signal-to-noise ratio, in dB.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.
    response : str, optional
        The result to plot, in the unit that ends its name. The default is the sweep's response.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.main_effects(table).savefig("effects.png")
    """
    taguchi = table.taguchi
    if taguchi and response in (None, taguchi.response):
        title = f"{words_and_unit(taguchi.response)[0]}: signal-to-noise ratio, dB"
        overall = float(np.mean(taguchi.signal_to_noise))
        faulty = [row for row in table if row["cannot_be_built"]]
        effects = {
            f"{plain(label(key))}\n{share:.1f}%": (
                [plain(level) for level in levels],
                means,
                [any(row[key] == level for row in faulty) for level in levels],
            )
            for (key, levels), means, share in zip(
                taguchi.levels.items(), taguchi.response_table, taguchi.contributions_percent, strict=True
            )
        }
    else:
        response, values, settings = _solved(table, response)
        title, overall = f"{_axis_label(response)} (mean)", float(np.mean(values))
        is_faulty = _faulty(table, response)
        effects = {plain(label(key)): _effect(settings[key], values, is_faulty) for key in table.varied}
    figure, panels = _panels(len(effects), title)
    for axes, (name, (levels, means, has_faults)) in zip(panels, effects.items(), strict=True):
        axes.axhline(overall, color="grey", linewidth=0.8, linestyle="--")
        axes.plot(levels, means, "o-")
        ring(axes, levels, means, has_faults)
        _label_panel(axes, name, levels)
    explain_rings(figure, IN_A_MEAN)
    if taguchi:
        headline(figure, taguchi.cannot_be_built[:1], AT_BEST_LEVELS)
    return figure


def _panels(count: int, title: str) -> tuple[Plot, Sequence[Axes]]:
    columns = min(count, 4)
    rows = math.ceil(count / columns)
    figure = Plot(1.2 + 2.3 * columns, 0.6 + 3 * rows)
    panels: Sequence[Axes] = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel().tolist()
    for axes in panels[count:]:
        axes.set_visible(False)
    figure.supylabel(title, fontsize=9)
    return figure, panels[:count]


def _label_panel(axes: Axes, name: str, settings: Sequence[Any]) -> None:
    axes.set_xlabel(name, fontsize=9)
    axes.margins(x=0.1)
    if isinstance(settings[0], str) and max(map(len, settings)) > 6:
        axes.tick_params(axis="x", labelrotation=25)


def sweep(table: SweepResult) -> Plot:
    """Plot a sweep's response as curves, main effects or scatter plots, whichever suits its design.

    Parameters
    ----------
    table : SweepResult
        What `sweep` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> vary = {"geometry.gap_mm": [0.5, 1.0], "operation.current_A": [0.5, 1.0]}
    >>> case = mrbrake.load("cases/sweep.toml").replace({"sweep.vary": vary})
    >>> table = mrbrake.sweep(case, jobs=1, progress=False)
    >>> mrbrake.plots.sweep(table).savefig("sweep.png")
    """
    return next(overview(table))


def overview(table: SweepResult) -> Iterator[Plot]:
    """The plots that suit this sweep, with the most informative first."""
    count = len(table.varied)
    if table.taguchi:
        yield main_effects(table)
    elif count > 1 and _is_sampled(table):
        yield strongest_keys(table)
        yield response_map(table)
    else:
        curves = partial(response_curves, network=_by_network(table, table.response) is not None)
        plots: list[Callable[[SweepResult], Plot]] = [curves]
        if count > 1:
            plots += [response_map, main_effects]
        yield from (plot(table) for plot in (plots[::-1] if count > 2 else plots))


def _is_sampled(table: SweepResult) -> bool:
    return not table.taguchi and table.case.tables["sweep"].get("design", "grid").strip().lower() != "grid"


def _axis_label(response: str) -> str:
    return f"{label(response)}, %" if response == DEVIATION else label(response)


def _by_network(table: SweepResult, response: str) -> Floats | None:
    """Each solved design's response, with the network's yield torque in place of the field solution's."""
    if response not in ("torque_Nm", "yield_torque_Nm"):
        return None
    keys = response, "yield_torque_Nm", "analytic.yield_torque_Nm", "error_estimate"
    rows = [[row[key] for key in keys] for row in table if row[response] is not None]
    total, by_field, by_network, error_estimate = np.array(rows, dtype=float).reshape(-1, len(keys)).T
    # A row with no error estimate has no field solution to compare with.
    torque = total - by_field + np.where(np.isnan(error_estimate), np.nan, by_network)
    return None if np.isnan(torque).all() else torque


def _solved(table: SweepResult, response: str | None) -> tuple[str, list[float], dict[str, list[Any]]]:
    """The response's name, its values and each key's settings. A key's settings are all numbers or all text."""
    response = response or table.response
    find_quantity(response, table.case, "response")
    rows = [[row[key] for key in (response, *table.varied)] for row in table if row[response] is not None]
    if not rows:
        raise InputError(f"No design has a value of {response}, so there is nothing to plot.")
    values, *columns = map(list, zip(*rows, strict=True))
    values = [100 * value for value in values] if response == DEVIATION else values
    return response, values, dict(zip(table.varied, map(_numbers_or_labels, columns), strict=True))


def _numbers_or_labels(settings: list[Any]) -> list[Any]:
    if all(type(value) in (int, float) for value in settings):
        return settings
    return [plain("as in the case" if value is None else value) for value in settings]


def _faulty(table: SweepResult, response: str) -> list[bool]:
    """For each design that has the response, whether it cannot be built."""
    return [bool(row["cannot_be_built"]) for row in table if row[response] is not None]


def _varied(table: SweepResult, key: str) -> str:
    if key not in table.varied:
        raise InputError(f"The sweep does not vary {shown(key)}. It varies {', '.join(table.varied)}.")
    return key


def _levels(settings: list[Any]) -> dict[Any, int]:
    """Maps each distinct setting to its rank."""
    distinct = dict.fromkeys(settings) if isinstance(settings[0], str) else sorted(set(settings))
    return {setting: rank for rank, setting in enumerate(distinct)}


def _effect(
    settings: list[Any], values: list[float], is_faulty: list[bool]
) -> tuple[list[Any], list[float], list[bool]]:
    """A key's levels, the mean at each, and whether that includes a design that cannot be built."""
    levels = _levels(settings)
    group, names = np.array([levels[setting] for setting in settings]), list(levels)
    if len(levels) > MAX_LEVELS and not isinstance(settings[0], str):
        group = group * 6 // len(levels)
        names = (np.bincount(group, settings) / np.bincount(group)).tolist()
    means = np.bincount(group, values) / np.bincount(group)
    return names, means.tolist(), (np.bincount(group, is_faulty) > 0).tolist()
