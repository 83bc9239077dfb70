"""The field solution by FEMM, on finer and finer meshes until two of them agree."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.mesher import make_mesh
from mrbrake.geometry.meshing.outline import outline_of
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.femm.grading import graded
from mrbrake.solvers.femm.installation import WINDOWS, find_installation
from mrbrake.solvers.femm.reader import read_field
from mrbrake.solvers.femm.runner import running_femm
from mrbrake.solvers.femm.tables import TABLE_ERROR
from mrbrake.solvers.femm.writer import model_text
from mrbrake.solvers.field import Field

AIR_BOX = 40.0  # truncating the air at n times the brake's size gives an error of at most about 2 / n³
COMMON_ERROR = TABLE_ERROR + 2 / AIR_BOX**3  # all meshes share it, so comparing them does not show it
# The error mostly falls as the square of the element size. The estimate counts only on this power, which is
# what an ungraded corner of iron would allow.
ASSURED_ORDER = 4 / 3
COARSEST = 0.5
STEPS = (1.5, 2.0)  # the least and greatest ratio between two meshes' element sizes
LEAST_STEP = 1.05
MAX_IMBALANCE = 0.1  # the relative error allowed in the energy balance; 0.001 is usual
REFINEMENT_TARGET = 0.6  # of the tolerance
MAX_POINTS = 60_000  # bounds the time, without making results depend on it


class FemmSolver:
    """Solves one problem at one current after another. FEMM runs only while `solve` does."""

    def __init__(self, brake: Brake, results_of: Callable[[Field], Floats]) -> None:
        """`results_of` gives the yield torque and the flux linkage, in which two meshes must agree."""
        find_installation()
        self.brake, self._results_of = brake, results_of
        self.outline = outline_of(brake.layout, AIR_BOX if brake.open_boundary else None)

    def solve(self, current: float) -> Field:
        brake, layout = self.brake, self.brake.layout
        if not (layout.has_magnets or (current and brake.turns.any())):
            mesh = make_mesh(layout, brake.iron, AIR_BOX if brake.open_boundary else None)
            return Field(mesh, 1, np.zeros(mesh.triangles.shape), 0.0, 0.0)
        coarseness = min(8 * math.sqrt(max(brake.tolerance, 4 * COMMON_ERROR)), COARSEST)
        step, before, nodes_before = STEPS[1], None, 0
        with running_femm() as run:
            while True:
                outline = graded(layout, self.outline, coarseness)
                field = read_field(run(model_text(brake, current, outline)), layout)
                results = self._results_of(field)
                if before is not None:
                    # Errors of opposite sign can cancel in the torque, so it is given the greater change too.
                    change = np.abs(results - before) / np.maximum(
                        np.abs(results), brake.error_floors(field.psi) + 1e-300
                    )
                    ratio = _finer_by(step, len(field.mesh.nodes) / nodes_before)
                    error = float(change.max()) / (ratio**ASSURED_ORDER - 1) + COMMON_ERROR
                    max_step = math.sqrt(MAX_POINTS / len(outline.points))
                    if error <= brake.tolerance or max_step < STEPS[0]:
                        _check_balance(brake, field, current * results[1])
                        return replace(field, error_estimate=error, worst_error=error)
                    step = min(
                        max(math.sqrt(error / (REFINEMENT_TARGET * brake.tolerance)), STEPS[0]),
                        STEPS[1],
                        max_step,
                    )
                coarseness, before, nodes_before = coarseness / step, results, len(field.mesh.nodes)


def _finer_by(step: float, more_nodes: float) -> float:
    """The ratio of two meshes' element sizes, which on Windows may be less than the `step` that was asked for.

    Over COM an old FEMM cannot be told to leave out its smart meshing, which makes two meshes more alike.
    """
    return min(step, max(math.sqrt(more_nodes), LEAST_STEP)) if WINDOWS else step


def _check_balance(brake: Brake, field: Field, work: float) -> None:
    """FEMM reports no residual. In a solution of our equations, ∫ H B dV is the current times the flux linkage."""
    stored = len(field.mesh.region) * brake.work(field)
    if not abs(stored.sum() - work) <= MAX_IMBALANCE * np.abs(stored).sum():
        raise SolveError(
            "FEMM's field does not satisfy the equations of this case: smooth any sharp knee in its B-H curves, or "
            'use solver.backend = "skfem".'
        )
