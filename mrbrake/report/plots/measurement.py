"""A plot of measured torque against the models."""

import numpy as np

from mrbrake.model.labels import FIELD, NETWORK, with_unit
from mrbrake.report.plots.figure import MARKERS, Plot, plain
from mrbrake.studies.calibration.comparison import Comparison, evenly_spaced

STYLES = {
    "network": (":", "+", NETWORK),
    "field": ("-", "x", FIELD),
    "calibrated": ("--", "_", f"{FIELD}, calibrated to these points"),
}
MAX_SERIES = 6
MAX_MARKERS, MAX_SWEEPS = 3000, 40  # of each direction


def measured_torque(comparison: Comparison) -> Plot:
    r"""Plot the measured torque and each model's, in N·m, against the current, in A.

    If a coercivity was fitted, the rising and falling branches are drawn apart, with the calibration's error below.

    Parameters
    ----------
    comparison : Comparison
        What `compare_measured` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rig.csv").write_text("current (A),torque (N m)\n0.5,4\n1,8\n")
    >>> comparison = mrbrake.compare_measured(mrbrake.load("cases/disc.toml"), "rig.csv")
    >>> mrbrake.plots.measured_torque(comparison).savefig("measured.png")
    """
    if comparison.sweeps:
        return _branches(comparison)
    figure = Plot()
    axes = figure.subplots()
    by_setting = [", ".join(with_unit(*pair) for pair in setting.items()) for setting in comparison.settings]
    by_speed = [
        f"{text}, {speed:g} rpm" if text else f"{speed:g} rpm"
        for text, speed in zip(by_setting, comparison.speed_rpm, strict=True)
    ]
    # Points are joined only within a series. A noisy logged speed would give too many series, so it is then ignored.
    series = next((names for names in (by_speed, by_setting) if len(set(names)) <= MAX_SERIES), None)
    names = np.array(series or [""] * len(by_setting))
    for number, name in enumerate(dict.fromkeys(names.tolist())):
        order = np.flatnonzero(names == name)[np.argsort(comparison.current_A[names == name], kind="stable")]
        current, colour = comparison.current_A[order], f"C{number}"
        label = plain(f"measured, {name}" if name else "measured")
        size = 6 if len(order) < 60 else 3
        axes.plot(
            current,
            comparison.measured_Nm[order],
            MARKERS[number],
            color=colour,
            markersize=size,
            label=label,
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


def _branches(comparison: Comparison) -> Plot:
    figure = Plot(7, 6.5)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    current, measured, model = comparison.current_A, comparison.measured_Nm, comparison.calibrated_Nm
    for name, colour, marker, line, sign in (("rising", "C0", "^", "-", 1), ("falling", "C1", "v", "--", -1)):
        sweeps = [rows for rows in comparison.sweeps if sign * (current[rows[-1]] - current[rows[0]]) > 0]
        rows = np.concatenate(sweeps)
        rows = rows[evenly_spaced(len(rows), MAX_MARKERS)]
        style = {
            "color": colour,
            "marker": marker,
            "linestyle": "",
            "markersize": 5 if len(rows) < 100 else 1.5,
        }
        axes.plot(current[rows], measured[rows], label=f"measured, {name}", **style)
        below.plot(current[rows], (model - measured)[rows], **style)
        for number, each in enumerate(sweeps[:MAX_SWEEPS]):
            shown = each[evenly_spaced(len(each), 100)]
            label = None if number else f"calibrated, {name}"
            axes.plot(current[shown], model[shown], line, color="black", linewidth=0.7, label=label)
    rows = current.argsort()[evenly_spaced(len(current), 200)]
    axes.plot(current[rows], comparison.field_Nm[rows], ":", color="grey", label=f"{FIELD}, as given")
    axes.set(ylabel="Torque, N·m")
    below.set(xlabel="Current, A", ylabel="Calibrated − measured, N·m")
    for each in (axes, below):
        each.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize=9)
    return figure
