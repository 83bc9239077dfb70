"""One shape of brake, whose mesh and fields serve every case that has it."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import Floats
from mrbrake.geometry.meshing.motion import Motion
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.pipeline import Brake, solve
from mrbrake.model.release import Reading
from mrbrake.model.result import Result
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.field import Field
from mrbrake.solvers.ladder import Ladder
from mrbrake.solvers.problem import Problem

# The keys that begin so bear on the field only through the ampere-turns, or not at all.
OF_AMPERE_TURNS = "operation.current_A", "operation.voltage_V", "coil."
NOT_OF_SHAPE = (
    *OF_AMPERE_TURNS,
    "operation.speed_rpm",
    "seals.",
    "thermal.",
    "materials.fluid.yield_",
    "materials.fluid.viscosity_",
)
MOST_KEPT = 16  # fields
SAMPLE_B = np.linspace(0, 2, 101)  # T: where two yield curves are compared


class Shape:
    """Solves cases that differ from its own only in keys that are NOT_OF_SHAPE, with the built-in solver.

    A result depends on that case, on this one and on `near`, but never on what was solved before.
    """

    def __init__(self, case: Case, near: "Shape | None" = None) -> None:
        """The mesh of `near` is moved to fit, if it can be, and its field is the first guess."""
        assembly = self.assembly = Assembly.of(case)
        self.problem, self.current = assembly.problem, assembly.cold_current
        self._ladder = Ladder(
            (near and near.moved(self.problem)) or AdaptiveSolver(self.problem), self.current
        )
        self._network = network_for(case.geometry, self.problem)
        self.guesses: dict[float, Floats] = {}
        self._by_network: dict[float, Magnetisation] = {}
        self._fields: dict[tuple[float, bytes], tuple[Field, Magnetisation]] = {}
        self._yield_curve = _yield_curve(self.problem)
        if self._network:
            self._network.guesses = near.guesses if near else {}
            self._by_network[self.current] = self._network.solve(self.current)
            self.guesses = self._network.guesses

    @cached_property
    def _motion(self) -> Motion:
        return Motion(self._ladder.rung(0)[1].mesh)

    def moved(self, problem: Problem) -> AdaptiveSolver | None:
        """A solver for a neighbouring shape. The weakest surface is sought along a layout's own faces, which do not move."""
        placement = None if problem.layout.is_unmarked else self._motion.fitted(problem.layout)
        return self._ladder.rung(0)[0].branch(problem, placement.mesh) if placement else None

    def solve(self, case: Case) -> Result:
        brake, has_magnets = _Wound(case, self), self.problem.layout.has_magnets
        # Several coils may be wound in other proportions, and heat changes a magnet.
        if not brake.is_alike or (has_magnets and case.thermal):
            return solve(case)
        result = brake.working()
        if not has_magnets:
            return result
        off = brake.magnetisation(0)
        return replace(result, known_unpowered=Reading.of(brake.assembly, 0, off.samples, off.flux_linkage))

    def field(self, current: float, like: Problem) -> tuple[Field, Magnetisation]:
        """At a current in this shape's own coil. The error is judged for the yield curve of `like`."""
        key, problem = (current, _yield_curve(like)), self.problem
        if key not in self._fields:
            if key[1] != self._yield_curve:
                fluid = replace(problem.fluid, yield_law=like.fluid.yield_law)
                problem = replace(problem, materials={**problem.materials, "fluid": fluid})
            if len(self._fields) == MOST_KEPT:
                self._fields.clear()
            field = self._ladder.solve(current, problem)
            self._fields[key] = field, Magnetisation.of_field(problem, field)
        return self._fields[key]

    def by_network(self, current: float) -> Magnetisation | None:
        if self._network and current not in self._by_network:
            self._network.guesses = self.guesses
            kept = {self.current: self._by_network[self.current]}
            self._by_network = kept | {current: self._network.solve(current)}
        return self._by_network.get(current)


class _Wound(Brake):
    """A shape with a coil of its own, which has `ratio` times the turns."""

    def __init__(self, case: Case, shape: Shape) -> None:
        super().__init__(case, like=shape.assembly)
        turns, theirs = self.problem.turns, shape.problem.turns
        self._shape, self._ratio = (
            shape,
            float(np.abs(turns).sum() / np.abs(theirs).sum()) if theirs.any() else 1.0,
        )
        self.is_alike = bool(np.abs(turns - self._ratio * theirs).max() <= 1e-12 * np.abs(turns).max())

    def _equivalent(self, current: float) -> float:
        """The current in the shape's own coil. Rounding lets equal ampere-turns meet."""
        exact = current * self._ratio
        return (
            self._shape.current
            if math.isclose(exact, self._shape.current, rel_tol=1e-12)
            else float(f"{exact:.12g}")
        )

    def _rewound(self, found: Magnetisation) -> Magnetisation:
        return replace(found, flux_linkage=self._ratio * found.flux_linkage)

    def field(self, current: float) -> Field:
        return self._shape.field(self._equivalent(current), self.problem)[0]

    def magnetisation(self, current: float) -> Magnetisation:
        return self._rewound(self._shape.field(self._equivalent(current), self.problem)[1])

    def known(self, current: float, field: Field | None) -> tuple[Magnetisation, Magnetisation | None]:
        network = self._shape.by_network(self._equivalent(current))
        return self.magnetisation(current), network and self._rewound(network)


@lru_cache(maxsize=2)
def _yield_curve(problem: Problem) -> bytes:
    """Without its scale, on which no relative error depends."""
    if not problem.has_torque:
        return b""
    return problem.fluid.yield_law.stress(SAMPLE_B, problem.fluid.bh.H(SAMPLE_B)).tobytes()
