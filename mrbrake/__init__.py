"""Design and analysis of axisymmetric magnetorheological brakes.

Newton steps, mesh refinement and coupling passes are logged at the DEBUG level, under the logger "mrbrake".
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mrbrake.dynamics.simulate import simulate as simulate
    from mrbrake.errors import InputError as InputError
    from mrbrake.errors import SolveError as SolveError
    from mrbrake.model.case import Case as Case
    from mrbrake.model.case import load as load
    from mrbrake.model.curve import TorqueCurve as TorqueCurve
    from mrbrake.model.curve import torque_curve as torque_curve
    from mrbrake.model.pipeline import solve as solve
    from mrbrake.model.result import Result as Result
    from mrbrake.report.exports import export as export
    from mrbrake.report.pages.reports import write_report as write_report
    from mrbrake.studies.calibration.comparison import compare_measured as compare_measured
    from mrbrake.studies.design.design import design as design
    from mrbrake.studies.design.front import design_front as design_front
    from mrbrake.studies.design.size import size as size
    from mrbrake.studies.importing.importer import import_model as import_model
    from mrbrake.studies.optimisation.band import torque_band as torque_band
    from mrbrake.studies.optimisation.front import trade_off as trade_off
    from mrbrake.studies.optimisation.optimise import optimise as optimise
    from mrbrake.studies.optimisation.sensitivity import sensitivity as sensitivity
    from mrbrake.studies.sweeps.sweep import SweepResult as SweepResult
    from mrbrake.studies.sweeps.sweep import sweep as sweep
    from mrbrake.studies.sweeps.taguchi import analyse_taguchi as analyse_taguchi
    from mrbrake.studies.sweeps.taguchi import orthogonal_array as orthogonal_array
    from mrbrake.validation import validate as validate

# The public names. Each is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "Case": "model.case",
    "load": "model.case",
    "TorqueCurve": "model.curve",
    "torque_curve": "model.curve",
    "InputError": "errors",
    "SolveError": "errors",
    "solve": "model.pipeline",
    "Result": "model.result",
    "optimise": "studies.optimisation.optimise",
    "trade_off": "studies.optimisation.front",
    "sensitivity": "studies.optimisation.sensitivity",
    "torque_band": "studies.optimisation.band",
    "design": "studies.design.design",
    "design_front": "studies.design.front",
    "size": "studies.design.size",
    "validate": "validation",
    "compare_measured": "studies.calibration.comparison",
    "import_model": "studies.importing.importer",
    "export": "report.exports",
    "write_report": "report.pages.reports",
    "simulate": "dynamics.simulate",
    "SweepResult": "studies.sweeps.sweep",
    "sweep": "studies.sweeps.sweep",
    "analyse_taguchi": "studies.sweeps.taguchi",
    "orthogonal_array": "studies.sweeps.taguchi",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("mrbrake")
    if name == "plots":
        return import_module("mrbrake.plots")
    if name not in _MODULES:
        raise AttributeError(f"module 'mrbrake' has no attribute '{name}'")
    return getattr(import_module(f"mrbrake.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
