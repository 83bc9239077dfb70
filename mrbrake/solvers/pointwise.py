"""Refines a field for accuracy at points.

A mesh that is adapted to torque and flux linkage may be coarse where those are insensitive. So before B is read at
points, the mesh is refined until each element's own error is small.
"""

import logging
from dataclasses import replace

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.refinement import refine
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.estimate import surplus
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, Iterate, flux_space
from mrbrake.solvers.quadrature import dot

log = logging.getLogger(__name__)

ORDER = 4
# The surplus allowed is this factor times this power of the tolerance. The surplus is the error of the order below,
# so the error itself falls faster.
FACTOR, POWER = 2.0, 2 / 3
H_REDUCTION = (0.6, 0.2)  # the fraction of an element's error left by bisection: at a corner, and elsewhere
CHILDREN = 6  # the elements that one bisection adds, including those in its neighbours
# B is singular at a corner, so the error is discounted in elements smaller than this fraction of the narrowest gap.
FINEST_DETAIL = 0.25
STRAY_SHARE = 0.1  # the typical B around a magnet, as a fraction of that inside it
MAX_PASSES = 6
MAX_LEVELS = 3  # of refinement between two solutions
MAX_TRIANGLES = 15_000


def refined_for_points(brake: Brake, field: Field, current: float) -> Field:
    if not field.psi.any():
        return field
    allowed = FACTOR * brake.tolerance**POWER
    equations = Equations(brake, flux_space(field.mesh, field.order))
    iterate = equations.iterate(equations.space.from_nodal(field.psi))
    for count in range(1, MAX_PASSES + 1):
        coarse = equations.space
        excess = _errors(equations, iterate) / allowed
        mesh = coarse.mesh
        ancestor = np.arange(len(coarse.mesh.face))
        if log.isEnabledFor(logging.DEBUG):
            log.debug(
                "Pointwise refinement pass %d: %d elements, estimated error %.3g",
                count,
                len(mesh.face),
                allowed * excess.max(),
            )
        for _ in range(MAX_LEVELS):
            max_marked = max(MAX_TRIANGLES - len(mesh.face), 0) // CHILDREN
            marked = excess > max(np.sort(excess)[::-1][: max_marked + 1].min(), 1)
            if not marked.any():
                break
            mesh, parent = refine(mesh, marked, np.zeros(len(mesh.nodes), dtype=bool))
            excess = np.where(marked[parent], np.where(mesh.at_corner, *H_REDUCTION), 1) * excess[parent]
            ancestor = ancestor[parent]
        if mesh is coarse.mesh and coarse.element.order == ORDER:
            break
        equations = Equations(brake, flux_space(mesh, ORDER))
        iterate = equations.newton(equations.prolong(coarse, iterate, ancestor), current, 0.01 * allowed**2)
    return replace(field, mesh=equations.space.mesh, order=ORDER, psi=equations.space.nodal(iterate.psi))


def _errors(equations: Equations, iterate: Iterate) -> Floats:
    """The error of B in each element, relative to B there or to the mean in the gaps, whichever is greater."""
    space, mesh = equations.space, equations.space.mesh
    gradient = surplus(space, iterate.psi)
    error = np.sqrt(dot(gradient, gradient) / space.r**2 @ space.element.weights)
    B = iterate.B @ space.element.weights
    brake = equations.brake
    reference = brake.sheared(mesh) > 0 if brake.has_torque else mesh.face != NONE
    in_magnet = mesh.layout.section.magnetisation[mesh.region[0]].any(axis=1)
    typical = np.average(B * np.where(in_magnet, STRAY_SHARE, 1), weights=mesh.area * reference)
    quantile = 0.1 if brake.walls else 0.0  # the tip of a wedge of fluid does not count
    narrowest = np.quantile(brake.films[2], quantile) if brake.has_torque else 0.02 * mesh.layout.size
    return np.asarray(
        error / np.maximum(B, typical) * np.minimum(np.sqrt(mesh.area) / (FINEST_DETAIL * narrowest), 1)
    )
