"""Plots of design, sensitivity and optimisation."""

import numpy as np
from matplotlib.artist import Artist

from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.geometry.layout import lay_out
from mrbrake.report.plots.drawing import draw_section
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.report.text import labels
from mrbrake.studies.design.design import Design
from mrbrake.studies.optimisation.band import TorqueBand
from mrbrake.studies.optimisation.front import TradeOff
from mrbrake.studies.optimisation.optimum import Optimum
from mrbrake.studies.optimisation.sensitivity import Sensitivity

MOST_BARS = 20
MOST_CAUSES = 8


def tornado(sensitivity: Sensitivity, result: str = "yield_torque_Nm") -> Plot:
    """What 1% less and 1% more of each key does to a result."""
    if result not in sensitivity.coefficients:
        raise InputError(f"{shown(result)} is no result. Accepted: {', '.join(sensitivity.coefficients)}.")
    ranked = sensitivity.ranked(result)[:MOST_BARS][::-1]
    keys, values = [plain(key) for key, _ in ranked], np.array([value for _, value in ranked])
    figure = Plot(7, 1.3 + 0.25 * len(ranked))
    axes = figure.subplots()
    axes.barh(keys, -values, color="#9db8d2", label="1% less")
    axes.barh(keys, values, color="#c8553d", label="1% more")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(f"change in {result}, %")
    axes.margins(y=0.02)
    axes.legend(frameon=False, loc="lower right")
    return figure


def torque_band(band: TorqueBand) -> Plot:
    """The torque curve within its band, and what causes the band."""
    figure, order = Plot(10, 3.8), np.argsort(band.current_A)
    curve, causes = figure.subplots(1, 2)
    current = band.current_A[order]
    curve.fill_between(
        current, band.low_Nm[order], band.high_Nm[order], alpha=0.25, label="5% to 95% of brakes"
    )
    curve.plot(current, band.torque_Nm[order], label="nominal")
    curve.set(xlabel="nominal current, A", ylabel="torque, N·m", ylim=(0, None))
    curve.grid(alpha=0.3)
    curve.legend(frameon=False, loc="upper left")
    for key, shares in list(band.shares.items())[:MOST_CAUSES]:
        causes.plot(current, 100 * shares[order], ".-", label=plain(labels.words_and_unit(key)[0]))
    causes.set(xlabel="nominal current, A", ylabel="share of the variance, %", ylim=(-2, 102))
    causes.grid(alpha=0.3)
    causes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def before_and_after(optimum: Optimum) -> Plot:
    """The first section and the optimum's, to one scale."""
    layouts = [lay_out(case.geometry.section()) for case in (optimum.start, optimum.case)]
    radius, bottom, top = 1e3 * np.array([layout.extent for layout in layouts]).T
    height = (top.max() - bottom.min()) / radius.max()
    figure = Plot(9, min(1.5 + 4 * height, 7))
    for axes, layout, title in zip(figure.subplots(1, 2), layouts, ("before", "after"), strict=True):
        legend = draw_section(axes, layout)
        margin = 0.04 * radius.max()
        axes.set(
            xlim=(0, radius.max() + margin), ylim=(bottom.min() - margin, top.max() + margin), title=title
        )
    figure.legend(handles=legend, loc="outside lower center", ncols=6, frameon=False)
    return figure


def candidates(design: Design) -> Plot:
    """The best of each family, side by side to one scale, with the axis at the left of each."""
    layouts = [lay_out(each.case.geometry.section()) for each in design.candidates]
    radius, bottom, top = 1e3 * np.array([layout.extent for layout in layouts]).T
    width, height = 1.05 * radius.max(), 1.1 * (top - bottom).max()
    columns = min(len(layouts), 3)
    rows = -(-len(layouts) // columns)
    figure = Plot(max(3.6 * columns, 6), rows * (0.9 + min(3.1 * height / width, 3.5)) + 0.4)
    grid, legend = figure.subplots(rows, columns, squeeze=False).ravel(), dict[object, Artist]()
    words, unit = labels.words_and_unit(design.objective)
    for axes, layout, each, middle in zip(grid, layouts, design.candidates, (top + bottom) / 2, strict=False):
        legend |= {patch.get_label(): patch for patch in draw_section(axes, layout)}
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
    """The best objective against the result that limits it."""
    figure = Plot()
    axes = figure.subplots()
    for feasible, style, label in ((True, "o-", "optimum"), (False, "x", "nearest design, infeasible")):
        results = [
            optimum.result.numbers(trade_off.against, trade_off.objective)
            for optimum in trade_off.optima
            if optimum.feasible == feasible
        ]
        points = sorted(
            (numbers[trade_off.against] or 0, numbers[trade_off.objective] or 0) for numbers in results
        )
        if points:
            axes.plot(*zip(*points, strict=True), style, label=label)
    axes.set(xlabel=labels.label(trade_off.against), ylabel=labels.label(trade_off.objective))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
