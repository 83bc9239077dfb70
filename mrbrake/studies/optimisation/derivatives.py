"""Derivatives of every result with respect to any continuous key.

Each comes from a minute step of the key, on a mesh that moves with the section, and with the equations linearised
about the solution. So no derivative is written by hand, and a key costs no factorisation.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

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
from mrbrake.model.release import Reading, can_release, least_torque
from mrbrake.model.thermal import HeatState, Thermal, driven, with_warm_magnets
from mrbrake.postprocess import torque
from mrbrake.postprocess.force import check_parts
from mrbrake.postprocess.magnetisation import flux_linkage
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.estimate import estimate_errors
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, State, flux_space
from mrbrake.solvers.problem import Problem
from mrbrake.solvers.space import Space
from mrbrake.studies.optimisation.nearby import Nearby, Tangent
from mrbrake.studies.optimisation.response_slopes import Rise

Slopes = dict[str, dict[str, float | None]]  # by result, then by key

STEP = 1e-8  # of the brake's size for a length, and ten times that of its own value for any other key
OPENING = 2e-5  # of the brake's size: a step long enough to mesh the layer that it opens
WORST_ERROR = 2.0  # the multiple of the tolerance above which a moved mesh's error calls for a new one
ACCURACY = 1e-11  # of the current and the remanence, where heat sets them
TROUGH = 0.002  # of the release current: the step over which its derivative is taken
ROUNDING_MM = 1e-11  # in a sum of dimensions; far less than any step
RESPONSE_TIME = "response_time_s"


class Solution:
    """A case solved so that it can be differentiated. Given the one `before`, it keeps that mesh while it is good."""

    def __init__(self, case: Case, tolerance: float, before: "Solution | None" = None) -> None:
        self.case, self._tolerance = case, tolerance
        # A key that moves one corner, or one side's gap, breaks any symmetry.
        lopsided = isinstance(case.geometry, Custom) or "lower_gap_mm" in case.geometry.model_fields_set
        self._layout = lay_out(case.geometry.section(), fold=not (lopsided or case.operation.force_on))
        if self._layout.is_unmarked:
            raise InputError(
                "Derivatives need marked gaps, since the weakest surface can jump from one place to another: "
                "add [[geometry.gaps]], or use a sweep."
            )
        if not (case.operation.supply or self._layout.has_magnets):
            raise InputError(
                f"{case.operation.supply_key} = 0: there is no field to differentiate. Give a working current."
            )
        self._assembly: Assembly = Assembly(
            case, self._layout, before.figures.assembly.magnet_C if before else None
        )
        check_parts(self._assembly.problem, case.operation.force_on, "operation.force_on")
        self.solves = 0
        # Heat takes much the same share off the current as it did before.
        self.share_of_cold: float = before.share_of_cold if before else 1.0
        self.current: float = self.share_of_cold * self._assembly.cold_current
        self.remeshed = before is None or not self._follow(before)
        if self.remeshed:
            solver = AdaptiveSolver(self._problem)
            if self._layout.has_magnets:  # the mesh serves with no current too
                solver.solve(0)
            solver.solve(self.current)
            self.motion: Motion = Motion(solver.mesh)
            self._placement: Placement = self.motion.placed(self._layout.section)
            self._settle(solver.equations, solver.state)
        self._steady = self._heat() if case.thermal else None

    @property
    def _problem(self) -> Problem:
        return replace(self._assembly.problem, tolerance=self._tolerance)

    @property
    def _mesh(self) -> Mesh:
        return self.equations.space.mesh

    @property
    def _samples(self) -> GapSamples:
        return gap_samples(self.equations.problem, Field.on(self.equations.space, self.state.psi))

    def _heat(self) -> HeatState:
        """Brings the current and the magnets to their steady state."""
        thermal = Thermal(self._assembly, self._mesh, self.equations.space.element.order)

        def at(current: float, magnet_C: float) -> HeatState:
            warmed = magnet_C if self._layout.has_magnets else None
            if (current, warmed) != (self.current, self._assembly.magnet_C):
                self.current, self._assembly = current, replace(self._assembly, magnet_C=warmed)
                problem = replace(self.equations.problem, magnet_C=warmed)
                self._settle(Equations(problem, self.equations.space), self.state)
            return thermal.steady(self._samples, current)

        def steady_at(current: float) -> HeatState:
            return with_warm_magnets(partial(at, current), self._assembly.magnet_C or 20, 100 * ACCURACY)

        steady = steady_at(driven(self._assembly, steady_at, ACCURACY))
        self.share_of_cold = self.current / self._assembly.cold_current if self.current else 1.0
        return steady

    @cached_property
    def _tangent(self) -> Tangent:
        return Tangent(self.equations, self.state, self.current)

    @cached_property
    def figures(self) -> Figures:
        return self._nearby(self._assembly, self._mesh, self.current)

    @cached_property
    def idle(self) -> HeatState | None:
        return self._steady and self._steady.idle(self._samples)

    @cached_property
    def unpowered(self) -> Tangent:
        return Tangent(*self._at(0))

    @cached_property
    def released(self) -> tuple[Tangent, float] | None:
        def read(current: float) -> Reading:
            equations, state, _ = self._at(current)
            return Reading.of(
                self._assembly,
                current,
                gap_samples(equations.problem, Field.on(equations.space, state.psi)),
                0,
            )

        least = least_torque(self._problem, read) if can_release(self._problem) else None
        return (
            (Tangent(*self._at(least.current)), TROUGH * least.current) if least and least.current else None
        )

    def _at(self, current: float) -> tuple[Equations, State, float]:
        """The field at another current, on the same mesh."""
        self.solves += 1
        equations = Equations(
            self.equations.problem, flux_space(self._mesh, self.equations.space.element.order)
        )
        return equations, equations.state(equations.newton(self.state, current, self._last_step).psi), current

    @property
    def _last_step(self) -> float:
        """Newton's last step: far smaller than the value needs, so that it is a smooth function of the keys."""
        return max(math.pow(self._tolerance, 2.5), 1e-12)

    def value(self, name: str) -> float | None:
        if name == RESPONSE_TIME:
            return self._rise.time if self._layout.section.gaps else None
        return value_of(self.figures, name)

    @cached_property
    def _rise(self) -> Rise:
        return Rise(replace(self._assembly, magnet_C=None), self._mesh)

    def _follow(self, before: "Solution") -> bool:
        """Solves on the earlier mesh, moved. False if that no longer fits the section or has lost its quality."""
        self.motion = before.motion
        if (placement := self.motion.fitted(self._layout)) is None:
            return False
        self._placement, mesh = placement, placement.mesh
        filled = layout_of(mesh, self._layout.section)
        equations = Equations(
            replace(self._problem, layout=filled), Space(mesh, before.equations.space.unknowns)
        )
        self._settle(equations, equations.state(before.state.psi, before.state.H))
        errors = estimate_errors(equations, self.state, self.current)
        return bool(errors.total.max() <= WORST_ERROR * self._tolerance)

    def _settle(self, equations: Equations, state: State) -> None:
        self.solves += 1
        state = equations.newton(state, self.current, self._last_step)
        self.equations, self.state = equations, equations.state(state.psi)

    def derivatives(
        self, keys: Mapping[str, float], names: Sequence[str] = (), may_open: bool = True
    ) -> Slopes:
        """The derivatives of the results named, or else of all, by keys that are given with their values."""
        names = names or [name for name, quantity in quantities(self.case).items() if quantity.of_brake]
        mesh = self._mesh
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

    @cached_property
    def _overstep(self) -> float:
        return _overstep(self.case)

    def _step(self, key: str, value: float, step: float) -> tuple[Case, float]:
        """The case with one key stepped, and the step: forwards, or backwards where a limit is in the way."""
        try:
            case = self.case.replace({key: value + step})
            # Rules forgive rounding, which would let a minute step through into a design that is not valid. A rule
            # that rounding had already broken is in the way only if the step makes it worse.
            if _overstep(case) <= self._overstep + ROUNDING_MM:
                return case, step
        except InputError:
            pass
        return self.case.replace({key: value - step}), -step

    def _stepped(
        self, case: Case, mesh: Mesh, section: Section, names: Sequence[str]
    ) -> dict[str, float | None]:
        """Results of a case near this one, right to first order. The response time is off by a constant."""
        assembly = Assembly(case, layout_of(mesh, section), self._assembly.magnet_C)
        current = (
            self.current if case.thermal and case.operation.voltage_V is not None else assembly.cold_current
        )
        figures = self._nearby(assembly, mesh, current)
        if (mismatch := self._mismatch(figures)).any():
            figures = self._shifted(figures, *np.linalg.solve(self._feedback, -mismatch).tolist())
        found = {name: None if name == RESPONSE_TIME else value_of(figures, name) for name in names}
        if RESPONSE_TIME in names and section.gaps:
            found[RESPONSE_TIME] = self._rise.change(replace(assembly, magnet_C=None), mesh)
        return found

    def _nearby(self, assembly: Assembly, mesh: Mesh, current: float) -> Nearby:
        field, problem = self._tangent.field(assembly, mesh, current), assembly.problem
        samples = gap_samples(problem, field)
        steady = self._steady and self._steady.nearby(assembly, mesh, samples, current)
        samples = steady.warmed(samples) if steady else samples
        shear = torque.shear(problem, samples, RPM * assembly.case.operation.speed_rpm)
        return Nearby(
            assembly, current, samples, shear, flux_linkage(problem, field), steady, field, solved=self
        )

    def _mismatch(self, figures: Figures) -> Floats:
        """How far heat is from balance: the coil's voltage less the supply's, and the magnets' °C less that assumed."""
        if figures.steady is None:
            return np.zeros(2)
        warming = (figures.steady.magnet_C or 0) - (figures.assembly.magnet_C or 0)
        return np.array([figures.coil_voltage - figures.voltage_V, warming])

    def _shifted(self, figures: Figures, amperes: float, kelvin: float) -> Nearby:
        """The figures with the current and the magnets' temperature moved a little."""
        assembly = figures.assembly
        if assembly.magnet_C is not None:
            assembly = replace(assembly, magnet_C=assembly.magnet_C + kelvin)
        return self._nearby(assembly, figures.solved_field.mesh, figures.current + amperes)

    @cached_property
    def _feedback(self) -> Floats:
        """The mismatch's derivatives by current and magnet temperature. One that heat does not set has an identity row."""
        slopes, steps = np.eye(2), np.diag([1e-5 * (self.current or 1), 1e-3])
        is_set = np.array([self.case.operation.voltage_V is not None, self._layout.has_magnets])
        for i in np.flatnonzero(is_set):
            less, more = (self._mismatch(self._shifted(self.figures, *sign * steps[i])) for sign in (-1, 1))
            slopes[is_set, i] = ((more - less) / (2 * steps[i, i]))[is_set]
        return slopes


def _overstep(case: Case) -> float:
    """How far the dimensions pass the bounds of their family's rules in all, in mm."""
    return sum(max(-rule.margin, 0) for rule in case.geometry.rules())
