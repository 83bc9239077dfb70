"""What a solve returns."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.case import Case
from mrbrake.errors import InputError
from mrbrake.numeric import MM, Floats
from mrbrake.postprocess.probe import GapProfile, gap_profile, probe
from mrbrake.schema import shown, suggestion
from mrbrake.solvers.field import Field
from mrbrake.solvers.problem import Problem


@dataclass(frozen=True)
class GapResult:
    name: str
    mean_B_T: float
    yield_torque_Nm: float


@dataclass(frozen=True)
class PartResult:
    name: str
    material: str
    mass_kg: float
    peak_B_T: float | None


@dataclass(frozen=True)
class NetworkResult:
    yield_torque_Nm: float
    deviation: float | None


@dataclass(frozen=True)
class ThermalResult:
    max_fluid_C: float | None
    max_coil_C: float | None
    heat_W: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solved case. A ratio with a zero denominator is None."""

    torque_Nm: float
    yield_torque_Nm: float
    viscous_torque_Nm: float
    seal_torque_Nm: float
    off_torque_Nm: float
    flux_linkage_Wb: float
    inductance_H: float | None
    turns: float
    resistance_ohm: float
    power_W: float
    time_constant_s: float | None
    current_density_A_per_mm2: float
    mass_kg: float
    outer_radius_mm: float
    length_mm: float
    volume_m3: float
    torque_density_Nm_per_m3: float
    efficiency_Nm_per_W: float | None
    controllability_per_s: float | None
    reactivity_Nm_per_s: float | None
    error_estimate: float | None
    analytic: NetworkResult | None
    thermal: ThermalResult | None = None
    gaps: list[GapResult]
    parts: list[PartResult]
    warnings: list[str]
    _steady: Any = field(default=None, repr=False, compare=False)  # the temperatures
    _case: Case = field(repr=False, compare=False)
    _problem: Problem = field(repr=False, compare=False)
    _field: Field | None = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake solve --json` prints."""
        return {item.name: _as_json(getattr(self, item.name)) for item in fields(self) if item.repr}

    def numbers(self) -> dict[str, float | None]:
        """The single numbers, nested ones under dotted keys: a row of a sweep's table."""
        holders = {"": self, "analytic": self.analytic, "thermal": self.thermal}
        parts = {key: key.rpartition(".") for key in number_keys(self._case)}
        return {key: getattr(holders[table], name, None) for key, (table, _, name) in parts.items()}

    def _repr_html_(self) -> str:
        """For notebooks."""
        from mrbrake.report.summary import result_html

        return result_html(self)

    def B_T(self, r_mm: ArrayLike, z_mm: ArrayLike) -> Floats:
        """The flux density at points. The last axis holds the radial and the axial component."""
        return self._probe(r_mm, z_mm)[0]

    def H_A_per_m(self, r_mm: ArrayLike, z_mm: ArrayLike) -> Floats:
        """The field strength at points, laid out as in `B_T`."""
        return self._probe(r_mm, z_mm)[1]

    def gap_profile(self, name: str, points: int = 101) -> GapProfile:
        """|B|, |H| and the yield stress at evenly spaced points along a gap's mid-line."""
        gaps = {gap.name: gap for gap in self._problem.layout.section.gaps}
        if name not in gaps:
            raise InputError(f"There is no gap {shown(name)}. The gaps are: {', '.join(gaps)}.")
        return gap_profile(self._problem, self._solved_field(), gaps[name], points)

    def _probe(self, r_mm: ArrayLike, z_mm: ArrayLike) -> tuple[Floats, Floats]:
        points = MM * np.stack(np.broadcast_arrays(r_mm, z_mm), axis=-1)
        B, H = probe(self._problem, self._solved_field(), points.reshape(-1, 2))
        return B.reshape(points.shape), H.reshape(points.shape)

    def _solved_field(self) -> Field:
        if self._field is None:
            raise InputError('solver.backend = "analytic" gives no field: solve with "skfem" to get one.')
        return self._field


_SCALARS = [item.name for item in fields(Result) if item.type in (float, float | None)]


def number_keys(case: Case) -> list[str]:
    """The keys of `Result.numbers`."""
    nested: dict[str, type[Any]] = {
        "analytic": NetworkResult,
        **({"thermal": ThermalResult} if case.thermal else {}),
    }
    return [*_SCALARS, *(f"{name}.{item.name}" for name, kind in nested.items() for item in fields(kind))]


def check_number_key(key: str, case: Case, where: str) -> str:
    keys = number_keys(case)
    if key.startswith("thermal.") and not case.thermal:
        raise InputError(f"{where} = {shown(key)} needs a [thermal] table in the case: add one.")
    if key not in keys:
        raise InputError(
            f"{where} = {shown(key)} is no result.{suggestion(key, keys)} Accepted: {', '.join(keys)}."
        )
    return key


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
