"""What a solve returns."""

import html
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import MM, Floats
from mrbrake.core.wording import figure, shown
from mrbrake.errors import InputError
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.disc import Discs
from mrbrake.materials.material import Magnet
from mrbrake.model.case import Case
from mrbrake.model.figures import NETWORK_FLOOR, Figures, quantities
from mrbrake.model.quantity import declared, value_of
from mrbrake.model.thermal import HOTTEST_WINDING
from mrbrake.postprocess import advice, circuit, torque, workshop
from mrbrake.postprocess.doubts import doubts
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.probe import GapProfile, gap_profile, probe, surface_profile
from mrbrake.postprocess.samples import SURFACE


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
class Drop:
    """The ampere-turns that a part takes, by each model that the case has."""

    name: str
    field_A: float | None
    network_A: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Figures):
    """A solved case: its numbers, its gaps and parts, its warnings, and its field at any point."""

    known_magnetisation: Magnetisation | None = None

    @cached_property
    def magnetisation(self) -> Magnetisation:
        return self.known_magnetisation or Magnetisation.of_field(self.assembly.problem, self.solved_field)

    @property
    def case(self) -> Case:
        return self.assembly.case

    @cached_property
    def gaps(self) -> list[GapResult]:
        problem, samples = self.assembly.problem, self.samples
        names = [gap.name for gap in problem.layout.section.gaps] or [SURFACE] * problem.has_torque
        means, shares = torque.mean_flux_densities(samples), torque.yield_torques(problem, samples)
        return [GapResult(*row) for row in zip(names, means.tolist(), shares.tolist(), strict=True)]

    @property
    def rotor(self) -> list[str] | None:
        """The parts that were taken to turn, if the section marks no gaps."""
        walls = self.assembly.problem.walls
        return walls.rotor if walls else None

    @cached_property
    def parts(self) -> list[PartResult]:
        peaks = self.magnetisation.peaks
        return [
            PartResult(*key, mass, peaks[key].B if key in peaks else None)
            for key, mass in self.assembly.masses.items()
        ]

    @cached_property
    def warnings(self) -> list[str]:
        problem = self.assembly.problem
        return [
            *advice.tolerance_missed(self.field.worst_error if self.field else None, problem.tolerance),
            *self._input_warnings(),
            *advice.saturation(problem, self.magnetisation),
            *advice.past_the_data(problem, self.magnetisation),
            *advice.demagnetising(problem, self.magnetisation),
            *advice.magnet_temperatures(problem),
            *advice.models_apart(self.analytic.deviation if self.analytic else None),
            *self.cannot_be_built,
            *(self.steady.warnings() if self.steady else ()),
            *self._fixed_viscosity(),
        ]

    @cached_property
    def cannot_be_built(self) -> list[str]:
        """Those of the warnings that a workshop would raise."""
        section, coil_C = self.assembly.layout.section, self.thermal.max_coil_C if self.thermal else None
        greatest = (
            max(self.torque_Nm, self.off_torque_Nm) if self.assembly.layout.has_magnets else self.torque_Nm
        )
        is_cooled = coil_C is not None and coil_C <= HOTTEST_WINDING
        return [
            *workshop.weak_shaft(section, greatest),
            *workshop.crowded_coils(section, self.assembly.winding, self.assembly.layers),
            *workshop.narrow_gaps(self.assembly.problem),
            *(() if is_cooled else workshop.burning_coil(self.current_density_A_per_mm2)),
            *workshop.centrifuging(self.assembly.problem, self.case.operation.speed_rpm),
        ]

    def _fixed_viscosity(self) -> Iterator[str]:
        if self.thermal and self.viscous_torque_Nm:
            share = self.viscous_torque_Nm / self.torque_Nm
            yield from advice.fixed_viscosity(self.assembly.problem, self.thermal.max_fluid_C or 0, share)

    def _input_warnings(self) -> Iterator[str]:
        case, problem = self.case, self.assembly.problem
        for material in case.materials.values():
            yield from material.notes
        if case.coil.turns is not None and case.coil.fill_factor is not None:
            yield "coil.fill_factor has no effect, because coil.turns is given: remove one of them."
        if isinstance(case.materials.get("magnet"), Magnet) and not problem.layout.has_magnets:
            yield "materials.magnet has no effect, since the section has none: give geometry.magnet_mm, or remove it."
        if case.thermal and any(magnet.temperature != 20 for magnet in problem.magnets.values()):
            yield "A magnet's temperature_C has no effect on the steady state, which [thermal] sets: remove it."
        if case.operation.force_on and not self.field:
            yield 'operation.force_on has no effect with solver.backend = "analytic": use "skfem".'
        if (
            isinstance(disc := case.geometry, Discs)
            and disc.hub_clearance_mm > (1 + 1e-9) * disc.hub_clearance
        ):
            yield f"geometry.hub_clearance_mm is taken as the gap, {disc.hub_clearance:g} mm, which it may not pass."
        if isinstance(case.geometry, Custom):
            yield from case.drawing.notes
            yield from doubts(problem)
        if "enamel_grade" in case.coil.model_fields_set and not case.coil.wire:
            yield "coil.enamel_grade has no effect without a stock wire: give coil.wire, or remove it."

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake solve --json` prints."""
        lists = {
            "rotor": self.rotor,
            "gaps": [*map(asdict, self.gaps)],
            "parts": [*map(asdict, self.parts)],
            "warnings": [*self.warnings],
            "tables_read": self.case.tables_read,
        }
        return super().to_dict() | lists

    def numbers(self, *named: str) -> dict[str, float | None]:
        """The single numbers, nested ones under dotted keys: a row of a sweep's table. Costly ones must be named."""
        return {key: value_of(self, key) for key in quantities(self.case, *named)}

    def ampere_turns(self) -> list[Drop]:
        """Where those of all the coils go, part by part, the greatest first. Empty at no current, and with magnets."""
        problem = self.assembly.problem
        total = abs(self.current) * float(np.abs(problem.turns).sum())
        if not total or problem.layout.has_magnets:
            return []
        network = network_for(self.case.geometry, problem)
        works = (
            self.field and circuit.work_in_field(problem, self.field),
            network and network.work(self.current),
        )
        models = [work and circuit.shares(problem.layout.section, work) for work in works]
        drops = [
            Drop(name, *(total * shares.get(name, 0) if shares else None for shares in models))
            for name in {name: None for shares in models for name in shares or ()}
        ]
        return sorted(drops, key=lambda drop: -(drop.field_A or drop.network_A or 0))

    def B_T(self, r_mm: ArrayLike, z_mm: ArrayLike) -> Floats:
        """The flux density at points. The last axis holds the radial and the axial component."""
        return self._probe(r_mm, z_mm)[0]

    def H_A_per_m(self, r_mm: ArrayLike, z_mm: ArrayLike) -> Floats:
        """The field strength at points, laid out as in `B_T`."""
        return self._probe(r_mm, z_mm)[1]

    def gap_profile(self, name: str, points: int = 101) -> GapProfile:
        """|B|, |H| and the yield stress at evenly spaced points along a gap's mid-line."""
        gaps = {gap.name: gap for gap in self.assembly.layout.section.gaps}
        if name == SURFACE and self.samples.surface is not None:
            return surface_profile(self.assembly.problem, self.samples, points)
        if name not in gaps:
            raise InputError(
                f"There is no gap {shown(name)}. The gaps are: {', '.join(gap.name for gap in self.gaps)}."
            )
        return gap_profile(self.assembly.problem, self.pointwise_field, gaps[name], points)

    def _probe(self, r_mm: ArrayLike, z_mm: ArrayLike) -> tuple[Floats, Floats]:
        points = MM * np.stack(np.broadcast_arrays(r_mm, z_mm), axis=-1)
        B, H = probe(self.assembly.problem, self.pointwise_field, points.reshape(-1, 2))
        return B.reshape(points.shape), H.reshape(points.shape)

    def _repr_html_(self) -> str:
        """For notebooks."""
        cell = '<td style="text-align: left">{}</td>'
        rows = ("".join(cell.format(html.escape(text)) for text in row) for row in key_figures(self))
        warnings = "".join(f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>{warnings}"


def key_figures(result: Result) -> list[tuple[str, ...]]:
    """Label, value and note of each number."""
    notes = {} if result.field else {"yield_torque_Nm": "from the reluctance network alone"}
    if result.rotor:
        how = "given" if result.assembly.layout.section.rotor else "guessed"
        notes["yield_torque_Nm"] = f"on the {SURFACE}, with the rotor {how} as {', '.join(result.rotor)}"
    if (coil := result.case.coil).is_layered:
        layers = max(result.assembly.layers, key=lambda layers: layers.turns)
        notes["turns"] = f"of {coil.wire}, in {layers.deep} whole layers"
    if result.thermal and result.case.operation.voltage_V is None:
        notes["power_W"] = "at 20 °C"
    notes |= _residual_note(result)
    density = abs(result.release_current_A or 0) / result.assembly.winding.wire.area * MM**2
    if density > workshop.DENSEST_A_PER_MM2:
        notes["release_current_A"] = f"of least torque: {density:,.0f} A/mm², more than a coil stands"
    if result.least_torque > result.yield_torque_Nm:
        notes["error_estimate"] = f"of {figure(result.least_torque, 'N·m')}, estimated"
    if (least := NETWORK_FLOOR * result.least_torque) > result.yield_torque_Nm:
        notes["analytic.deviation"] = f"from the field solution, as a share of {figure(least, 'N·m')}"
    rows: list[tuple[str, ...]] = []
    # With any slow one that has been worked out already.
    named = [key for key, quantity in declared(Figures).items() if key in vars(result) or not quantity.slow]
    for key, quantity in quantities(result.case, *named).items():
        value = value_of(result, key)
        if (quantity.of_brake and not quantity.optional) or (
            value is not None and (quantity.of_brake or (result.field and result.gaps))
        ):
            rows.append((quantity.label, quantity.text(value), notes.get(key, quantity.note)))
    return rows


def _residual_note(result: Result) -> dict[str, str]:
    problem = result.assembly.problem
    unknown = [
        name
        for name in problem.iron
        if name in problem.layout.material and problem.materials[name].coercivity is None
    ]
    if problem.layout.has_magnets:
        return {"residual_torque_Nm": "not estimated with magnets"}
    if unknown and problem.has_torque:
        return {"residual_torque_Nm": f"an estimate, which needs materials.{unknown[0]}.coercivity_A_per_m"}
    return {}
