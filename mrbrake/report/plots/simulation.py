"""The plot of any simulation."""

from mrbrake.dynamics.simulation import Simulation
from mrbrake.report.plots.faults import headline
from mrbrake.report.plots.figure import Plot, line_style, plain


def simulation(outcome: Simulation) -> Plot:
    """Plot a simulation's curves, with a panel for each quantity. The axes give the units.

    Parameters
    ----------
    outcome : Simulation
        What `simulate` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> outcome = mrbrake.simulate(mrbrake.load("cases/step-response.toml"))
    >>> mrbrake.plots.simulation(outcome).savefig("step.png")
    """
    panels = outcome.panels
    shared = len({panel.x_label for panel in panels}) == 1
    figure = Plot(8, 0.8 + 2.2 * len(panels))
    for axes, panel in zip(
        figure.subplots(len(panels), squeeze=False, sharex=shared)[:, 0], panels, strict=True
    ):
        for number, (label, (x, y)) in enumerate(panel.curves.items()):
            axes.plot(x, y, label=plain(label), **line_style(number, marked=len(x) == 1))
        axes.set(ylabel=panel.y_label, xlabel="" if shared and panel is not panels[-1] else panel.x_label)
        axes.grid(alpha=0.3)
        if len(panel.curves) > 1:
            axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    headline(figure, outcome.cannot_be_built)
    return figure
