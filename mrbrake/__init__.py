"""Torque of axisymmetric magnetorheological brakes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mrbrake.case import Case as Case
    from mrbrake.case import load as load
    from mrbrake.curve import TorqueCurve as TorqueCurve
    from mrbrake.curve import torque_curve as torque_curve
    from mrbrake.dynamics.simulate import simulate as simulate
    from mrbrake.errors import InputError as InputError
    from mrbrake.errors import SolveError as SolveError
    from mrbrake.pipeline import solve as solve
    from mrbrake.report.exports import export as export
    from mrbrake.report.reports import write_report as write_report
    from mrbrake.result import Result as Result
    from mrbrake.studies.front import trade_off as trade_off
    from mrbrake.studies.measurement import compare_measured as compare_measured
    from mrbrake.studies.optimise import optimise as optimise
    from mrbrake.studies.sensitivity import sensitivity as sensitivity
    from mrbrake.studies.size import size as size
    from mrbrake.studies.sweep import SweepResult as SweepResult
    from mrbrake.studies.sweep import sweep as sweep
    from mrbrake.studies.taguchi import analyse_taguchi as analyse_taguchi
    from mrbrake.studies.taguchi import orthogonal_array as orthogonal_array
    from mrbrake.studies.validation import validate as validate

# The public names. Each is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "Case": "case",
    "load": "case",
    "TorqueCurve": "curve",
    "torque_curve": "curve",
    "InputError": "errors",
    "SolveError": "errors",
    "solve": "pipeline",
    "Result": "result",
    "optimise": "studies.optimise",
    "trade_off": "studies.front",
    "sensitivity": "studies.sensitivity",
    "size": "studies.size",
    "validate": "studies.validation",
    "compare_measured": "studies.measurement",
    "export": "report.exports",
    "write_report": "report.reports",
    "simulate": "dynamics.simulate",
    "SweepResult": "studies.sweep",
    "sweep": "studies.sweep",
    "analyse_taguchi": "studies.taguchi",
    "orthogonal_array": "studies.taguchi",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("mrbrake.plots")
    if name not in _MODULES:
        raise AttributeError(f"module 'mrbrake' has no attribute '{name}'")
    return getattr(import_module(f"mrbrake.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
