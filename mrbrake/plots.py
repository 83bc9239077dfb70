"""Plots, as matplotlib figures."""

from mrbrake.report.plots.design import before_and_after, front, tornado
from mrbrake.report.plots.measurement import measured_torque
from mrbrake.report.plots.result import (
    field,
    gap_profiles,
    masses,
    section,
    temperature,
    torque_against_current,
)
from mrbrake.report.plots.simulation import simulation
from mrbrake.report.plots.sweep import main_effects, response_curves, response_map, sweep
from mrbrake.report.plots.validation import model_ranges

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
