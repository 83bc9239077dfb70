"""Plots of one solved case."""

from mrbrake.model.result import Result
from mrbrake.report.charts import result as charts
from mrbrake.report.plots.drawing import plotted
from mrbrake.report.plots.figure import Plot
from mrbrake.studies.optimisation.band import TorqueBand


def section(result: Result) -> Plot:
    """The section to scale, with each edge's radius below it and its height beside it."""
    return plotted(charts.section(result))


def field(result: Result) -> Plot:
    """|B| with flux lines."""
    return plotted(charts.field(result))


def temperature(result: Result) -> Plot:
    """The steady temperature."""
    return plotted(charts.temperature(result))


def gap_profiles(result: Result) -> Plot:
    """B and the yield stress along the gaps. Gaps that are alike share a curve; of many, the strongest are drawn."""
    return plotted(charts.gap_profiles(result))


def torque_against_current(result: Result, band: TorqueBand | None = None) -> Plot:
    """From both models, up to half as much again as the case's current. With magnets, in both directions."""
    return plotted(charts.torque_against_current(result, band))


def ampere_turns(result: Result) -> Plot:
    """The ampere-turns that each part takes, from both models. Parts that take under 0.1% are left out."""
    return plotted(charts.ampere_turns(result))


def masses(result: Result) -> Plot:
    """The parts by weight. Numbered parts, such as a stack's discs, count as one."""
    return plotted(charts.masses(result))
