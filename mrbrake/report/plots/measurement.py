"""A plot of measured torque against the models."""

import numpy as np

from mrbrake.report.plots.figure import Plot
from mrbrake.studies.calibration import Comparison

STYLES = {
    "network": (":", "reluctance network"),
    "field": ("-", "field solution"),
    "calibrated": ("--", "field solution, calibrated to these points"),
}
MOST_SPEEDS = 6


def measured_torque(comparison: Comparison) -> Plot:
    figure = Plot()
    axes = figure.subplots()
    speeds = np.unique(comparison.speed_rpm)
    groups = (
        [comparison.speed_rpm == speed for speed in speeds]
        if len(speeds) <= MOST_SPEEDS
        else [comparison.speed_rpm > -np.inf]
    )
    for number, here in enumerate(groups):
        order = np.flatnonzero(here)[np.argsort(comparison.current_A[here])]
        current, colour = comparison.current_A[order], f"C{number}"
        label = f"measured at {speeds[number]:g} rpm" if len(groups) == len(speeds) else "measured"
        axes.plot(current, comparison.measured_Nm[order], "o", color=colour, label=label)
        for name, torque in comparison.models.items():
            axes.plot(
                current,
                torque[order],
                STYLES[name][0],
                color=colour,
                label=None if number else STYLES[name][1],
            )
    axes.set(xlabel="current, A", ylabel="torque, N·m")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
