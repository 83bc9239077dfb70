"""Derivatives of every result with respect to any continuous key, by the adjoint method.

A result's change is its change with the flux function held, plus the adjoint field times the change in the
residual of the equations. Both come from a minute step of the key, on a mesh that moves with the section. So no
derivative is written by hand, and a key costs no solve.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import MM, RPM, Floats
from mrbrake.errors import InputError
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.motion import Motion, Placement, layout_of
from mrbrake.geometry.section import Section
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.figures import Figures, quantities
from mrbrake.model.quantity import value_of
from mrbrake.model.thermal import HeatState, Thermal, driven
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import GapSamples, gap_samples
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.estimate import estimate_errors
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.solvers.space import Space
from mrbrake.studies.optimisation.response_slopes import Rise
from mrbrake.studies.optimisation.shear_slopes import shear_slopes

Slopes = dict[str, dict[str, float | None]]  # by result, then by key

STEP = 1e-8  # of the brake's size for a length, and ten times that of its own value for any other key
OPENING = 2e-5  # of the brake's size
LEAST_AREA = 0.1  # the share of its area below which a moved triangle calls for a new mesh
CURRENT_ACCURACY = 1e-11
RESPONSE_TIME = "response_time_s"
WORST_ERROR = 2.0  # the multiple of the tolerance that does so


class Solution:
    """A case solved so that it can be differentiated. Given the one `before`, it keeps that mesh while it is good."""

    def __init__(self, case: Case, tolerance: float, before: "Solution | None" = None) -> None:
        if not case.operation.supply:
            raise InputError(
                f"{case.operation.supply_key} = 0: there is no field to differentiate. Give a working current."
            )
        self.case, self._tolerance = case, tolerance
        # A key that moves one corner, or one side's gap, breaks any symmetry.
        lopsided = isinstance(case.geometry, Custom) or "lower_gap_mm" in case.geometry.model_fields_set
        self._layout = lay_out(case.geometry.section(), fold=not lopsided)
        assembly = Assembly(case, self._layout)
        self._problem = replace(assembly.problem, tolerance=tolerance)
        self.solves, self._assembly = 0, assembly
        # Heat takes much the same share off the current as it did before.
        self.current: float = assembly.cold_current * (
            before.current / before.figures.assembly.cold_current if before else 1
        )
        self.remeshed = before is None or not self._follow(before)
        if self.remeshed:
            solver = AdaptiveSolver(self._problem)
            solver.solve(self.current)
            self.motion: Motion = Motion(solver.mesh)
            self._placement: Placement = self.motion.placed(self._layout.section)
            self._settle(solver.equations, solver.state)
        steady = None
        if case.thermal:
            thermal = Thermal(assembly, self.equations.space.mesh, self.equations.space.element.order)

            def steady_at(current: float) -> HeatState:
                if current != self.current:
                    self.current = current
                    self._settle(self.equations, self.state)
                return thermal.steady(self.state.B, current)

            steady = steady_at(driven(assembly, steady_at, CURRENT_ACCURACY))
        self.figures: Figures = Figures(
            *_integrals(assembly, self.equations, self.state, self.current, steady), steady
        )

    def value(self, name: str) -> float | None:
        if name == RESPONSE_TIME:
            return self._rise.time if self._layout.section.gaps else None
        return value_of(self.figures, name)

    @cached_property
    def _rise(self) -> Rise:
        return Rise(self._assembly, self.equations.space.mesh)

    def _follow(self, before: "Solution") -> bool:
        """Solves on the earlier mesh, moved. False if that no longer fits the section or has lost its quality."""
        self.motion, base, section = before.motion, before.motion.mesh, self._layout.section
        if self._layout.parity != base.layout.parity or len(section.gaps) != len(base.layout.section.gaps):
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
        errors = estimate_errors(equations, self.state, self.current)
        return bool(errors.total.max() <= WORST_ERROR * self._tolerance)

    def _settle(self, equations: Equations, state: State) -> None:
        self.solves += 1
        # Far beyond what the value needs, so that it is a smooth function of the keys.
        state = equations.newton(state, self.current, max(self._tolerance**2.5, 1e-12))
        self.equations, self.state = equations, equations.state(state.psi)

    def derivatives(
        self, keys: Mapping[str, float], names: Sequence[str] = (), may_open: bool = True
    ) -> Slopes:
        """Of the results named, or else of all, by each of the keys, which are given with their values."""
        names = names or [name for name, quantity in quantities(self.case).items() if quantity.of_brake]
        self.equations.factorise(self.state)
        mesh = self.equations.space.mesh
        base = self._stepped(self.case, mesh, self._layout.section, names)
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
            for name, after in self._stepped(case, moved, section, names).items():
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

    @cached_property
    def _adjoints(self) -> Floats:
        """Of the yield torque, the viscous coefficient and the flux linkage."""
        slopes = shear_slopes(self.equations, self.state, RPM * self.case.operation.speed_rpm)
        return np.array([self.equations.solve(slope) for slope in (*slopes, self.equations.linkage)])

    def _stepped(
        self, case: Case, mesh: Mesh, section: Section, names: Sequence[str]
    ) -> dict[str, float | None]:
        """Results of a case near this one, right to first order. The response time is off by a constant."""
        assembly = Assembly(case, layout_of(mesh, section))
        equations = Equations(assembly.problem, Space(mesh, self.equations.space.unknowns))
        if not case.thermal:
            state, current = equations.state(self.state.psi), assembly.cold_current
            correction = self._adjoints @ (current * equations.load - equations.internal(state))
            figures = Figures(*_integrals(assembly, equations, state, current, None, correction))
        elif (voltage := case.operation.voltage_V) is None:
            figures = self._heated(assembly, equations, assembly.cold_current)
        else:
            missing = voltage - self._heated(assembly, equations, self.current).coil_voltage
            figures = self._heated(assembly, equations, self.current + missing / self._volts_per_ampere)
        found = {name: None if name == RESPONSE_TIME else value_of(figures, name) for name in names}
        if RESPONSE_TIME in names and section.gaps:
            found[RESPONSE_TIME] = self._rise.change(assembly, mesh)
        return found

    def _heated(self, assembly: Assembly, equations: Equations, current: float) -> Figures:
        """Heat depends on B all over the gaps, so the field's change, and then the temperature's, are solved for."""
        residual = current * equations.load - equations.internal(equations.state(self.state.psi))
        state, mesh = equations.state(self.state.psi + self.equations.solve(residual)), equations.space.mesh
        assert self.figures.steady
        steady = self.figures.steady.nearby(assembly, mesh, state.B, current)
        return _Nearby(*_integrals(assembly, equations, state, current, steady), steady, solved=self.figures)

    @cached_property
    def _volts_per_ampere(self) -> float:
        """In the steady state, with the coil's warming."""
        less, more = (
            self._heated(self._assembly, self.equations, self.current * (1 + change)).coil_voltage
            for change in (-1e-5, 1e-5)
        )
        return (more - less) / (2e-5 * self.current)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Nearby(Figures):
    """Of a heated brake that is very near a solved one."""

    solved: Figures

    @cached_property
    def idle(self) -> HeatState | None:
        assert self.solved.idle and self.steady
        return self.solved.idle.nearby(self.assembly, self.steady.thermal.mesh, None, 0)


def _integrals(
    assembly: Assembly,
    equations: Equations,
    state: State,
    current: float,
    steady: HeatState | None,
    correction: Sequence[float] | Floats = (0, 0, 0),
) -> tuple[Assembly, float, GapSamples, torque.Shear, float]:
    """What Figures starts from. `correction` is added to the yield torque, the viscous coefficient and the linkage."""
    samples = gap_samples(equations.problem, equations.space, state.B)
    samples = steady.warmed(samples) if steady else samples
    shear = torque.shear(equations.problem, samples, RPM * assembly.case.operation.speed_rpm)
    shear = torque.Shear(shear.yielding + correction[0], shear.coefficient + correction[1])
    return assembly, current, samples, shear, float(equations.linkage @ state.psi + correction[2])
