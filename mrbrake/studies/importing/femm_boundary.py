"""What a FEMM model's boundaries become: open air, a housing that no flux leaves, or a mirror plane."""

from collections.abc import Sequence

import numpy as np
import shapely

from mrbrake.errors import InputError
from mrbrake.files.femm import Record
from mrbrake.geometry.drawings.femm import Model
from mrbrake.studies.importing.draft import Draft

PRESCRIBED, MIXED = 0, 2  # values of a boundary's BdryType
NEAR = 1e-4  # mm
# The furthest that a mirror plane lies from the parts and from the core, as shares of the outer radius.
BESIDE_PARTS, BESIDE_CORE = 0.05, 0.25


def read_boundary(
    model: Model, kinds: Sequence[Record], solid: shapely.Geometry, core: shapely.Geometry, draft: Draft
) -> tuple[float, int] | None:
    """Checks the boundary conditions, and enters in the draft what they become.

    `core` is the coils, magnets and fluid.
    For half a model, gives the z of its mirror plane and the parity of the flux function about it.
    """
    meshed = shapely.union_all([face.polygon for face in model.faces if face.material])
    rim = meshed.boundary.difference(shapely.box(-1e9, -1e9, NEAR, 1e9))
    near_rim, sealed = meshed.boundary.buffer(NEAR, quad_segs=1), []
    for line, number in model.boundaries:
        kind = kinds[number - 1]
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
            line.intersection(solid).length > NEAR
            and line.bounds[2] > NEAR
            and not (is_prescribed and near_rim.covers(line))
        ):
            raise InputError(
                f"the boundary '{kind.name}' lies on a part, and is not A = 0 on the model's outside. "
                "Remove it in FEMM, and draw the whole section."
            )
        sealed += [line] * is_prescribed
    unsealed = rim.difference(shapely.union_all(sealed).buffer(NEAR, quad_segs=1)) if sealed else rim

    mirror = None
    for z in np.array(meshed.bounds)[[1, 3]].tolist():
        plane = shapely.box(0, z - NEAR, 1e9, z + NEAR)
        if (edge := rim.intersection(plane)).length < 100 * NEAR or (
            others := rim.difference(plane)
        ).is_empty:
            continue
        is_crossed = unsealed.intersection(plane).length > edge.length / 2
        # Either condition on a plane is what a mirror image would give. It is meant so if it is unlike the rest of
        # the boundary, or if it is much nearer than the rest and lies where the middle of a brake might.
        is_odd_one = is_crossed and unsealed.difference(plane).length < 100 * NEAR
        is_beside_air = edge.difference(solid.buffer(NEAR, quad_segs=1)).length > 100 * NEAR
        radius = solid.bounds[2]
        is_near = solid.distance(edge) < min(solid.distance(others) / 4, BESIDE_PARTS * radius)
        if is_odd_one or (is_beside_air and is_near and core.distance(edge) < BESIDE_CORE * radius):
            if mirror:
                raise InputError(
                    "its parts are cut off at both ends. Draw the whole section in FEMM, with air round it."
                )
            mirror, rim, unsealed = (
                (z, 1 if is_crossed else -1),
                rim.difference(plane),
                unsealed.difference(plane),
            )
            draft.note(
                f"The model ends at z = {z:g} mm, which is taken as a mirror plane that flux "
                f"{'crosses' if is_crossed else 'does not cross'}. The other half has been added, so the torque and the "
                "flux linkage are twice FEMM's."
            )
    in_air = rim.difference(solid.buffer(NEAR, quad_segs=1))
    if max(in_air.length, unsealed.length) < 100 * NEAR:
        draft.tables["solver"] = {"boundary": "housing"}
        draft.note('The model has no air round it and A = 0 on its outline, so solver.boundary is "housing".')
    else:
        draft.note(
            "FEMM's outer boundary is not carried over: the brake stands in open air. The results differ from FEMM's "
            "if that boundary was close, or had no condition, which makes it ideal iron."
        )
    return mirror
