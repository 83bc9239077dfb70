"""A field made good at every point, and not only in its integrals.

A mesh that gives torque and flux linkage to the tolerance may be coarse wherever they care little. So before B is
read at points, the mesh is refined again until each triangle's own error is small.
"""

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

ORDER = 4
# The surplus allowed is this factor times this power of the tolerance. The surplus is the error of the order below,
# so the error itself falls faster.
FACTOR, POWER = 2.0, 2 / 3
LEFT_BY_HALVING = (0.6, 0.2)  # of a triangle's error: at a corner of iron, and elsewhere
CHILDREN = 6  # triangles that halving one adds, with its neighbours
# B has no bound at a corner, so the error of a triangle counts for less below this share of the narrowest gap.
FINEST_DETAIL = 0.25
STRAY_SHARE = 0.1  # of B in a magnet: what is usual round it
MOST_PASSES = 6
MOST_LEVELS = 3  # of refinement between two solutions
MOST_TRIANGLES = 15_000


def refined_for_points(brake: Brake, field: Field, current: float) -> Field:
    if not field.psi.any():
        return field
    allowed = FACTOR * brake.tolerance**POWER
    equations = Equations(brake, flux_space(field.mesh, field.order))
    iterate = equations.iterate(equations.space.from_nodal(field.psi))
    for _ in range(MOST_PASSES):
        coarse = equations.space
        excess, mesh, ancestor = (
            _errors(equations, iterate) / allowed,
            coarse.mesh,
            np.arange(len(coarse.mesh.face)),
        )
        for _ in range(MOST_LEVELS):
            room = max(MOST_TRIANGLES - len(mesh.face), 0) // CHILDREN
            marked = excess > max(np.sort(excess)[::-1][: room + 1].min(), 1)
            if not marked.any():
                break
            mesh, parent = refine(mesh, marked, np.zeros(len(mesh.nodes), dtype=bool))
            excess = np.where(marked[parent], np.where(mesh.at_corner, *LEFT_BY_HALVING), 1) * excess[parent]
            ancestor = ancestor[parent]
        if mesh is coarse.mesh and coarse.element.order == ORDER:
            break
        equations = Equations(brake, flux_space(mesh, ORDER))
        iterate = equations.newton(equations.inherit(coarse, iterate, ancestor), current, 0.01 * allowed**2)
    return replace(field, mesh=equations.space.mesh, order=ORDER, psi=equations.space.nodal(iterate.psi))


def _errors(equations: Equations, iterate: Iterate) -> Floats:
    """Of B in each triangle, over B there or in the gaps, whichever is greater."""
    space, mesh = equations.space, equations.space.mesh
    gradient = surplus(space, iterate.psi)
    error = np.sqrt(dot(gradient, gradient) / space.r**2 @ space.element.weights)
    B = iterate.B @ space.element.weights
    brake = equations.brake
    telling = brake.sheared(mesh) > 0 if brake.has_torque else mesh.face != NONE
    in_magnet = mesh.layout.section.magnetisation[mesh.region[0]].any(axis=1)
    usual = np.average(B * np.where(in_magnet, STRAY_SHARE, 1), weights=mesh.area * telling)
    narrowest = (
        np.quantile(brake.films[2], 0.1 * bool(brake.walls)) if brake.has_torque else 0.02 * mesh.layout.size
    )
    return np.asarray(
        error / np.maximum(B, usual) * np.minimum(np.sqrt(mesh.area) / (FINEST_DETAIL * narrowest), 1)
    )
