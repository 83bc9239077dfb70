"""Plots, as matplotlib figures."""

from mrbrake.report.design_plots import before_and_after, front, tornado
from mrbrake.report.measurement_plots import measured_torque
from mrbrake.report.sweep_plots import main_effects, response_curves, response_map

__all__ = [
    "before_and_after",
    "front",
    "main_effects",
    "measured_torque",
    "response_curves",
    "response_map",
    "tornado",
]
