"""One kind of brake for a specification: its cases, and how well any sizes of it do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.errors import SolveError
from mrbrake.geometry.construction.hardware import LEAST_SAFETY_FACTOR
from mrbrake.geometry.families.template import Sizes, SizeTable, Template
from mrbrake.geometry.winding import FIT_TOLERANCE
from mrbrake.materials.material import COPPER_RESISTIVITY
from mrbrake.model.case import Case
from mrbrake.model.quantity import value_of
from mrbrake.model.result import Result, find_quantity
from mrbrake.model.strength import deformation_under, working_loads
from mrbrake.postprocess.workshop import shaft_modulus
from mrbrake.studies.design.estimate import estimate, estimated_gap_change
from mrbrake.studies.design.machine_parts import MachineParts
from mrbrake.studies.design.specification import KNEE, RULES, SHAFT, SHAFT_OVERSIZE, WALL, Specification
from mrbrake.studies.optimisation.goal import Requirement, depends_on_mesh

WIRE = "wire"  # among the sizes, until a stock one is chosen: the bare diameter
LAYERED = 0.95  # the share of a window that whole layers are expected to reach
MESH_MARGIN = 1.3e-3  # so that a requirement holds at any tolerance up to the default
WORKSHOP_WEIGHT = 5  # where not all can be met, a design that can be built comes first
TIE_BREAK = 0.003  # the weight of the mass in any objective, which settles the sizes that it does not
LARGEST_MM = 600.0


@dataclass(frozen=True)
class Calibration:
    """What takes the network's estimates to the field solution, near one design."""

    factors: Mapping[str, float] = field(default_factory=dict)
    coil_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Plan:
    """A specification with its template, materials and perhaps its wire chosen, so that only the sizes are left."""

    specification: Specification
    template: Template
    materials: Mapping[str, Any]
    requirements: tuple[Requirement, ...]  # the specification's, or looser ones where those cannot be met
    calibration: Calibration = field(default_factory=Calibration)
    wire: str = ""
    layers: int = 0  # of wire, across the size "coil"; 0 until the wire is chosen
    parts: MachineParts | None = None

    @cached_property
    def kinds(self) -> SizeTable:
        return self.parts.sizes(self.template.sizes()) if self.parts else self.template.sizes()

    @cached_property
    def _latest(self) -> list[Result]:
        """The last estimate, if there is one, as the first guess for the next."""
        return []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": []}

    @cached_property
    def needs(self) -> list[Requirement]:
        """The requirements, and then the workshop's limits."""
        limits = self.specification.workshop(self.materials, self.template)
        if self.parts and self.wire:
            limits.insert(0, Requirement("machine.safety_factor", "min", LEAST_SAFETY_FACTOR))
        elif self.parts and not self.specification.limits.shaft_radius_mm:
            # Until the wire is chosen, the shaft follows the torque, and does not limit it.
            limits = [need for need in limits if need.result != SHAFT]
        return [*self.requirements, *limits]

    @cached_property
    def names(self) -> list[str]:
        """The results and measures that the objective and the needs call for."""
        named = [self.specification.objective, "mass_kg", SHAFT, *(need.result for need in self.needs)]
        named += ["machine.safety_factor"] if self.parts else []
        return [name for name in dict.fromkeys(named) if name not in (WALL, RULES)]

    def bounds(self) -> dict[str, tuple[float, float]]:
        """The least and greatest value of each size that is free."""
        specification = self.specification
        bounds = {
            name: (specification.least(kind), {"share": 0.95, "gap": 5.0}.get(kind, LARGEST_MM))
            for name, (kind, _) in self.kinds.items()
        }
        bounds |= {
            name: (specification.on_grid(0.2, math.ceil), LARGEST_MM)
            for name in bounds.keys() & {"coil", "slot"}
        }
        for name, (least, most) in self.template.limits().items():
            is_length = self.kinds[name][0] != "share"
            bounds[name] = (
                (specification.on_grid(least, math.ceil), specification.on_grid(most, math.floor))
                if is_length
                else (least, most)
            )
        if self.parts:
            for name, least in self.parts.least_sizes().items():
                bounds[name] = max(specification.on_grid(least, math.ceil), bounds[name][0]), LARGEST_MM
            del bounds["skin"]  # the hardware needs more
        if specification.limits.shaft_radius_mm or self.parts:
            bounds.pop("shaft", None)
        elif "shaft" in bounds:
            least = specification.limits.shaft_bore_radius_mm + bounds["shaft"][0]
            bounds["shaft"] = specification.on_grid(least, math.ceil), LARGEST_MM
        if self.layers:
            del bounds["coil"]
        if not self.wire:
            diameters = [wire.bare / MM for wire in specification.wires.values()]
            bounds[WIRE] = 0.999 * min(diameters), 1.001 * max(diameters)
        return bounds

    def first_sizes(self, radius: float) -> dict[str, float]:
        """Sizes to start from, for a rotor of this radius, with a wire that drives about 100 kA/m across the gaps."""
        specification = self.specification
        sizes = {
            name: share if kind == "share" else max(share * radius, specification.least(kind))
            for name, (kind, share) in self.kinds.items()
        }
        if specification.limits.shaft_radius_mm and "shaft" in sizes:
            sizes["shaft"] = specification.limits.shaft_radius_mm
        ampere_turns = 100 * sizes.get(
            "gap", specification.least("gap")
        ) * 2 * self.template.count + 500 * sizes.get("break", 0)
        operation = specification.example.operation
        if operation.voltage_V is None:
            area = abs(operation.supply) / 6
        else:
            area = ampere_turns * COPPER_RESISTIVITY / MM * 2.4 * math.pi * radius / abs(operation.supply)
        return sizes | {WIRE: math.sqrt(4 * area / math.pi)}

    def case(self, sizes: Sizes, on_grid: bool = False) -> tuple[Case, dict[str, float]]:
        """The case with these sizes, and its geometry's measures. Off the grid, the turns follow the window smoothly."""
        specification = self.specification
        snap = (lambda radius: specification.on_grid(radius, math.ceil)) if on_grid else float
        parts, more = self.parts, {}
        geometry, along, thinnest, margin = self.template.dimensions(
            parts.for_template(sizes) if parts else sizes, snap
        )
        if parts:
            along -= parts.narrowing()
            more["construction"] = parts.table(sizes, specification.tables["construction"])
        if bore := specification.limits.shaft_bore_radius_mm:
            geometry["shaft_bore_radius_mm"] = bore
        if not self.wire:
            bare, outer = np.array(sorted(specification.wires.values())).T[:2] / MM
            fill = LAYERED * math.pi / 4 * float(np.interp(sizes[WIRE], bare, bare / outer)) ** 2
            coil: dict[str, Any] = {"wire_diameter_mm": sizes[WIRE], "fill_factor": fill}
        else:
            coil = specification.coil.model_dump(exclude_defaults=True) | {"wire": self.wire}
            abreast = along * MM / specification.wires[self.wire].outer
            coil["turns"] = self.layers * (
                max(int(abreast + FIT_TOLERANCE), 1) if on_grid else max(abreast - 0.3, 0.01)
            )
        materials = {**self.template.materials, **self.materials}
        case = specification.case(_tidy(geometry) if on_grid else geometry, materials, coil, **more)
        return case, {WALL: thinnest, RULES: 1 + margin}

    def measured(self, result: Result, name: str) -> float:
        """The value of a result, or of one of the workshop's measures that are no results."""
        brake, specification = result.brake, self.specification
        if name == SHAFT:
            return result.greatest_torque / 1e6 / (shaft_modulus(brake.layout.section) or math.inf)
        if name == SHAFT_OVERSIZE:
            radius = result.case.geometry.seal_radius_mm
            needed = radius * math.cbrt(self.measured(result, SHAFT) / specification.shaft_stress)
            least = specification.limits.shaft_bore_radius_mm + specification.least("wall")
            return radius / (max(needed, least) + specification.limits.step_mm)
        if name == "gap_change":
            return worst_gap_change(result) if result.field else estimated_gap_change(result)
        if name == KNEE:
            return max(result.state.magnetisation.opposing.values()) / brake.magnets["magnet"].knee_at(
                brake.magnet_C
            )
        if (value := value_of(result, name)) is None:
            raise SolveError(f"Its {name} has no value.")
        return value

    def estimate(self, sizes: Sizes, on_grid: bool = False) -> dict[str, float]:
        """The network's value of each measure, before the calibration's factors."""
        case, of_geometry = self.case(sizes, on_grid)
        result = estimate(case, self.calibration.coil_factor, *self._latest)
        self._latest[:] = [result]
        return {name: self.measured(result, name) for name in self.names} | of_geometry

    def with_parts_for(self, torque: float, radius: float) -> Self:
        """The plan with a machine's parts chosen for a torque, and for a section of this outer radius."""
        if not self.specification.is_machine:
            return self
        return replace(
            self, parts=MachineParts.chosen(self.specification, self.template.family, torque, radius)
        )

    def calibrated(self, estimated: Mapping[str, float], true: Mapping[str, float]) -> Self:
        """The plan with the factors that take these estimates to these true values."""
        factors = {
            name: self._above_origin(name, true[name]) / self._above_origin(name, estimated[name])
            for name in self.names
        }
        return replace(self, calibration=replace(self.calibration, factors=factors))

    def levels(self, values: Mapping[str, float], is_estimate: bool = True) -> Floats:
        """The cost and then each need's slack, as logarithms. A need is met if its slack is at least 0."""
        factors = self.calibration.factors if is_estimate else {}
        logs = {
            name: math.log(self._above_origin(name, value) * factors.get(name, 1))
            for name, value in values.items()
        }
        cost = self.specification.sign * logs[self.specification.objective] + TIE_BREAK * logs["mass_kg"]
        signs, limits, margins, weights = self._limits
        return np.append(
            cost, weights * (signs * ([logs[need.result] for need in self.needs] - limits) - margins)
        )

    @cached_property
    def _limits(self) -> Floats:
        """Rows for each need's sign, the logarithm of its limit, its margin and its weight."""
        example, rows = self.specification.example, []
        for i, need in enumerate(self.needs):
            margin = 0.0 if need.result in (WALL, RULES) else MESH_MARGIN
            if need.result not in (WALL, RULES, SHAFT, SHAFT_OVERSIZE, KNEE):
                quantity = find_quantity(need.result, example, "")
                margin = MESH_MARGIN * depends_on_mesh(quantity, example) + quantity.roughness
            # Near a release, the mesh's error is a share of more than the torque that is left.
            margin *= 4 if self.template.has_magnet and need.limit == "max" and "torque" in need.result else 1
            limit = math.log(self._above_origin(need.result, need.value))
            rows.append(
                (
                    1 if need.limit == "min" else -1,
                    limit,
                    margin,
                    1 if i < len(self.requirements) else WORKSHOP_WEIGHT,
                )
            )
        return np.array(rows).T

    def _above_origin(self, name: str, value: float) -> float:
        """The positive amount whose logarithm is taken. A temperature counts by its rise."""
        thermal = self.specification.example.thermal
        return (
            max(value - thermal.ambient_C + 1, 1e-3)
            if thermal and name.endswith("_C")
            else abs(value) + 1e-12
        )


def worst_gap_change(result: Result) -> float:
    """With the current on or off, since the magnetic pull usually opposes the pressure."""
    loads = working_loads(result.case, result.state)
    without_pull = deformation_under(replace(loads, field=None), result.state)
    if result.gap_change is None or not without_pull or without_pull.gap_change is None:
        raise SolveError("Its gap_change has no value.")
    return max(result.gap_change, without_pull.gap_change)


def shortfall(levels: Floats) -> float:
    """The root sum square of the slacks that are missed: 0 if every need is met."""
    return float(np.linalg.norm(np.minimum(levels[1:] + 1e-13, 0)))


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    return round(value, 9) if isinstance(value, float) else value
