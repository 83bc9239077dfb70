"""Torque of axisymmetric magnetorheological brakes."""

from mrbrake.case import Case, load
from mrbrake.errors import InputError, SolveError
from mrbrake.pipeline import solve
from mrbrake.result import Result

__all__ = ["Case", "InputError", "Result", "SolveError", "load", "solve"]
