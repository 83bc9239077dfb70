"""Plots, as matplotlib figures."""

from mrbrake.report.sweep_plots import main_effects, response_curves, response_map

__all__ = ["main_effects", "response_curves", "response_map"]
