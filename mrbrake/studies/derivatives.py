"""Derivatives of every result with respect to any continuous key, by the adjoint method.

A result's change is its change with the flux function held, plus the adjoint field times the change in the
residual of the equations. Both come from a minute step of the key, on a mesh that moves with the section. So no
derivative is written by hand, and a key costs no solve.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrbrake.case import STUDIES, Case
from mrbrake.errors import InputError
from mrbrake.geometry.custom import Custom
from mrbrake.geometry.layout import NONE, Layout, lay_out
from mrbrake.geometry.mesh import Mesh
from mrbrake.geometry.motion import Motion, Placement, layout_of
from mrbrake.geometry.section import Section
from mrbrake.numeric import MM, RPM, Floats
from mrbrake.pipeline import figures, pose
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import gap_samples
from mrbrake.postprocess.winding import DEFAULT_FILL
from mrbrake.result import ThermalResult
from mrbrake.schema import shown, suggestion
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.estimate import NUDGE, estimate_errors
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.studies.designs import WHOLE_KEYS
from mrbrake.thermal import SteadyState, Thermal

Figures = dict[str, float | None]

STEP = 1e-8  # of the brake's size for a length, and ten times that of its own value for any other key
OPENING = 2e-5  # of the brake's size
LEAST_AREA = 0.1  # the share of its area below which a moved triangle calls for a new mesh
WORST_ERROR = 2.0  # the multiple of the tolerance that does so


def continuous_keys(case: Case) -> dict[str, float]:
    """The keys that have a derivative, with their values. Those left at their defaults are among them."""
    found: dict[str, float] = {}

    def walk(key: str, value: Any) -> None:
        if isinstance(value, (dict, list)):
            for name, item in value.items() if isinstance(value, dict) else enumerate(value):
                walk(f"{key}.{name}", item)
        elif (
            type(value) in (int, float)
            and key not in WHOLE_KEYS
            and not {"winding", "positions"} & {*key.split(".")}
        ):
            found[key] = float(value)

    implied = {
        "geometry": case.geometry.implied(),
        "coil": {} if case.coil.turns else {"fill_factor": DEFAULT_FILL},
        "seals": {"friction_N_per_m": case.seals.friction_N_per_m, "radius_mm": case.geometry.seal_radius_mm},
        "operation": {"speed_rpm": 0},
        "thermal": case.thermal.model_dump() if case.thermal else {},
        "materials": {"fluid": {"yield_scale": 1}} if "fluid" in case._materials else {},
    }
    for tables in (implied, case._tables):
        for name, table in tables.items():
            if name not in (*STUDIES, "solver"):
                walk(name, table)
    return {
        key: found[key] for key in sorted(found, key=lambda key: list(implied).index(key.partition(".")[0]))
    }


def check_continuous(keys: Iterable[str], case: Case, where: str) -> dict[str, float]:
    known = continuous_keys(case)
    for key in keys:
        if key in ("coil.turns", "coil.fill_factor") and key not in known:
            raise InputError(
                f"{where}: to vary {key}, give it a starting value under [coil], in place of the other."
            )
        if key not in known:
            raise InputError(
                f"{where}: {shown(key)} is not a number of this case that can vary smoothly."
                f"{suggestion(key, known)} Accepted: {', '.join(list(known)[:40])}."
            )
    return {key: known[key] for key in keys}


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
        self._problem = replace(pose(case, self._layout)[1], tolerance=tolerance)
        self.solves = 0
        self.remeshed = before is None or not self._follow(before)
        if self.remeshed:
            solver = AdaptiveSolver(self._problem)
            solver.solve(case.operation.current_A)
            self._motion: Motion = Motion(solver.mesh)
            self._placement: Placement = self._motion.placed(self._layout.section)
            self._settle(solver.equations, solver.state)
        self.figures = self._figures(case, self._equations, self._state, self._layout, np.zeros(3))
        self._steady = None
        if case.thermal:
            thermal = self._thermal(case, self._equations)
            self._steady = SteadyState.of(thermal, self._state.B, case.operation.current_A)
            self.figures |= _dotted(self._steady.result)

    def _follow(self, before: "Solution") -> bool:
        """Solves on the earlier mesh, moved. False if that no longer fits the section or has lost its quality."""
        self._motion, base, section = before._motion, before._motion.mesh, self._layout.section
        if self._layout.parity != base.layout.parity:
            return False
        self._placement = self._motion.placed(section)
        mesh = base.moved(self._placement.nodes)
        if not (mesh.determinant / base.determinant).min() > LEAST_AREA:
            return False
        filled = layout_of(mesh, section)
        if np.abs(filled.region_area - self._layout.region_area).max() > 1e-7 * filled.size**2:
            return False
        equations = before._equations.moved(replace(self._problem, layout=filled), mesh)
        self._settle(equations, equations.state(before._state.psi, before._state.H))
        errors = estimate_errors(equations, self._state, self.case.operation.current_A)
        return bool(errors.total.max() <= WORST_ERROR * self._tolerance)

    def _settle(self, equations: Equations, state: State) -> None:
        self.solves += 1
        # Far beyond what the value needs, so that it is a smooth function of the keys.
        state = equations.newton(state, self.case.operation.current_A, max(self._tolerance**2.5, 1e-12))
        self._equations, self._state = equations, equations.state(state.psi)

    def derivatives(self, keys: Mapping[str, float], may_open: bool = True) -> dict[str, Figures]:
        """For each result, its derivative by each of the keys, which are given with their values."""
        adjoints = self._adjoints()
        mesh = self._equations.space.mesh
        base = self._stepped(self.case, mesh, self._layout.section, adjoints)
        slopes: dict[str, Figures] = {name: {} for name in base}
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
                for name, slope in opened.derivatives({key: value + step}, may_open=False).items():
                    slopes[name] |= slope
                continue
            moved = (
                mesh.moved(mesh.nodes + (self._placement.nudged(section) - self._placement.nodes))
                if is_length
                else mesh
            )
            for name, after in self._stepped(case, moved, section, adjoints).items():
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
        equations, state, space = self._equations, self._state, self._equations.space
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

    def _stepped(self, case: Case, mesh: Mesh, section: Section, adjoints: Floats) -> Figures:
        """The figures of a case near this one, right to first order."""
        filled = layout_of(mesh, section)
        equations = self._equations.moved(pose(case, filled)[1], mesh)
        state = equations.state(self._state.psi)
        residual = case.operation.current_A * equations.load - equations.internal(state)
        found = self._figures(case, equations, state, filled, adjoints @ residual)
        if steady := self._steady:
            # Heat depends on B all over the gaps, so here the field's change, and then the temperature's, are solved for.
            B = equations.state(state.psi + self._equations.solve(residual)).B
            thermal = self._thermal(case, equations, steady.thermal)
            heating = thermal.heating(B, case.operation.current_A, case.operation.speed_rpm)
            change = steady.thermal.conduction.space.solve(
                thermal.conduction.surplus(steady.temperature, heating)
            )
            found |= _dotted(thermal.result(steady.temperature + change, heating))
        return found

    @staticmethod
    def _thermal(case: Case, equations: Equations, like: Thermal | None = None) -> Thermal:
        winding, problem = pose(case, equations.problem.layout)
        return Thermal(case, winding, problem, equations.space.mesh, equations.space.element.order, like)

    @staticmethod
    def _figures(
        case: Case, equations: Equations, state: State, layout: Layout, correction: Floats
    ) -> Figures:
        samples = gap_samples(equations.problem, equations.space, state.B)
        shear = torque.shear(equations.problem, samples, RPM * case.operation.speed_rpm)
        shear = shear._replace(
            yielding=shear.yielding + correction[0], coefficient=shear.coefficient + correction[1]
        )
        linkage = float(equations.linkage @ state.psi + correction[2])
        return figures(case, layout, case.operation.current_A, shear, linkage)


def _dotted(result: ThermalResult) -> Figures:
    return {f"thermal.{name}": value for name, value in vars(result).items()}
