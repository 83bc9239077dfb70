"""Plots, as matplotlib figures."""

from mrbrake.report.design_plots import before_and_after, front, tornado
from mrbrake.report.measurement_plots import measured_torque
from mrbrake.report.result_plots import (
    field,
    gap_profiles,
    masses,
    section,
    temperature,
    torque_against_current,
)
from mrbrake.report.simulation_plots import simulation
from mrbrake.report.sweep_plots import main_effects, response_curves, response_map, sweep
from mrbrake.report.validation_plots import model_ranges

__all__ = [
    "before_and_after",
    "field",
    "front",
    "gap_profiles",
    "main_effects",
    "masses",
    "measured_torque",
    "model_ranges",
    "response_curves",
    "response_map",
    "section",
    "simulation",
    "sweep",
    "temperature",
    "tornado",
    "torque_against_current",
]
