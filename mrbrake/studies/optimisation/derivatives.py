"""Derivatives of every result with respect to any continuous key, by the adjoint method.

A result's change is its change with the flux function held, plus the adjoint field times the change in the
residual of the equations. Both come from a minute step of the key, on a mesh that moves with the section. So no
derivative is written by hand, and a key costs no solve.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mrbrake.core.numeric import MM, RPM, Floats
from mrbrake.errors import InputError
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.layout import NONE, lay_out
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.motion import Motion, Placement, layout_of
from mrbrake.geometry.section import Section
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.figures import Figures, quantities
from mrbrake.model.quantity import value_of
from mrbrake.model.thermal import HeatState, Thermal
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import gap_samples
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.estimate import NUDGE, estimate_errors
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.solvers.space import Space

Slopes = dict[str, dict[str, float | None]]  # by result, then by key

STEP = 1e-8  # of the brake's size for a length, and ten times that of its own value for any other key
OPENING = 2e-5  # of the brake's size
LEAST_AREA = 0.1  # the share of its area below which a moved triangle calls for a new mesh
WORST_ERROR = 2.0  # the multiple of the tolerance that does so


class Solution:
    """A case solved so that it can be differentiated. Given the one `before`, it keeps that mesh while it is good."""

    def __init__(self, case: Case, tolerance: float, before: "Solution | None" = None) -> None:
        if case.operation.current_A == 0:
            raise InputError(
                "operation.current_A = 0: there is no field to differentiate. Give a working current."
            )
        self.case, self._tolerance = case, tolerance
        # A key that moves one corner, or one side's gap, breaks any symmetry.
        lopsided = isinstance(case.geometry, Custom) or "lower_gap_mm" in case.geometry.model_fields_set
        self._layout = lay_out(case.geometry.section(), fold=not lopsided)
        assembly = Assembly(case, self._layout)
        self._problem = replace(assembly.problem, tolerance=tolerance)
        self.solves = 0
        self.remeshed = before is None or not self._follow(before)
        if self.remeshed:
            solver = AdaptiveSolver(self._problem)
            solver.solve(case.operation.current_A)
            self.motion: Motion = Motion(solver.mesh)
            self._placement: Placement = self.motion.placed(self._layout.section)
            self._settle(solver.equations, solver.state)
        space, steady = self.equations.space, None
        if case.thermal:
            steady = Thermal(assembly, space.mesh, space.element.order).steady(
                self.state.B, case.operation.current_A
            )
        self.figures = _figures(assembly, self.equations, self.state, np.zeros(3), steady)

    def value(self, name: str) -> float | None:
        return value_of(self.figures, name)

    def _follow(self, before: "Solution") -> bool:
        """Solves on the earlier mesh, moved. False if that no longer fits the section or has lost its quality."""
        self.motion, base, section = before.motion, before.motion.mesh, self._layout.section
        if self._layout.parity != base.layout.parity:
            return False
        self._placement = self.motion.placed(section)
        mesh = base.moved(self._placement.nodes)
        if not (mesh.determinant / base.determinant).min() > LEAST_AREA:
            return False
        filled = layout_of(mesh, section)
        if np.abs(filled.region_area - self._layout.region_area).max() > 1e-7 * filled.size**2:
            return False
        equations = Equations(
            replace(self._problem, layout=filled), Space(mesh, before.equations.space.unknowns)
        )
        self._settle(equations, equations.state(before.state.psi, before.state.H))
        errors = estimate_errors(equations, self.state, self.case.operation.current_A)
        return bool(errors.total.max() <= WORST_ERROR * self._tolerance)

    def _settle(self, equations: Equations, state: State) -> None:
        self.solves += 1
        # Far beyond what the value needs, so that it is a smooth function of the keys.
        state = equations.newton(state, self.case.operation.current_A, max(self._tolerance**2.5, 1e-12))
        self.equations, self.state = equations, equations.state(state.psi)

    def derivatives(
        self, keys: Mapping[str, float], names: Sequence[str] = (), may_open: bool = True
    ) -> Slopes:
        """Of the results named, or else of all, by each of the keys, which are given with their values."""
        names = names or [name for name, quantity in quantities(self.case).items() if quantity.of_brake]
        adjoints = self._adjoints()
        mesh = self.equations.space.mesh
        base = self._stepped(self.case, mesh, self._layout.section, adjoints, names)
        slopes: Slopes = {name: {} for name in names}
        for key, value in keys.items():
            is_length = key.startswith("geometry.")
            case, step = self._step(
                key, value, STEP * (self._layout.size / MM if is_length else 10 * (abs(value) or 1))
            )
            section = case.geometry.section()
            if is_length and may_open and self._placement.tears(section):
                # The step opens a layer or a ledge that this mesh lacks, so the design just past it is solved instead.
                case, step = self._step(key, value, OPENING * self._layout.size / MM)
                opened = Solution(case, self._tolerance)
                self.solves += opened.solves
                for name, slope in opened.derivatives({key: value + step}, names, may_open=False).items():
                    slopes[name] |= slope
                continue
            moved = (
                mesh.moved(mesh.nodes + (self._placement.nudged(section) - self._placement.nodes))
                if is_length
                else mesh
            )
            for name, after in self._stepped(case, moved, section, adjoints, names).items():
                before = base[name]
                slopes[name][key] = None if after is None or before is None else (after - before) / step
        return slopes

    def _step(self, key: str, value: float, step: float) -> tuple[Case, float]:
        """Forwards, or backwards where a limit is in the way."""
        try:
            # A rule that is only just met would let a minute step through, into a design that is not valid.
            case = self.case.replace({key: value + step})
            if all(rule.margin >= 0 for rule in case.geometry.rules()):
                return case, step
        except InputError:
            pass
        return self.case.replace({key: value - step}), -step

    def _adjoints(self) -> Floats:
        """Of the yield torque, the viscous coefficient and the flux linkage."""
        equations, state, space = self.equations, self.state, self.equations.space
        equations.factorise(state)
        samples = gap_samples(equations.problem, space, state.B)
        speed = RPM * self.case.operation.speed_rpm
        more, less = (
            torque.terms(equations.problem, replace(samples, B=samples.B * (1 + sign * NUDGE)), speed)
            for sign in (1, -1)
        )
        slopes = []
        for change in (more - less) / (2 * NUDGE):
            pull = np.zeros_like(state.B)
            np.add.at(pull, (space.mesh.gap != NONE).nonzero()[1], change.reshape(-1, pull.shape[1]))
            slopes.append(
                space.assemble(space.against_gradients(pull / (state.B * space.r) ** 2 * state.gradient))
            )
        return np.array([space.solve(slope) for slope in (*slopes, equations.linkage)])

    def _stepped(
        self, case: Case, mesh: Mesh, section: Section, adjoints: Floats, names: Sequence[str]
    ) -> dict[str, float | None]:
        """Results of a case near this one, right to first order."""
        assembly, operation = Assembly(case, layout_of(mesh, section)), case.operation
        equations = Equations(assembly.problem, Space(mesh, self.equations.space.unknowns))
        state = equations.state(self.state.psi)
        residual = operation.current_A * equations.load - equations.internal(state)
        steady, warmed = self.figures.steady, None
        if steady and any(name.startswith("thermal.") for name in names):
            # Heat depends on B all over the gaps, so here the field's change, and then the temperature's, are solved for.
            B = equations.state(state.psi + self.equations.solve(residual)).B
            thermal = Thermal(assembly, mesh, equations.space.element.order, steady.thermal)
            heating = thermal.heating(B, operation.current_A, operation.speed_rpm)
            change = steady.thermal.conduction.space.solve(
                thermal.conduction.surplus(steady.temperature, heating)
            )
            warmed = HeatState(thermal, heating, steady.temperature + change)
        figures = _figures(assembly, equations, state, adjoints @ residual, warmed)
        return {name: value_of(figures, name) for name in names}


def _figures(
    assembly: Assembly, equations: Equations, state: State, correction: Floats, steady: HeatState | None
) -> Figures:
    """`correction` is added to the yield torque, the viscous coefficient and the flux linkage."""
    operation, samples = assembly.case.operation, gap_samples(equations.problem, equations.space, state.B)
    shear = torque.shear(equations.problem, samples, RPM * operation.speed_rpm)
    shear = shear._replace(
        yielding=shear.yielding + correction[0], coefficient=shear.coefficient + correction[1]
    )
    return Figures(
        assembly, operation.current_A, shear, float(equations.linkage @ state.psi + correction[2]), steady
    )
