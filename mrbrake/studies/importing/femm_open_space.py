"""Finds the regions by which a FEMM model imitates open space. They are no parts of the brake."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from mrbrake.geometry.drawings.femm import Face
from mrbrake.studies.importing.femm_source import FemmSource

OPEN_ADMITTANCE = -2  # of a dipole's field, whose scalar potential falls as 1 / r²
MAX_MISMATCH = 0.3


def without_open_space(source: FemmSource) -> tuple[list[Face], bool]:
    """The other faces, and whether there were any such regions."""
    faces = [face for face in source.model.faces if not face.is_external]
    shells = _outer_shells(source, faces)
    # Shells are known by their effect: together they let a dipole's field pass as open space does.
    count = next((n for n in range(len(shells), 0, -1) if _is_transparent(source, shells[:n])), 0)
    removed = [face for face, _, _ in shells[:count]]
    faces = [face for face in faces if face not in removed]
    return faces, len(faces) < len(source.model.faces)


def _outer_shells(source: FemmSource, faces: Sequence[Face]) -> list[tuple[Face, float, float]]:
    """The concentric spherical shells of linear, passive material, from the outside in, each with its two radii."""
    _, bottom, reach, top = shapely.total_bounds([face.polygon for face in faces])
    shells = []
    for face in sorted(faces, key=lambda face: -face.polygon.bounds[2]):
        r, z = shapely.get_coordinates(face.polygon).T
        # The centre is on the axis: in the middle, or at one end of a half model.
        for centre in ((bottom + top) / 2, bottom, top):
            radii = np.hypot(r, z - centre)
            inner, outer = radii.min(), radii.max()
            if (np.minimum(radii - inner, outer - radii) < 1e-4 * reach).all() and inner > outer / 2:
                break
        else:
            break
        block = source.block(face)
        if not face.material or face.circuit or block.rows or block.number("H_c") or block.number("J_re"):
            break
        shells.append((face, float(inner), float(outer)))
    return shells


def _is_transparent(source: FemmSource, shells: Sequence[tuple[Face, float, float]]) -> bool:
    """Whether μ r φ′ / φ inside the shells is that of open space, for either usual condition outside them.

    In each shell a dipole's scalar potential is φ = (a r + b / r²) cos θ.
    """
    for admittance in (0.0, 1e12):
        for face, inner, outer in shells:
            mu = source.block(face).number("Mu_x", 1)
            a, b = (2 * mu + admittance) * (inner / outer) ** 3, mu - admittance
            admittance = mu * (a - 2 * b) / (a + b) if a + b else math.inf
        if abs(admittance / OPEN_ADMITTANCE - 1) < MAX_MISMATCH:
            return True
    return False
