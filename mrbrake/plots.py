"""Plots, as matplotlib figures."""

from mrbrake.report.design_plots import before_and_after, front, tornado
from mrbrake.report.sweep_plots import main_effects, response_curves, response_map

__all__ = ["before_and_after", "front", "main_effects", "response_curves", "response_map", "tornado"]
