"""A brake's measured torque beside both models."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.core.numeric import RPM, Floats
from mrbrake.errors import InputError
from mrbrake.files import units
from mrbrake.files.reading import read_bytes
from mrbrake.files.tables import read_table
from mrbrake.model.case import Case, with_field, without_heat
from mrbrake.model.curve import torque_curve

MOST_POINTS = 2000
PLAUSIBLE = (0.5, 2.0)  # a calibration factor outside this is no scatter of the fluid


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays with an entry for each measurement. Torques are totals, and magnitudes."""

    current_A: Floats
    speed_rpm: Floats
    measured_Nm: Floats
    field_Nm: Floats
    network_Nm: Floats | None
    calibrated_Nm: Floats  # the field solution with the calibrated yield curve
    calibrated_yield_scale: float | None  # fitted to these measurements, so no evidence for the model
    warnings: list[str]
    case: Case
    inputs: list[Path]

    @property
    def models(self) -> dict[str, Floats]:
        torques = {"network": self.network_Nm, "field": self.field_Nm, "calibrated": self.calibrated_Nm}
        return {name: torque for name, torque in torques.items() if torque is not None}

    def to_dict(self) -> dict[str, Any]:
        """An error is model / measurement − 1."""
        points = [
            {
                "current_A": float(self.current_A[i]),
                "speed_rpm": float(self.speed_rpm[i]),
                "measured_Nm": measured,
            }
            | {f"{name}_Nm": float(torque[i]) for name, torque in self.models.items()}
            | {
                f"{name}_error": float(torque[i]) / measured - 1 if measured else None
                for name, torque in self.models.items()
            }
            for i, measured in enumerate(self.measured_Nm.tolist())
        ]
        rms = {
            name: float(np.sqrt(np.mean((torque - self.measured_Nm) ** 2)))
            for name, torque in self.models.items()
        }
        return {
            "points": points,
            "rms_error_Nm": rms,
            "calibrated_yield_scale": self.calibrated_yield_scale,
            "warnings": self.warnings,
        }


def compare_measured(case: Case, path: str | os.PathLike[str]) -> Comparison:
    """The file has columns of current and torque, and optionally speed, each headed with its unit."""
    current, measured, speed = _read(Path(path), case)
    case = with_field(without_heat(case))
    field, yielding, network = np.zeros((3, len(current)))
    warnings: list[str] = []
    for value in np.unique(speed).tolist():
        here = speed == value
        curve = torque_curve(case.replace({"operation.speed_rpm": value}), current[here])
        field[here], yielding[here] = curve.torque_Nm, curve.yield_torque_Nm
        network[here] = np.nan if curve.analytic_yield_torque_Nm is None else curve.analytic_yield_torque_Nm
        if np.abs(current[here]).max() == np.abs(current).max():
            warnings = curve.warnings

    # The yield torque is proportional to the yield curve, so the least-squares factor needs no further solve.
    drag, scale, factor = field - yielding, None, 1.0
    if current.any() and yielding.any():
        factor = float(yielding @ (measured - drag) / (yielding @ yielding))
        scale = factor * getattr(case.materials["fluid"], "yield_scale", 1.0) if factor > 0 else None
    if not PLAUSIBLE[0] < factor < PLAUSIBLE[1]:
        warnings.append(
            f"The measurements are {factor:.2g} times the model, which no scatter of the fluid explains: check the "
            "units, the turns and the gap before you use the calibration."
        )
    with_network = None if np.isnan(network).any() else network + drag
    return Comparison(
        current,
        speed,
        measured,
        field,
        with_network,
        factor * yielding + drag,
        scale,
        warnings,
        case,
        [*case.inputs, Path(path).absolute()],
    )


def _read(path: Path, case: Case) -> tuple[Floats, Floats, Floats]:
    table = read_table(read_bytes(path), str(path))
    current, torque, speed = (
        table.in_si(quantity) for quantity in (units.CURRENT, units.TORQUE, units.SPEED)
    )
    if current is None or torque is None:
        raise InputError(
            f"{path}: no column of {'current' if current is None else 'torque'} among {list(table.header)}. "
            'Head the columns "current (A)", "torque (N m)" and, if it varies, "speed (rpm)".'
        )
    if len(current) > MOST_POINTS:
        raise InputError(
            f"{path} has {len(current):,} rows, and at most {MOST_POINTS:,} are accepted: average the log first."
        )
    rpm = np.full(len(current), case.operation.speed_rpm) if speed is None else (speed / RPM).round(9)
    return current, np.abs(torque), rpm
