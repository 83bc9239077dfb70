"""The reference back end: the method in plain scikit-fem forms, on meshes that gmsh makes by itself.

The flux function ψ = r Aθ gives B = (−∂ψ/∂z, ∂ψ/∂r) / r. It minimises the convex energy

    ∬ ( (w(|B|) − Hc·B) r − J ψ ) dr dz,

where w is a material's energy density, Hc a magnet's coercive field and J the current density. Newton's method with a
line search finds the minimum, on finer and finer meshes until two of them agree.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP2, Functional, LinearForm, MeshTri, condense, solve
from skfem.helpers import dot

from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.graded import graded_mesh
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import NOT_CONVERGED

log = logging.getLogger(__name__)

GROWTHS = [0.7 / 1.4**i for i in range(6)]  # of the meshes, in turn
MAX_TRIANGLES = 60_000  # no mesh is made after one of this size, which bounds the time
MAX_STEPS = 200
LAST_STEP = 1e-9  # the Newton decrement that ends the iteration, as a share of the stored energy


def flux_density(psi: Any, r: Floats) -> Floats:
    return np.array([-psi.grad[1] / r, psi.grad[0] / r])


@Functional  # type: ignore[untyped-decorator]
def stored_energy(w: Any) -> Any:
    return w.energy_density * w.x[0]


@LinearForm  # type: ignore[untyped-decorator]
def source(v: Any, w: Any) -> Any:
    return w.J * v + dot(w.Hc, flux_density(v, w.x[0])) * w.x[0]


@LinearForm  # type: ignore[untyped-decorator]
def internal(v: Any, w: Any) -> Any:
    return w.reluctivity * dot(w.B, flux_density(v, w.x[0])) * w.x[0]


@BilinearForm  # type: ignore[untyped-decorator]
def tangent(u: Any, v: Any, w: Any) -> Any:
    """dH/dB is the slope of the B-H curve along B, and the reluctivity across it."""
    Bu, Bv = flux_density(u, w.x[0]), flux_density(v, w.x[0])
    along = dot(w.direction, Bu) * dot(w.direction, Bv)
    return (w.slope * along + w.reluctivity * (dot(Bu, Bv) - along)) * w.x[0]


def solve_on(brake: Brake, mesh: Mesh, current: float, start: Field | None) -> Field:
    """The field on one mesh. `start` is a warm start from another mesh."""
    basis = Basis(MeshTri(mesh.nodes.T.copy(), mesh.triangles.T.copy()), ElementTriP2())
    r, region = basis.global_coordinates()[0], mesh.region[0]
    J = current * brake.turn_density[region, None] * np.ones_like(r)
    load = source.assemble(basis, J=J, Hc=brake.coercive_field[region].T[..., None] * np.ones_like(r))
    # ψ = 0 all round, except where flux crosses the boundary: on such lines of the section, or on a mirror plane.
    walls = basis.mesh.facets_satisfying(
        lambda x: ~mesh.layout.section.is_flux_normal(x.T) & ((x[1] != 0) | (mesh.layout.parity != 1)),
        boundaries_only=True,
    )
    fixed = basis.get_dofs(walls).all()

    def respond(psi: Floats) -> dict[str, Floats]:
        """The materials' response at the quadrature points."""
        B = flux_density(basis.interpolate(psi), r)
        size = np.hypot(*B) + 1e-30
        H, slope, energy = np.empty((3, *r.shape))
        for name, triangles in mesh.by_material.items():
            curve = brake.materials[name].bh
            H[triangles], slope[triangles] = curve.evaluate(size[triangles])
            energy[triangles] = curve.energy_density(size[triangles])
        return {
            "B": B,
            "direction": B / size,
            "reluctivity": H / size,
            "slope": slope,
            "energy_density": energy,
        }

    psi = start.evaluate(start.find(basis.doflocs.T), basis.doflocs.T)[0] if start else basis.zeros()
    psi[fixed] = 0
    for count in range(MAX_STEPS):
        response = respond(psi)
        residual = load - internal.assemble(basis, **response)
        step = solve(*condense(tangent.assemble(basis, **response), residual, D=fixed))
        decrement, energy = step @ residual, stored_energy.assemble(basis, **response)
        log.debug("Newton step %d on %d triangles: decrement %.3g", count, len(mesh.face), decrement)
        if decrement <= LAST_STEP * energy:
            return Field(mesh, 2, (psi + step)[basis.element_dofs.T], None, None)
        for length in 0.5 ** np.arange(40):  # backtrack until the Armijo condition holds
            trial = stored_energy.assemble(basis, **respond(psi + length * step))
            if trial - energy - length * load @ step <= -0.1 * length * decrement:
                break
        psi = psi + length * step
    raise SolveError(NOT_CONVERGED)


class ReferenceSolver:
    def __init__(self, brake: Brake, results_of: Callable[[Field], Floats]) -> None:
        """`results_of` gives the yield torque and the flux linkage, in which two meshes must agree."""
        self.brake, self._results_of = brake, results_of

    def solve(self, current: float) -> Field:
        brake, field, before = self.brake, None, np.full(2, np.inf)
        # Truncating the air at n times the brake's size gives an error of at most about 2 / n³: here 2% of the tolerance.
        air_box = (100 / brake.tolerance) ** (1 / 3) if brake.open_boundary else None
        for growth in GROWTHS:
            field = solve_on(brake, graded_mesh(brake.layout, air_box, growth), current, field)
            results = self._results_of(field)
            scale = np.maximum(np.abs(results), brake.error_floors(field.psi))
            error = float(np.max(np.abs(results - before) / np.where(scale > 0, scale, 1)))
            log.debug("Mesh of %d triangles: the results changed by %.3g", len(field.mesh.face), error)
            if error <= brake.tolerance or (len(field.mesh.face) > MAX_TRIANGLES and error < np.inf):
                break
            before = results
        assert field
        return replace(field, error_estimate=error, worst_error=error)
