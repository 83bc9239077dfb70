"""Refines the field's mesh where the stress needs it, such as in a thin cover that carries no flux."""

import logging

import numpy as np
from skfem import Basis

from mrbrake.core.numeric import Floats
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elastic.bodies import BodyMesh
from mrbrake.solvers.elastic.loads import Loads
from mrbrake.solvers.elastic.structure import Equilibrium, Structure, stresses

log = logging.getLogger(__name__)

TOLERANCE = 0.015  # of the strain energy; the error of the deflection is about half the estimate
MARKED_SHARE = 0.9  # of the error: the elements that make up this much are refined
MAX_RADIUS_RATIO = 1.6  # between the nodes of an element that is not refined at once
MAX_MESHES = 5
MAX_ELEMENTS = 6000  # no mesh is made after one of this size, which bounds the time


def adapted(brake: Brake, mesh: Mesh, loads: Loads, strictness: float = 1) -> tuple[Structure, Equilibrium]:
    """The structure on a mesh that is fine enough for these loads, and its solution. `mesh` is that of the field."""
    bodies = BodyMesh.of(brake, mesh)
    # Stresses go with 1 / r² round a bore, where a small error of energy can hide a large one of stress.
    radii = bodies.mesh.nodes[bodies.mesh.triangles, 0]
    is_wide = (radii.max(axis=1) > MAX_RADIUS_RATIO * radii.min(axis=1)) & (radii.min(axis=1) > 0)
    bodies = bodies.refined(bodies.is_solid & is_wide, bodies.reentrant)
    for count in range(1, MAX_MESHES + 1):
        structure = Structure(bodies, mesh)
        errors = _errors(equilibrium := structure.solve(loads))
        log.debug("Elastic mesh of %d elements: estimated error %.3g", len(errors), errors.sum())
        if errors.sum() <= TOLERANCE / strictness or len(errors) > MAX_ELEMENTS or count == MAX_MESHES:
            break
        ranked = np.sort(errors)[::-1]
        marked = np.zeros_like(bodies.is_solid)
        # The slack treats an element and its mirror image alike.
        marked[bodies.is_solid] = (
            errors >= 0.999 * ranked[ranked.cumsum().searchsorted(MARKED_SHARE * errors.sum())]
        )
        is_near = np.isin(np.arange(len(bodies.mesh.nodes)), bodies.mesh.triangles[marked])
        bodies = bodies.refined(marked, bodies.reentrant & is_near)
    return structure, equilibrium


def _errors(equilibrium: Equilibrium) -> Floats:
    """Each element's error as a share of the strain energy, from how its stress differs from the nodal means (ZZ)."""
    solids = equilibrium.solids
    nodes = solids.element.nodes
    basis = Basis(
        solids.basis.mesh, solids.basis.elem, quadrature=(nodes.T, np.full(len(nodes), 0.5 / len(nodes)))
    )
    stress, shear_modulus = stresses(solids, basis, equilibrium.displacement), solids.constants["mu"]
    # The stress does jump between unlike materials.
    kind = np.unique(shear_modulus.ravel(), return_inverse=True)[1]
    node = (basis.element_dofs.T + basis.N * kind[:, None]).ravel()
    mean = np.array([np.bincount(node, each.ravel())[node] for each in stress]) / np.bincount(node)[node]
    weight = basis.dx * np.asarray(basis.global_coordinates()[0]) / shear_modulus
    errors = ((stress - mean.reshape(stress.shape)) ** 2 * weight).sum(axis=(0, 2))
    return np.asarray(errors / ((stress**2 * weight).sum() or 1))
