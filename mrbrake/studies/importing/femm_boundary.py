"""What a FEMM model's boundaries become: open air, a housing that no flux leaves, or a mirror plane."""

from collections.abc import Sequence

import numpy as np
import shapely

from mrbrake.errors import InputError
from mrbrake.files.femm import Record
from mrbrake.geometry.drawings.femm import Model
from mrbrake.studies.importing.draft import CaseDraft

PRESCRIBED, MIXED = 0, 2  # values of a boundary's BdryType
TOLERANCE = 1e-4  # mm
# The greatest distance of a mirror plane from the nearest part, and from the nearest coil, magnet or fluid, as
# fractions of the outer radius.
MAX_PART_DISTANCE, MAX_ACTIVE_DISTANCE = 0.05, 0.25


def read_boundary(
    model: Model,
    boundary_types: Sequence[Record],
    solid: shapely.Geometry,
    active: shapely.Geometry,
    draft: CaseDraft,
) -> tuple[float, int] | None:
    """Checks the boundary conditions, and records their equivalent in the draft.

    `solid` is the union of all the parts, and `active` that of the coils, magnets and fluid. For a half model it
    returns the z of the mirror plane and the parity of the flux function about it, and otherwise None.
    """
    meshed = shapely.union_all([face.polygon for face in model.faces if face.material])
    outer = meshed.boundary.difference(shapely.box(-1e9, -1e9, TOLERANCE, 1e9))
    near_outer, dirichlet = meshed.boundary.buffer(TOLERANCE, quad_segs=1), []
    for line, number in model.boundaries:
        kind = boundary_types[number - 1]
        is_prescribed = kind.number("BdryType") == PRESCRIBED
        if is_prescribed and any(kind.number(key) for key in ("A_0", "A_1", "A_2")):
            raise InputError(
                f"the boundary '{kind.name}' applies a field of its own. Set its A to 0 in FEMM."
            )
        if kind.number("BdryType") == MIXED and kind.number("c1"):
            raise InputError(
                f"the boundary '{kind.name}' applies a field of its own. Set its c1 to 0 in FEMM."
            )
        if (
            line.intersection(solid).length > TOLERANCE
            and line.bounds[2] > TOLERANCE
            and not (is_prescribed and near_outer.covers(line))
        ):
            raise InputError(
                f"the boundary '{kind.name}' lies on a part, and is not A = 0 on the model's outside. "
                "Remove it in FEMM, and draw the whole section."
            )
        if is_prescribed:
            dirichlet.append(line)
    not_dirichlet = (
        outer.difference(shapely.union_all(dirichlet).buffer(TOLERANCE, quad_segs=1)) if dirichlet else outer
    )

    mirror = None
    for z in np.array(meshed.bounds)[[1, 3]].tolist():
        plane = shapely.box(0, z - TOLERANCE, 1e9, z + TOLERANCE)
        if (edge := outer.intersection(plane)).length < 100 * TOLERANCE or (
            others := outer.difference(plane)
        ).is_empty:
            continue
        is_crossed = not_dirichlet.intersection(plane).length > edge.length / 2
        # A Dirichlet or a Neumann condition on a plane is equivalent to a mirror image. The plane is taken as one if
        # it is the only boundary that flux crosses, or if it is much nearer than the rest of the boundary and lies
        # where the middle of a brake might.
        is_only_crossed = is_crossed and not_dirichlet.difference(plane).length < 100 * TOLERANCE
        is_beside_air = edge.difference(solid.buffer(TOLERANCE, quad_segs=1)).length > 100 * TOLERANCE
        radius = solid.bounds[2]
        is_near = solid.distance(edge) < min(solid.distance(others) / 4, MAX_PART_DISTANCE * radius)
        if is_only_crossed or (
            is_beside_air and is_near and active.distance(edge) < MAX_ACTIVE_DISTANCE * radius
        ):
            if mirror:
                raise InputError(
                    "its parts are cut off at both ends. Draw the whole section in FEMM, with air round it."
                )
            mirror, outer, not_dirichlet = (
                (z, 1 if is_crossed else -1),
                outer.difference(plane),
                not_dirichlet.difference(plane),
            )
            draft.note(
                f"The model ends at z = {z:g} mm, which is taken as a mirror plane that flux "
                f"{'crosses' if is_crossed else 'does not cross'}. The other half has been added, so the torque and the "
                "flux linkage are twice FEMM's."
            )
    in_air = outer.difference(solid.buffer(TOLERANCE, quad_segs=1))
    if max(in_air.length, not_dirichlet.length) < 100 * TOLERANCE:
        draft.tables["solver"] = {"boundary": "housing"}
        draft.note('The model has no air round it and A = 0 on its outline, so solver.boundary is "housing".')
    else:
        draft.note(
            "FEMM's outer boundary is not carried over: the brake stands in open air. The results differ from FEMM's "
            "if that boundary was close, or had no condition, which makes it ideal iron."
        )
    return mirror
