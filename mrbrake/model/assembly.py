"""A case as it is built, before any current flows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.model.case import Case
from mrbrake.postprocess.mass import part_masses
from mrbrake.postprocess.torque import seal_torque
from mrbrake.postprocess.winding import Layers, Winding, whole_layers
from mrbrake.solvers.problem import Problem


@dataclass(frozen=True, eq=False)
class Assembly:
    """The section laid out, with its coils wound and its seals fitted."""

    case: Case
    layout: Layout
    magnet_C: float | None = None  # where the brake's heat sets it

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case, lay_out(case.geometry.section(), fold=not case.operation.force_on))

    def alike(self, case: Case) -> "Assembly":
        """Of a case with the same section and solver. With the same coil and materials too, nothing is worked out again."""
        other = Assembly(case, self.layout)
        if (case.coil, case.materials) == (self.case.coil, self.case.materials):
            vars(other).update(winding=self.winding, problem=self.problem, masses=self.masses)
        return other

    @cached_property
    def winding(self) -> Winding:
        coil = self.case.coil
        coils, turns = [region for region in self.layout.section.regions if region.winding], coil.turns
        if isinstance(turns, tuple) and len(turns) != len(coils):
            raise InputError(
                f"coil.turns lists {len(turns)} numbers, and the brake has {len(coils)} coils: give one for each."
            )
        if coil.is_layered:
            turns = tuple(layers.turns for layers in self.layers)
            if 0 in turns:
                raise InputError(
                    f'coil.wire = "{coil.wire}" is {coil.conductor.outer / MM:g} mm over its enamel, so not one turn fits '
                    f'the window of "{coils[turns.index(0)].name}": choose a thinner wire, or enlarge the window.'
                )
        return Winding.of(self.layout, coil.conductor, turns, coil.fill_factor)

    @cached_property
    def layers(self) -> list[Layers]:
        """What each coil's window can hold."""
        return whole_layers(self.layout, self.case.coil.conductor)

    @property
    def cold_current(self) -> float:
        """What the supply drives through the coil at 20 °C."""
        operation = self.case.operation
        return operation.supply and operation.supply / (
            1 if operation.voltage_V is None else self.winding.resistance
        )

    @cached_property
    def problem(self) -> Problem:
        solver = self.case.solver
        return Problem(
            self.layout,
            self.case.materials,
            self.winding.turns,
            solver.boundary == "open",
            solver.tolerance,
            self.magnet_C,
        )

    @cached_property
    def masses(self) -> dict[tuple[str, str], float]:
        """Of the parts, by name and material."""
        return part_masses(self.layout, self.case.materials, self.winding)

    @property
    def seal_radius(self) -> float:
        given = self.case.seals.radius_mm
        return MM * (self.case.geometry.seal_radius_mm if given is None else given)

    @property
    def seal_torque(self) -> float:
        return seal_torque(self.case.seals.count, self.case.seals.friction_N_per_m, self.seal_radius)


def as_wound(case: Case) -> Case:
    """The same brake, with its coil's turns and width stated so that they follow no other dimension."""
    turns = Assembly.of(case).winding.of_each_coil
    fixed: dict[str, Any] = {}
    if turns:
        fixed["coil.turns"] = turns if max(turns) > (1 + 1e-9) * min(turns) else turns[0]
    if width := case.geometry.implied().get("coil_width_mm"):
        fixed["geometry.coil_width_mm"] = width
    return case.replace(fixed)
