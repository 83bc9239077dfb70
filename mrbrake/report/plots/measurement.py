"""A plot of measured torque against the models."""

import numpy as np

from mrbrake.report.plots.figure import Plot, plain
from mrbrake.report.text.labels import with_unit
from mrbrake.studies.calibration.comparison import Comparison

STYLES = {
    "network": (":", "+", "reluctance network"),
    "field": ("-", "x", "field solution"),
    "calibrated": ("--", "_", "field solution, calibrated to these points"),
}
MOST_SERIES = 6


def measured_torque(comparison: Comparison) -> Plot:
    figure = Plot()
    axes = figure.subplots()
    built = [", ".join(with_unit(*pair) for pair in setting.items()) for setting in comparison.settings]
    running = [
        f"{text}{', ' * bool(text)}{speed:g} rpm"
        for text, speed in zip(built, comparison.speed_rpm, strict=True)
    ]
    # Points are joined only within a series. A log's noisy speed makes none.
    series = next((names for names in (running, built) if len(set(names)) <= MOST_SERIES), None)
    names = np.array(series or [""] * len(built))
    for number, name in enumerate(dict.fromkeys(names.tolist())):
        order = np.flatnonzero(names == name)[np.argsort(comparison.current_A[names == name], kind="stable")]
        current, colour = comparison.current_A[order], f"C{number}"
        label = plain(f"measured, {name}" if name else "measured")
        axes.plot(
            current, comparison.measured_Nm[order], "o" if len(order) < 60 else ".", color=colour, label=label
        )
        for model, torque in comparison.models.items():
            line, marker, label = STYLES[model]
            axes.plot(
                current,
                torque[order],
                line if series else marker,
                color=colour,
                label=None if number else label,
            )
    axes.set(xlabel="Current, A", ylabel="Torque, N·m")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize=9)
    return figure
