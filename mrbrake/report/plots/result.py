"""Plots of one solved case."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes

from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout
from mrbrake.model.curve import telling_currents, torque_curve
from mrbrake.model.result import Result
from mrbrake.postprocess.circuit import kind_of
from mrbrake.report.plots.dimensions import corners, levels, spread
from mrbrake.report.plots.drawing import COLOURS, draw_field, draw_section, draw_surface, draw_temperature
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.report.text.summary import distinct_gaps
from mrbrake.studies.optimisation.band import TorqueBand

LABEL_PITCH = 10.5  # points
MOST_GAPS = 8
MOST_PARTS = 10


def section(result: Result) -> Plot:
    """The section to scale, with each edge's radius below it and its height beside it."""
    layout = result.assembly.layout
    figure = sheet(layout)
    figure.set_layout_engine("none")  # the labels are spaced for axes of this size
    width, height = figure.get_size_inches()
    axes = figure.add_axes((0.2 / width, 0.8 / height, 1 - 1.3 / width, 1 - 1.4 / height))
    legend = [*draw_section(axes, layout), *draw_surface(axes, result.samples)]
    _ordinates(figure, axes, layout)
    axes.set_axis_off()
    axes.axvline(0, color="black", linewidth=0.8, linestyle="-.", clip_on=False)
    axes.legend(handles=legend, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return figure


def field(result: Result) -> Plot:
    """|B| with flux lines."""
    figure = sheet(result.assembly.layout)
    draw_field(axes := figure.subplots(), result.solved_field)
    draw_surface(axes, result.samples)
    return figure


def temperature(result: Result) -> Plot:
    """The steady temperature."""
    if result.steady is None:
        raise InputError("The case has no [thermal] table, so there is no temperature to plot.")
    figure = sheet(result.assembly.layout)
    draw_temperature(figure.subplots(), result.steady.thermal.conduction.space, result.steady.temperature)
    return figure


def gap_profiles(result: Result) -> Plot:
    """B and the yield stress along the gaps. Gaps that are alike share a curve; of many, the strongest are drawn."""
    if not result.gaps:
        raise InputError("The section has no gaps, so there are no profiles to plot.")
    alike = distinct_gaps(result)
    figure = Plot(8, 5)
    upper, lower = figure.subplots(2, sharex=True)
    for label, name in list(alike.items())[:MOST_GAPS]:
        profile = result.gap_profile(name, 201)
        upper.plot(profile.position_mm, profile.B_T, label=plain(label).replace("_", " "))
        lower.plot(profile.position_mm, profile.yield_stress_Pa / 1e3)
    upper.set(ylabel="|B|, T", ylim=(0, None))
    lower.set(ylabel="yield stress, kPa", xlabel="along the gap, mm", ylim=(0, None))
    for axes in (upper, lower):
        axes.grid(alpha=0.3)
    title = f"{MOST_GAPS} strongest" if len(alike) > MOST_GAPS else None
    figure.legend(loc="outside right upper", frameon=False, fontsize=8, title=title)
    return figure


def torque_against_current(result: Result, band: TorqueBand | None = None) -> Plot:
    """From both models, up to half as much again as the case's current. With magnets, in both directions."""
    case, has_magnets = result.case, result.assembly.layout.has_magnets
    current, release = result.current if has_magnets else abs(result.current), result.release_current_A
    # FEMM would take minutes for a curve.
    case = case.replace({"solver.backend": "skfem"}) if case.solver.backend == "femm" else case
    curve = torque_curve(case, telling_currents(result, 22))
    figure = Plot(7, 3.6)
    axes = figure.subplots()
    if curve.error_estimate is not None:
        axes.plot(curve.current_A, curve.yield_torque_Nm, label="field solution")
    if curve.analytic_yield_torque_Nm is not None:
        axes.plot(
            curve.current_A, curve.analytic_yield_torque_Nm, "--", color="C1", label="reluctance network"
        )
    if band:
        axes.fill_between(
            band.current_A, band.yield_low_Nm, band.yield_high_Nm, alpha=0.2, label="5% to 95% of brakes"
        )
    axes.plot(current, result.yield_torque_Nm, "ko", label="this case")
    if release is not None:
        axes.axvline(
            release, color="black", linewidth=0.8, linestyle=":", label=f"release, at {release:.3g} A"
        )
    axes.set(
        xlabel="current, A",
        ylabel="yield torque, N·m",
        xlim=(None if has_magnets else 0, None),
        ylim=(0, None),
    )
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, loc="best" if has_magnets else "lower right")
    return figure


def ampere_turns(result: Result) -> Plot:
    """The ampere-turns that each part takes, from both models. Parts that take under 0.1% are left out."""
    if not (drops := result.ampere_turns()):
        raise InputError("The ampere-turns are shared out only where there is a current, and no magnet.")
    models = {
        label: [getattr(drop, key) for drop in drops]
        for label, key in (("field solution", "field_A"), ("reluctance network", "network_A"))
        if getattr(drops[0], key) is not None
    }
    amounts = np.array(list(models.values()))
    total = amounts[0].sum()
    shown = np.flatnonzero(amounts.max(axis=0) >= 1e-3 * total)[:MOST_PARTS]
    figure, height = Plot(7, 1 + 0.25 * len(shown) * len(models)), 0.8 / len(models)
    axes = figure.subplots()
    for i, (label, values) in enumerate(zip(models, amounts[:, shown], strict=True)):
        colour = "C0" if label == "field solution" else "C1"
        bars = axes.barh(
            np.arange(len(shown)) + (i + 0.5) * height - 0.4, values, height, color=colour, label=label
        )
        axes.bar_label(bars, [f" {value / total:.1%}" for value in values], fontsize=8)
    axes.set_yticks(range(len(shown)), [plain(drops[i].name) for i in shown])
    axes.set(xlabel=f"ampere-turns, of {total:,.4g}")
    axes.invert_yaxis()
    axes.margins(x=0.12)
    figure.legend(frameon=False, loc="outside upper right", ncols=2)
    return figure


def masses(result: Result) -> Plot:
    """The parts by weight. Numbered parts, such as a stack's discs, count as one."""
    totals: Counter[tuple[str, str]] = Counter()
    for part in result.parts:
        totals[kind_of(part.name), part.material] += part.mass_kg  # type: ignore[assignment]
    shown = totals.most_common(MOST_PARTS)[::-1]
    figure = Plot(7, 0.9 + 0.3 * len(shown))
    axes = figure.subplots()
    colours = [COLOURS.get(material, "#b39ddb") for (_, material), _ in shown]
    bars = axes.barh(range(len(shown)), [mass for _, mass in shown], color=colours, edgecolor="#00000050")
    axes.set_yticks(range(len(shown)), [plain(name) for (name, _), _ in shown])
    axes.bar_label(bars, [f" {mass:.3g} kg, {mass / result.mass_kg:.0%}" for _, mass in shown], fontsize=8)
    axes.set(xlabel="mass, kg")
    axes.margins(x=0.22)
    return figure


def sheet(layout: Layout) -> Plot:
    """A figure of the brake's proportions."""
    radius, bottom, top = layout.extent
    aspect = (top - bottom) / radius
    width = min(6.0, 5.5 / aspect)
    return Plot(max(width, 3) + 1.8, max(width * aspect, 1.6) + 1.4)


def _ordinates(figure: Plot, axes: Axes, layout: Layout) -> None:
    points = corners(layout)
    axes.apply_aspect()
    sizes = np.array(axes.get_window_extent().size) * 72 / figure.dpi
    for axis, (low, high) in enumerate((axes.get_xlim(), axes.get_ylim())):
        apart = LABEL_PITCH * (high - low) / sizes[axis]
        values = [value for value, _ in levels(points, axis, max(int((high - low) / apart), 12))]
        for value, place in zip(values, spread(values, apart), strict=True):
            tip, label = ((value, 0), (place, -20)) if axis == 0 else ((1, value), (28, place))
            axes.annotate(
                f"{value:.5g}",
                tip,
                label,
                xycoords=("axes fraction", "data") if axis else ("data", "axes fraction"),
                textcoords=("offset points", "data") if axis else ("data", "offset points"),
                fontsize=7.5,
                rotation=90 * (axis == 0),
                ha=("center", "left")[axis],
                va=("top", "center")[axis],
                arrowprops={
                    "arrowstyle": "-",
                    "linewidth": 0.4,
                    "shrinkA": 1,
                    "shrinkB": 0,
                    "relpos": ((0.5, 1), (0, 0.5))[axis],
                },
                annotation_clip=False,
            )
            (axes.axvline, axes.axhline)[axis](value, color="black", linewidth=0.3, alpha=0.35, linestyle=":")
