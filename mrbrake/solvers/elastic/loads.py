"""The loads on the solids, as nodal forces: a row for r and a row for z."""

from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import Bools, Floats
from mrbrake.solvers.elastic.assembly import Assembly
from mrbrake.solvers.elastic.pull import magnetic_forces
from mrbrake.solvers.elastic.solids import Solids, spread
from mrbrake.solvers.field import Field


@dataclass(frozen=True)
class Loads:
    pressure: float = 0.0  # of the fluid, over the ambient
    axial: float = 0.0  # along +z, on the shaft
    speed: float = 0.0  # of the rotor, in rad/s
    field: Field | None = None  # gives the magnetic pull


def loaded_shaft(assembly: Assembly) -> Bools:
    """The triangles through which the axial load enters: the shaft's, or without one the whole rotor's."""
    shaft, rotor = assembly.is_solid & assembly.made_of("shaft"), assembly.is_solid & assembly.turns
    return next((each for each in (shaft & rotor, shaft) if each.any()), rotor)


def nodal_forces(solids: Solids, loads: Loads) -> Floats:
    assembly, basis = solids.assembly, solids.basis
    forces = loads.pressure * np.array(
        [spread(solids.face_basis, each) for each in _pressure_traction(solids)]
    )
    if loads.field:
        forces += magnetic_forces(solids, loads.field)
    if loads.speed:
        density = solids.constants["density"] * assembly.turns[solids.triangle, None]
        forces[0] += spread(basis, density * loads.speed**2 * basis.global_coordinates()[0])
    if loads.axial and (shaft := loaded_shaft(assembly)[solids.triangle]).any():
        shares = spread(basis, shaft)
        forces[1] += loads.axial * shares / shares.sum()
    return forces


def _pressure_traction(solids: Solids) -> Floats:
    """(2, faces): the traction of a unit pressure. A seal spreads its share over the faces that hold it."""
    assembly, faces = solids.assembly, solids.faces
    own = faces.triangle, faces.edge
    is_wetted, at_seal = assembly.borders(assembly.is_pressurised), assembly.borders(assembly.is_soft)
    traction = -faces.normal.T * is_wetted[own]
    piece = assembly.pieces(assembly.is_soft[:, None] & at_seal & assembly.is_fastened)
    wetted = solids.sides(*(assembly.is_soft[:, None] & is_wetted).nonzero())
    for seal in np.unique(piece[wetted.triangle]):
        touches = at_seal[own] & (piece[assembly.neighbour[own]] == seal)
        holds = fastened if (fastened := touches & assembly.is_fastened[own]).any() else touches
        if holds.any():
            force = -(wetted.area * (piece[wetted.triangle] == seal)) @ wetted.normal
            traction[:, holds] += force[:, None] / faces.area[holds].sum()
    return np.asarray(traction)
