"""Axisymmetric linear elasticity in plain scikit-fem forms.

The displacement (u, w) along r and z makes the strains ∂u/∂r, ∂w/∂z, u/r round the hoop, and the shear
∂u/∂z + ∂w/∂r. For every test displacement, the work of the stresses on its strains equals that of the loads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import bmat, triu
from skfem import BilinearForm, LinearForm

from mrbrake.core.linear import SymmetricSystem
from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elastic.bodies import BodyMesh
from mrbrake.solvers.elastic.loads import Loads, nodal_forces
from mrbrake.solvers.elastic.solids import Solids
from mrbrake.solvers.elastic.supports import Supports

PASSES = 3
MAX_CORRECTION = 1e-5  # of the displacement, in the last pass


# The stiffness is assembled by blocks, which is several times quicker than with a vector element.
# `lam` and `mu` are Lamé's constants times 2π r.
@BilinearForm  # type: ignore[untyped-decorator]
def radial_block(u: Any, v: Any, w: Any) -> Any:
    (u_r, u_z), (v_r, v_z), u_hoop, v_hoop = u.grad, v.grad, u / w.x[0], v / w.x[0]
    return w.lam * (u_r + u_hoop) * (v_r + v_hoop) + w.mu * (2 * (u_r * v_r + u_hoop * v_hoop) + u_z * v_z)


@BilinearForm  # type: ignore[untyped-decorator]
def coupling_block(u: Any, v: Any, w: Any) -> Any:
    """`u` is axial and `v` radial."""
    return w.lam * u.grad[1] * (v.grad[0] + v / w.x[0]) + w.mu * u.grad[0] * v.grad[1]


@BilinearForm  # type: ignore[untyped-decorator]
def axial_block(u: Any, v: Any, w: Any) -> Any:
    return (w.lam + 2 * w.mu) * u.grad[1] * v.grad[1] + w.mu * u.grad[0] * v.grad[0]


@LinearForm  # type: ignore[untyped-decorator]
def internal_force(v: Any, w: Any) -> Any:
    return 2 * np.pi * ((w.on_r * v.grad[0] + w.on_z * v.grad[1]) * w.x[0] + w.hoop * v)


def stresses(solids: Solids, basis: Any, displacement: Floats) -> Floats:
    """The radial, axial, hoop and shear stress at the quadrature points of `basis`."""
    (u, w), r = map(basis.interpolate, displacement), np.asarray(basis.global_coordinates()[0])
    hoop = np.divide(np.asarray(u), r, out=u.grad[0].copy(), where=r > 1e-9 * solids.brake.layout.size)
    strains, lam, mu = np.array([u.grad[0], w.grad[1], hoop]), solids.constants["lam"], solids.constants["mu"]
    return np.array([*(lam * strains.sum(axis=0) + 2 * mu * strains), mu * (u.grad[1] + w.grad[0])])


@dataclass(frozen=True, eq=False)
class Equilibrium:
    solids: Solids
    supports: Supports
    displacement: Floats  # (2, nodes of the basis)
    net_forces: Floats  # the load along +z on each body, which its support takes


class Structure:
    """A brake's solids with their stiffness factorised, for any loads."""

    def __init__(self, bodies: BodyMesh, mesh: Mesh) -> None:
        """`mesh` is that of the field."""
        self._mesh = mesh
        if not bodies.is_solid.any():
            raise SolveError("No part carries load.")
        self._solids = solids = Solids(bodies, bodies.brake, bodies.mesh.nodes)
        self._supports, basis = Supports.of(solids), solids.basis
        self._is_free = np.ones((2, basis.N), dtype=bool)
        self._is_free[0, basis.get_dofs(lambda x: x[0] == 0).all()] = False
        self._is_free[0, basis.nodal_dofs[0, solids.mesh.nodes[:, 0] == 0]] = False
        self._is_free[1, self._supports.anchors] = False

        ring = 2 * np.pi * np.asarray(basis.global_coordinates()[0])
        constants = {name: ring * solids.constants[name] for name in ("lam", "mu")}
        radial, coupling, axial = (
            form.assemble(basis, **constants) for form in (radial_block, coupling_block, axial_block)
        )
        free = self._is_free.ravel()
        stiffness = bmat([[radial, coupling], [None, axial]], format="csr")[free][:, free]
        self._system = SymmetricSystem(triu(stiffness, format="csc"))
        self._system.factorise()

    def solve(self, loads: Loads, nearby: tuple[Brake, Mesh] | None = None) -> Equilibrium:
        """`nearby` is a design a tiny step away, with the field's mesh morphed to it."""
        solids, supports = self._solids, self._supports
        if nearby:
            solids = Solids(solids.bodies, nearby[0], solids.bodies.nodes_on(self._mesh, nearby[1]))
        forces, shares = nodal_forces(solids, loads), supports.shares(solids)
        net_forces = supports.totals(forces[1])
        forces[1] -= shares * net_forces[supports.node_body]
        # Iterative refinement. A residual that comes from the stresses is free of the round-off in a thin wall's
        # stiffness, which would swamp a derivative. It also lets a nearby design use this factorisation.
        displacement = np.zeros_like(forces)
        for count in range(PASSES):
            residual = forces - _internal_forces(solids, displacement) if count else forces
            correction = self._system.solve(residual[self._is_free])
            displacement[self._is_free] += correction
        if not np.abs(correction).max() <= MAX_CORRECTION * np.abs(displacement).max():
            raise SolveError("The stiffness is too near singular: look for a part that hangs by a sliver.")
        displacement[1] -= supports.totals(shares * displacement[1])[supports.node_body]
        return Equilibrium(solids, supports, displacement, net_forces)


def _internal_forces(solids: Solids, displacement: Floats) -> Floats:
    radial, axial, hoop, shear = stresses(solids, solids.basis, displacement)
    return np.array(
        [
            internal_force.assemble(solids.basis, on_r=radial, on_z=shear, hoop=hoop),
            internal_force.assemble(solids.basis, on_r=shear, on_z=axial, hoop=0.0),
        ]
    )
