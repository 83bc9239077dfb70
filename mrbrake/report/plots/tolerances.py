"""Plots of sensitivities, and of the torque within its tolerance band."""

import numpy as np

from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model import labels
from mrbrake.model.result import Result
from mrbrake.report.plots.curves import torque_plot_and_warnings
from mrbrake.report.plots.faults import headline
from mrbrake.report.plots.figure import Plot, line_style, plain
from mrbrake.studies.optimisation.band import TorqueBand
from mrbrake.studies.optimisation.sensitivity import Sensitivity

MAX_BARS = 20
MAX_CAUSES = 8


def tornado(sensitivity: Sensitivity, result: str = "yield_torque_Nm") -> Plot:
    """Plot the change in a result, in %, for 1% less and 1% more of each of the 20 most influential keys.

    Parameters
    ----------
    sensitivity : Sensitivity
        What `sensitivity` returned.
    result : str, optional
        The result's name. The default is the yield torque.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> sensitivity = mrbrake.sensitivity(mrbrake.load("cases/disc.toml"))
    >>> mrbrake.plots.tornado(sensitivity, "mass_kg").axes[0].get_xlabel()
    'change in mass_kg, %'
    """
    if result not in sensitivity.coefficients:
        raise InputError(f"{shown(result)} is no result. Accepted: {', '.join(sensitivity.coefficients)}.")
    ranked = sensitivity.ranked(result)[:MAX_BARS][::-1]
    keys, values = [plain(key) for key, _ in ranked], np.array([value for _, value in ranked])
    figure = Plot(7, 1.3 + 0.25 * len(ranked))
    axes = figure.subplots()
    axes.barh(keys, -values, color="#9db8d2", label="1% less")
    axes.barh(keys, values, color="#c8553d", label="1% more")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(f"change in {result}, %")
    axes.margins(y=0.02)
    axes.legend(frameon=False, loc="lower right")
    headline(figure, sensitivity.cannot_be_built)
    return figure


def torque_band(band: TorqueBand) -> Plot:
    """Plot the torque, in N·m, within its tolerance band, and each tolerance's share of the variance, in %.

    Parameters
    ----------
    band : TorqueBand
        What `torque_band` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> band = mrbrake.torque_band(mrbrake.load("cases/sensitivity.toml"), [0.5, 1.0])
    >>> mrbrake.plots.torque_band(band).savefig("band.png")
    """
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
    for number, (key, shares) in enumerate(list(band.shares.items())[:MAX_CAUSES]):
        name = plain(labels.words_and_unit(key)[0])
        causes.plot(current, 100 * shares[order], label=name, **line_style(number, marked=True))
    causes.set(xlabel="nominal current, A", ylabel="share of the variance, %", ylim=(-2, 102))
    causes.grid(alpha=0.3)
    causes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    headline(figure, band.cannot_be_built)
    return figure


def torque_against_current(result: Result, band: TorqueBand | None = None) -> Plot:
    """Plot the yield torque, in N·m, against the current, in A, from the field solution and the reluctance network.

    The curve runs to 1.5 times the case's current, and in both directions if there are magnets.

    Parameters
    ----------
    result : Result
        What `solve` returned.
    band : TorqueBand, optional
        What `torque_band` returned. It is shaded behind the curve.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> result = mrbrake.solve(mrbrake.load("cases/disc.toml"))
    >>> [line.get_label() for line in mrbrake.plots.torque_against_current(result).axes[0].lines]
    ['field solution', 'reluctance network', 'this case']
    """
    figure, warnings = torque_plot_and_warnings(result, band)
    if warnings:
        figure.supxlabel(" ".join(warnings), fontsize="small", wrap=True)
    return figure
