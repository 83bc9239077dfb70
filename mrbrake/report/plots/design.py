"""Plots of design and optimisation."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist

from mrbrake.geometry.layout import lay_out
from mrbrake.model import labels
from mrbrake.report.plots.faults import explain_rings, headline, ring
from mrbrake.report.plots.figure import Plot, line_style, plain
from mrbrake.report.plots.machine import draw_brake
from mrbrake.report.plots.parts import set_to_scale
from mrbrake.studies.design.front import DesignFront
from mrbrake.studies.design.outcome import Design
from mrbrake.studies.optimisation.front import TradeOff
from mrbrake.studies.optimisation.optimum import Optimum


def before_and_after(optimum: Optimum) -> Plot:
    """Plot the starting section and the optimum's side by side, to one scale, in mm.

    Parameters
    ----------
    optimum : Optimum
        What `optimise` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> case = mrbrake.load("cases/optimise-disc.toml")
    >>> case = case.replace({"optimise.vary": {"geometry.disc_radius_mm": [30, 90]}})
    >>> optimum = mrbrake.optimise(case, jobs=1, progress=False)
    >>> [axes.get_title() for axes in mrbrake.plots.before_and_after(optimum).axes]
    ['before', 'after']
    """
    cases = optimum.start, optimum.case
    layouts = [lay_out(case.section) for case in cases]
    radius, bottom, top = 1e3 * np.array([layout.extent for layout in layouts]).T
    height = (top.max() - bottom.min()) / radius.max()
    figure = Plot(9, min(1.5 + 4 * height, 7))
    for axes, case, layout, title in zip(
        figure.subplots(1, 2), cases, layouts, ("before", "after"), strict=True
    ):
        set_to_scale(axes, layout)
        legend = draw_brake(axes, layout, case.machine)
        margin = 0.04 * radius.max()
        axes.set(
            xlim=(0, radius.max() + margin), ylim=(bottom.min() - margin, top.max() + margin), title=title
        )
    figure.legend(handles=legend, loc="outside lower center", ncols=6, frameon=False)
    headline(figure, optimum.result.cannot_be_built, "The design on the right")
    return figure


def candidates(design: Design) -> Plot:
    """Plot the best section of each family side by side, to one scale, in mm.

    Parameters
    ----------
    design : Design
        What `design` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> narrow = {"design.families": ["disc"], "design.envelopes": ["rectangular"]}
    >>> design = mrbrake.design("cases/specifications/design-section.toml", changes=narrow, jobs=1, progress=False)
    >>> mrbrake.plots.candidates(design).savefig("candidates.png")
    """
    layouts = [lay_out(each.case.section) for each in design.candidates]
    radius, bottom, top = 1e3 * np.array([layout.extent for layout in layouts]).T
    width, height = 1.05 * radius.max(), 1.1 * (top - bottom).max()
    columns = min(len(layouts), 3)
    rows = math.ceil(len(layouts) / columns)
    figure = Plot(max(3.6 * columns, 6), rows * (0.9 + min(3.1 * height / width, 3.5)) + 0.4)
    grid, legend = figure.subplots(rows, columns, squeeze=False).ravel(), dict[object, Artist]()
    words, unit = labels.words_and_unit(design.objective)
    for axes, layout, each, middle in zip(grid, layouts, design.candidates, (top + bottom) / 2, strict=False):
        set_to_scale(axes, layout)
        legend |= {patch.get_label(): patch for patch in draw_brake(axes, layout, each.case.machine)}
        state = "" if each.feasible else ", not feasible"
        axes.set(xlim=(0, width), ylim=(middle - height / 2, middle + height / 2))
        title = (
            f"{plain(each.description)}\n{words.lower()} {each.values[design.objective]:.4g} {unit}{state}"
        )
        axes.set_title(
            title,
            fontsize=10,
            fontweight="bold" if axes is grid[0] else None,
            color="black" if each.feasible else "#8a8a8a",
        )
    for axes in grid[len(layouts) :]:
        axes.set_axis_off()
    figure.legend(
        handles=list(legend.values()),
        loc="outside lower center",
        ncols=4 if columns < 3 else 7,
        frameon=False,
    )
    return figure


def front(trade_off: TradeOff) -> Plot:
    """Plot the Pareto front: the best objective against the result that is limited, each in its own unit.

    With `optimise.envelopes` there is a line for each envelope.

    Parameters
    ----------
    trade_off : TradeOff
        What `trade_off` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> case = mrbrake.load("cases/optimise-disc.toml")
    >>> vary = {"geometry.disc_radius_mm": [30, 90], "operation.current_A": [0.2, 5]}
    >>> case = case.replace({"optimise.vary": vary, "optimise.front.values": [3, 10]})
    >>> front = mrbrake.trade_off(case, jobs=1, progress=False)
    >>> mrbrake.plots.front(front).savefig("front.png")
    """
    figure, rows = Plot(), sorted(trade_off, key=lambda row: row[trade_off.against] or 0)
    axes = figure.subplots()

    def draw(points: list[dict[str, Any]], label: str, style: dict[str, Any]) -> None:
        if points:
            x, y = ([row[key] or 0 for row in points] for key in (trade_off.against, trade_off.objective))
            axes.plot(x, y, label=label, **style)
            ring(axes, x, y, [bool(row["cannot_be_built"]) for row in points])

    for number, shape in enumerate(trade_off.optima[0].envelopes or [None]):
        own = [row for row in rows if row.get("shape") == shape and row["status"] == "ok"]
        draw(own, shape or "optimum", line_style(number, marked=True))
    missed = [row for row in rows if row["status"] != "ok"]
    draw(missed, "nearest design, infeasible", {"color": "black", "marker": "x", "linestyle": ""})
    explain_rings(figure)
    axes.set(xlabel=labels.label(trade_off.against), ylabel=labels.label(trade_off.objective))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure


def family_fronts(front: DesignFront) -> Plot:
    """Plot the best objective of each family against the limit. A limit that a family cannot meet has no point.

    Parameters
    ----------
    front : DesignFront
        What `design_front` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> changes = {"design.families": "drum", "design.front": {"result": "power_W", "values": [9]}}
    >>> front = mrbrake.design_front("cases/specifications/design-section.toml", changes=changes, jobs=1)
    >>> mrbrake.plots.family_fronts(front).savefig("front.png")
    """
    figure, rows = Plot(), sorted(front, key=lambda row: row["limit"])
    axes = figure.subplots()
    for number, family in enumerate(dict.fromkeys(row["family"] for row in rows)):
        own = [row for row in rows if row["family"] == family]
        missed = [f"{row['limit']:g}" for row in own if row["status"] != "ok"]
        note = ""
        if missed:
            note = " (not feasible)" if len(missed) == len(own) else f" (not feasible at {', '.join(missed)})"
        values = [row[front.objective] if row["status"] == "ok" else np.nan for row in own]
        axes.plot(
            [row["limit"] for row in own],
            values,
            label=plain(family + note),
            **line_style(number, marked=True),
        )
    axes.set(xlabel=plain(f"{labels.label(front.against)} (the limit)"), ylabel=labels.label(front.objective))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
