"""The field solution on scikit-fem's elements, refined until it meets the tolerance."""

import copy

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.mesher import make_mesh
from mrbrake.geometry.meshing.refinement import refine
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elements import element
from mrbrake.solvers.estimate import estimate_errors
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import NOT_CONVERGED, Equations, Iterate, flux_space
from mrbrake.solvers.space import Space

MOST_PASSES = 25
MOST_WORK = 300_000  # triangles times factorisations in one pass: bounds the time, without making results depend on it
BOUNDARY_SHARE = 0.02  # of the tolerance, set aside for cutting off the air

# The rest bear on speed alone, and were tuned on random designs.
GUESS_ORDER = 2
GUESS_STEP = 0.007  # the energy of Newton's last step at that order
WORST_GUESS = 0.2  # a guess whose results may still change by more can leave iron stuck in saturation
QUARTIC_BELOW = 4e-4  # the tolerance under which fourth order is cheaper than third
# As shares of the tolerance: the energy of Newton's last step, what refinement aims at, and what it settles for.
LAST_STEP = 0.1
LAST_STEP_OF_BRANCH = 0.03
AIM = 0.6
ENOUGH = 0.85
# What is left of a triangle's error at the final order, by the number of corners of iron that it touches.
HIGHER_ORDER = {3: np.array([0.09, 0.16, 0.26, 0.26]), 4: np.array([0.02, 0.07, 0.07, 0.07])}
SLIMMEST = 0.05  # down to this shape, more is left in a slender triangle at a corner
REFINED = (0.2, 0.07)  # what is left when it is refined: at a corner, and elsewhere
BESIDE_CORNER = 0.05  # of a corner's error, what is left in the children that do not touch it
SMOOTH_POWER = 2.9  # of a triangle's area, in its error away from corners
MOST_LEVELS = 4  # of refinement between two solutions
MOST_GAIN = 0.85  # the share of what one level could gain that it goes for
CORNER_COST = 2  # the triangles that cutting off a corner adds, over those from halving a triangle
NEARBY = 2.5  # a current within this factor of the last one starts from the last field


class AdaptiveSolver:
    """Solves one problem at one current after another, keeping the mesh and the last fields.

    `brake` may be replaced by one that differs in its magnets' temperature.
    """

    equations: Equations
    iterate: Iterate
    is_branch = False

    def __init__(self, brake: Brake) -> None:
        self.brake = brake
        self.order = 4 if brake.tolerance < QUARTIC_BELOW else 3
        # A box n times the brake sends back at most about 2 / n³ of a coil's field, and less with iron round it.
        self.boundary_error = BOUNDARY_SHARE * brake.tolerance if brake.open_boundary else 0.0
        air_box = (2 / self.boundary_error) ** (1 / 3) if brake.open_boundary else None
        self.mesh = make_mesh(brake.layout, brake.iron, air_box)
        self._recent: list[tuple[float, Floats]] = []  # currents and their flux functions, on this mesh

    def branch(self, brake: Brake, moved: Mesh | None = None) -> "AdaptiveSolver":
        """A solver that goes on from this one's last field and leaves it as it is.

        `brake` has the same section, or else one to which this mesh was `moved`.
        """
        other, space = copy.copy(self), self.equations.space
        space = Space(moved, space.unknowns) if moved else copy.copy(space)
        space.factorisations = 0  # the one that its unknowns hold may be any other branch's
        other.brake, other.mesh, other.equations = brake, space.mesh, Equations(brake, space)
        other.is_branch = True
        if moved:
            other.iterate = other.equations.carried_over(self.iterate)
            other._recent = [(self._recent[-1][0], other.iterate.psi)]  # noqa: SLF001
        return other

    def solve(self, current: float) -> Field:
        has_magnets = self.brake.layout.has_magnets
        if current == 0 and not has_magnets:
            return Field(
                self.mesh,
                self.order,
                np.zeros((len(self.mesh.face), len(element(self.order).nodes))),
                0.0,
                0.0,
            )
        if self._recent and has_magnets:  # whose temperature may have changed
            self.equations = Equations(self.brake, self.equations.space)
            self.equations.space.factorisations = 0  # the last is no guide to a field that may have reversed
        elif self._recent and 1 / NEARBY <= (growth := current / self._recent[-1][0]) <= NEARBY:
            if growth != 1:
                foreseen = (
                    self.iterate.H * max(growth, 1) ** 2
                )  # in iron that saturates, H outruns the current
                self.iterate = self.equations.iterate(self._extrapolated(current), foreseen)
        else:
            self._start(current)
        tolerance = self.brake.tolerance
        budget, accuracy = (
            tolerance - self.boundary_error,
            (LAST_STEP_OF_BRANCH if self.is_branch else LAST_STEP) * tolerance,
        )
        for passes_left in reversed(range(MOST_PASSES)):
            before = self.equations.space.factorisations
            self.iterate = self.equations.newton(self.iterate, current, accuracy)
            most = MOST_WORK / max(self.equations.space.factorisations - before, 3)
            errors = estimate_errors(self.equations, self.iterate, current, self.is_branch)
            if errors.total.max() <= budget or not passes_left or len(self.mesh.face) > most:
                break
            if errors.by_triangle.sum(axis=1).max() > 0.97 * budget:
                self._refine(errors.by_triangle, most)
            else:
                accuracy /= 10
        if not errors.unconverged.max() <= max(tolerance, errors.by_triangle.sum(axis=1).max()):
            raise SolveError(NOT_CONVERGED)

        self._recent = [
            *(solved for solved in self._recent[-2:] if solved[0] != current),
            (current, self.iterate.psi),
        ]
        torque_error, flux_error = (errors.total + self.boundary_error).tolist()
        nodal = self.equations.space.nodal(self.iterate.psi)
        return Field(self.mesh, self.order, nodal, torque_error, max(torque_error, flux_error))

    def _extrapolated(self, current: float) -> Floats:
        """Flux per ampere goes on along the polynomial through its last values, unless that would be wild."""
        currents = np.array([solved for solved, _ in self._recent])
        weights = np.linalg.solve(
            np.vander(currents / current - 1, increasing=True).T, np.eye(len(currents))[0]
        )
        if np.abs(weights).sum() > 20:
            return self._recent[-1][1]
        return np.asarray((weights * current / currents) @ [psi for _, psi in self._recent])

    def _start(self, current: float) -> None:
        """A cheap solution of low order gives the first guess, and shows where the mesh must be finer."""
        self._recent = []
        self.equations = Equations(self.brake, flux_space(self.mesh, GUESS_ORDER))
        self.iterate = self.equations.unmagnetised()
        for step in (GUESS_STEP, GUESS_STEP / 100):
            self.iterate = self.equations.newton(self.iterate, current, step)
            errors = estimate_errors(self.equations, self.iterate, current)
            if errors.unconverged.max() <= WORST_GUESS:
                break
        mesh = self.mesh
        shape = np.where(mesh.at_corner, mesh.proportions.min(axis=1).clip(min=SLIMMEST), 1)
        left = HIGHER_ORDER[self.order][mesh.is_singular.sum(axis=1)] / np.sqrt(shape)
        self._refine(errors.by_triangle * left, MOST_WORK / 10)

    def _refine(self, errors: Floats, most_triangles: float) -> None:
        """Moves, with the fields, to a mesh on which the errors should be small enough."""
        coarse, tolerance = self.equations.space, self.brake.tolerance
        ancestor = np.arange(len(self.mesh.face))
        for _ in range(MOST_LEVELS):
            if errors.sum(axis=1).max() <= ENOUGH * tolerance or len(self.mesh.face) > most_triangles:
                break
            marked, corners = _worst(self.mesh, errors, AIM * tolerance)
            finer, parent = refine(self.mesh, marked, corners)
            errors = _expected(errors, self.mesh, finer, parent)
            self.mesh, ancestor = finer, ancestor[parent]
        self.equations = Equations(self.brake, flux_space(self.mesh, self.order))
        self.iterate = self.equations.inherit(coarse, self.iterate, ancestor)
        self._recent = [
            (current, self.equations.space.inherit(coarse, psi, ancestor)) for current, psi in self._recent
        ]


def _worst(mesh: Mesh, errors: Floats, aim: float) -> tuple[Bools, Bools]:
    """The triangles and the corners that gain most for their cost, enough to bring each result near the aim."""
    count = len(mesh.face)
    chosen = np.zeros(count + len(mesh.nodes), dtype=bool)
    for error in errors:
        # A triangle's error belongs to the singular corners that it touches, if any.
        of_corners = np.bincount(
            mesh.triangles.ravel(), (error[:, None] * _corner_shares(mesh)).ravel(), len(mesh.nodes)
        )
        gain = np.concatenate([(1 - REFINED[1]) * error * ~mesh.at_corner, (1 - REFINED[0]) * of_corners])
        wanted = min(error.sum() - aim, MOST_GAIN * gain.sum()) - gain[chosen].sum()
        if wanted > 0:
            gain[chosen] = 0
            # Like triangles gain the same but for rounding, which differs with the processor and must not choose.
            worth = np.log(gain / np.repeat([1, CORNER_COST], [count, len(mesh.nodes)]) + 1e-300).round(3)
            order = np.argsort(-worth, kind="stable")
            chosen[order[: gain[order].cumsum().searchsorted(wanted) + 1]] = True
    return chosen[:count], chosen[count:]


def _corner_shares(mesh: Mesh) -> Floats:
    return np.asarray(mesh.is_singular / np.maximum(mesh.is_singular.sum(axis=1, keepdims=True), 1))


def _expected(errors: Floats, mesh: Mesh, finer: Mesh, parent: Ints) -> Floats:
    """The errors foreseen on the finer mesh, from each child's share of its parent's area.

    At a right-angled corner of iron the error goes as the area's power 2/3, and stays with the children that touch it.
    """
    share = finer.area / mesh.area[parent]
    at_corners = share * finer.is_singular.sum(axis=1) / np.maximum(mesh.is_singular.sum(axis=1), 1)[parent]
    all_at_corners = np.bincount(parent, at_corners)[parent] + 1e-300
    left = np.where(
        finer.at_corner,
        at_corners / all_at_corners * np.minimum(all_at_corners, 1) ** (2 / 3),
        np.where(mesh.at_corner[parent], BESIDE_CORNER * share, share**SMOOTH_POWER),
    )
    return np.asarray(errors[:, parent] * left)
