"""A brake's measured torque beside both models."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case, with_field, without_heat
from mrbrake.model.curve import operating_points
from mrbrake.studies.calibration.measurements import read_measurements

PLAUSIBLE = (0.5, 2.0)  # a calibration factor outside this is more than the fluid's scatter
MIN_SPAN = 0.2  # a drag is fitted only if the yield torques span this fraction of their maximum
PRINTED = (
    *("calibrated_yield_scale", "yield_scale_uncertainty", "drag_Nm", "drag_uncertainty_Nm"),
    *("warnings", "tables_read"),
)

Estimate = tuple[float | None, float | None]  # a value and its standard error


@dataclass(frozen=True, eq=False)
class Comparison:
    r"""The outcome of `compare_measured`. Arrays have an entry for each point. Torques are totals, and magnitudes.

    The yield scale and the drag are fitted to the measurements, so their agreement is no evidence for the model.

    Attributes
    ----------
    current_A, speed_rpm, measured_Nm : ndarray
        The measurements, in A, rpm and N·m.
    field_Nm, network_Nm : ndarray
        The torques of the field solution and the reluctance network, in N·m. The latter is None for a custom section.
    calibrated_Nm : ndarray
        The field solution's torque with the fitted yield scale and drag, in N·m.
    calibrated_yield_scale, yield_scale_uncertainty : float or None
        The fitted materials.fluid.yield_scale and its standard error, where the data determine them.
    drag_Nm, drag_uncertainty_Nm : float or None
        The fitted constant torque and its standard error in N·m, where the data determine them.
    settings : list of dict
        The keys of the case that each row of the file sets.
    warnings, tables_read : list of str
        The warnings, and what was read from each file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rig.csv").write_text("current (A),torque (N m)\n0,0.3\n1.2,9\n")
    >>> comparison = mrbrake.compare_measured(mrbrake.load("cases/disc.toml"), "rig.csv")
    >>> print(f"{comparison.measured_Nm[1]:.1f} N·m measured, {comparison.field_Nm[1]:.1f} N·m modelled")
    9.0 N·m measured, 9.5 N·m modelled
    """

    current_A: Floats
    speed_rpm: Floats
    measured_Nm: Floats
    field_Nm: Floats
    network_Nm: Floats | None
    calibrated_Nm: Floats
    calibrated_yield_scale: float | None
    yield_scale_uncertainty: float | None
    drag_Nm: float | None
    drag_uncertainty_Nm: float | None
    settings: list[dict[str, Any]]
    warnings: list[str]
    tables_read: list[str]
    case: Case
    inputs: list[Path]

    @property
    def models(self) -> dict[str, Floats]:
        torques = {"network": self.network_Nm, "field": self.field_Nm, "calibrated": self.calibrated_Nm}
        return {name: torque for name, torque in torques.items() if torque is not None}

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake validate --measured --json` prints. An error is model / measurement − 1."""
        points = [
            {
                "current_A": float(self.current_A[i]),
                "speed_rpm": float(self.speed_rpm[i]),
                "measured_Nm": measured,
            }
            | self.settings[i]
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
        return {"points": points, "rms_error_Nm": rms} | {name: getattr(self, name) for name in PRINTED}


def compare_measured(
    case: Case, path: str | os.PathLike[str], columns: Sequence[str] | None = None, sheet: str | None = None
) -> Comparison:
    r"""Compares measured torques with both models, and fits a yield scale and a constant drag to them.

    Parameters
    ----------
    case : Case
        The brake that was measured.
    path : str or path
        A table of current and torque, and optionally of speed and dimensions. Each heading states its unit.
    columns : sequence of str, optional
        Headings to use in place of the file's own, in order. "" skips a column.
    sheet : str, optional
        The sheet to read, if the file is a workbook with several.

    Returns
    -------
    Comparison
        The measured and modelled torques in N·m, and the fitted values.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rig.csv").write_text("current (A),torque (N m)\n0,0.3\n1.2,9\n")
    >>> comparison = mrbrake.compare_measured(mrbrake.load("cases/disc.toml"), "rig.csv")
    >>> round(comparison.calibrated_yield_scale, 1)
    0.9
    """
    rig = read_measurements(Path(path), case, columns, sheet)
    field, yielding, network, scales = np.zeros((4, len(rig.settings)))
    warnings: list[str] = []
    is_rewound = False
    for setting in {repr(setting): setting for setting in rig.settings}.values():
        here = np.array([other == setting for other in rig.settings])
        try:
            built = with_field(without_heat(case.replace(setting)))
        except InputError as error:
            raise InputError(f"{path}, point {here.argmax() + 1}: {error}") from None
        curve = operating_points(built, rig.current_A[here], rig.speed_rpm[here])
        field[here], yielding[here] = curve.torque_Nm, curve.yield_torque_Nm
        network[here] = np.nan if curve.analytic_yield_torque_Nm is None else curve.analytic_yield_torque_Nm
        scales[here] = getattr(built.materials.get("fluid"), "yield_scale", 1.0)
        warnings += curve.warnings
        if setting and not built.coil.turns:
            is_rewound |= not math.isclose(_turns(built), _turns(case), rel_tol=1e-6)
    if is_rewound:
        warnings.append(
            "The case gives no coil.turns, so the coil is wound afresh for each dimension in the table: "
            "give the turns of the brake that was measured."
        )

    # The yield torque is proportional to the yield curve, so the fit needs no further solve.
    known = field - yielding
    (factor, factor_error), (drag, drag_error) = _fit(
        yielding, rig.torque_Nm - known, bool(rig.current_A.any()) or build_brake(case).layout.has_magnets
    )
    if factor is not None and not PLAUSIBLE[0] < factor < PLAUSIBLE[1]:
        warnings.append(
            f"The measurements are {factor:.2g} times the model, which no scatter of the fluid explains: check the "
            "units, the turns and the gap before you use the calibration."
        )
    scale = float(scales[0]) if factor and factor > 0 and not np.ptp(scales) else None
    return Comparison(
        rig.current_A,
        rig.speed_rpm,
        rig.torque_Nm,
        field,
        None if np.isnan(network).any() else network + known,
        (1 if factor is None else factor) * yielding + known + (drag or 0),
        scale and factor and scale * factor,
        scale and factor_error and scale * factor_error,
        drag,
        drag_error,
        rig.settings,
        [*dict.fromkeys(warnings)],
        [rig.account, *case.tables_read],
        case,
        [*case.inputs, Path(path).absolute()],
    )


def _turns(case: Case) -> float:
    return float(np.abs(build_brake(case).winding.turns).max())


def _fit(yielding: Floats, measured: Floats, is_magnetised: bool) -> tuple[Estimate, Estimate]:
    """Fits a factor on the yield torque and a constant drag by least squares.

    Both are identifiable only if the yield torques differ enough. Otherwise only one is fitted.
    """
    has_factor = bool(is_magnetised and yielding.any())
    has_drag = not has_factor or bool(np.ptp(yielding) > MIN_SPAN * yielding.max())
    terms = np.column_stack([yielding, np.ones_like(yielding)])[:, [has_factor, has_drag]]
    measured = measured - (0 if has_factor else yielding)
    values = np.linalg.lstsq(terms, measured)[0]
    spare = len(terms) - len(values)
    variances = (
        np.sum((terms @ values - measured) ** 2) / max(spare, 1) * np.diag(np.linalg.inv(terms.T @ terms))
    )
    found = iter(
        zip(values.tolist(), np.sqrt(variances).tolist() if spare else [None] * len(values), strict=True)
    )
    return next(found) if has_factor else (None, None), next(found) if has_drag else (None, None)
