"""What a FEMM model's boundaries become: a mirror plane, open air, or the same boundary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from mrbrake.core.numeric import MM, MU0
from mrbrake.errors import InputError
from mrbrake.geometry.drawings.faces import corners
from mrbrake.geometry.drawings.femm import Face
from mrbrake.studies.importing.draft import Assumption, CaseDraft
from mrbrake.studies.importing.femm_source import EXPORTED, FemmSource

PRESCRIBED, MIXED = 0, 2  # values of a boundary's BdryType
TOLERANCE = 1e-4  # mm
SHORTEST = 100 * TOLERANCE  # a shorter line is left over from rounding
# A plane that lies further than this fraction of the outer radius from every coil, magnet and fluid is no brake's middle.
MAX_ACTIVE_DISTANCE = 0.25
# The c0 μ0 R of a mixed condition is about 1 if it imitates open space. Beyond these it is a Neumann or a Dirichlet one.
MIXED_RANGE = 0.01, 100


class Mirror(NamedTuple):
    z: float
    parity: int  # of the flux function: 1 if flux crosses the plane

    def image(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda points: points * [1, -1] + [0, 2 * self.z])

    def whole(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.union(shape, self.image(shape), grid_size=1e-6)


@dataclass(frozen=True)
class Boundary:
    """The meshed domain, and its outline without the axis."""

    domain: shapely.Geometry
    outer: shapely.Geometry
    neumann: shapely.Geometry  # the lines with no condition, which act as ideal iron
    absorbing: shapely.Geometry  # the lines with a condition that a case cannot state
    has_inner_condition: bool

    @classmethod
    def of(cls, source: FemmSource, faces: Sequence[Face], solid: shapely.Geometry) -> Self:
        """Raises InputError for a condition that applies a field or lies on a part."""
        domain = shapely.union_all([face.polygon for face in faces if face.material])
        outer = domain.boundary.difference(shapely.box(-1e9, -1e9, TOLERANCE, 1e9))
        near_outer, dirichlet, absorbing, has_inner = _near(domain.boundary), [], [], False
        for line, number in source.model.boundaries:
            kind = source.boundary_types[number - 1]
            is_prescribed, is_mixed = (kind.number("BdryType") == each for each in (PRESCRIBED, MIXED))
            applied = "A" if is_prescribed and any(map(kind.number, ("A_0", "A_1", "A_2"))) else ""
            if applied or (is_mixed and kind.number("c1")):
                raise InputError(
                    f"the boundary '{kind.name}' applies a field of its own. Set its {applied or 'c1'} to 0 in FEMM."
                )
            if line.bounds[2] <= TOLERANCE:
                continue
            is_outer = near_outer.covers(line)
            if line.intersection(solid).length > TOLERANCE and not (is_prescribed and is_outer):
                raise InputError(
                    f"the boundary '{kind.name}' lies on a part, and is not A = 0 on the model's outside. "
                    "Remove it in FEMM, and draw the whole section."
                )
            has_inner |= not is_outer and line.intersection(domain).length > SHORTEST
            stiffness = kind.number("c0") * MU0 * MM * domain.bounds[2] if is_mixed else 1
            if is_prescribed or stiffness > MIXED_RANGE[1]:
                dirichlet.append(line)
            elif stiffness >= MIXED_RANGE[0]:
                absorbing.append(line)
        neumann = outer.difference(_near(shapely.GeometryCollection([*dirichlet, *absorbing])))
        return cls(
            domain,
            outer,
            neumann,
            outer.intersection(_near(shapely.GeometryCollection(absorbing))),
            has_inner,
        )

    def mirrored(self, mirror: Mirror) -> Self:
        lines = (
            mirror.whole(each.difference(_plane(mirror.z)))
            for each in (self.outer, self.neumann, self.absorbing)
        )
        outer, neumann, absorbing = lines
        return type(self)(mirror.whole(self.domain), outer, neumann, absorbing, self.has_inner_condition)


def find_mirror(
    source: FemmSource, boundary: Boundary, solid: shapely.Geometry, active: shapely.Geometry, has_fluid: bool
) -> Mirror | None:
    """The plane at which a half model is cut. `active` is the union of the coils, the magnets and the fluid."""
    half = source.options.half
    if half is None and EXPORTED.search(source.comment) and "above the mirror plane" in source.comment:
        half = True if abs(boundary.domain.bounds[1]) < TOLERANCE else None
    planes = []
    for z in np.array(boundary.domain.bounds)[[1, 3]].tolist():
        edge = boundary.outer.intersection(_plane(z))
        if edge.length > SHORTEST and half is not False:
            is_crossed = boundary.neumann.intersection(_plane(z)).length > edge.length / 2
            planes.append((Mirror(z, 1 if is_crossed else -1), edge))
    if half:
        if not planes:
            raise InputError(
                "--half needs a flat end at which to mirror the model, and it has none: leave that out."
            )
        return min(planes, key=lambda plane: (active.distance(plane[1]), solid.distance(plane[1])))[0]
    certain, possible = [], []
    for mirror, edge in planes:
        is_only_crossed = (
            mirror.parity == 1 and boundary.neumann.difference(_plane(mirror.z)).length < SHORTEST
        )
        is_beside_air = edge.difference(_near(solid)).length > SHORTEST
        is_near = active.distance(edge) < MAX_ACTIVE_DISTANCE * solid.bounds[2]
        if solid.distance(edge) > TOLERANCE:
            # A brake whose parts clear the plane is whole. Only a device with no fluid can be cut through air alone.
            possible += [mirror] if is_only_crossed and is_near and not has_fluid else []
        elif is_only_crossed or (is_beside_air and edge.intersection(_near(active)).length > SHORTEST):
            certain.append(mirror)
        elif is_beside_air and is_near:
            possible.append(mirror)
    if len(certain) > 1:
        raise InputError(
            "its parts are cut off at both ends. Draw the whole section in FEMM, with air round it, or give --whole."
        )
    if possible and not certain:
        raise InputError(
            f"it ends at z = {possible[0].z:g} mm, and does not show whether that is a mirror plane. Give --half if the "
            "model is half of the device, or --whole if it is all of it."
        )
    return certain[0] if certain else None


def choose_boundary(
    boundary: Boundary, solid: shapely.Geometry, is_open: bool, keep: bool, draft: CaseDraft
) -> None:
    """Puts the brake in open air or within FEMM's own boundary, and has the other choice measured."""
    if is_open:
        draft.note(
            "The model's outer regions imitate open space, so they are left out and the brake stands in open air."
        )
        return
    if max(boundary.outer.difference(_near(solid)).length, boundary.neumann.length) < SHORTEST:
        draft.tables["solver"] = {"boundary": "housing"}
        draft.note('The model has no air round it and A = 0 on its outline, so solver.boundary is "housing".')
        return
    pieces = shapely.get_parts(boundary.domain)
    if boundary.has_inner_condition or len(pieces) > 1 or len(pieces[0].interiors):
        statement = "The model has a hole or a boundary condition inside it, which is plain air here."
        draft.assumptions.append(Assumption(statement, "For FEMM's own result, remove it there."))
    air = [{"name": "FEMM's air", "material": "air", "polygon_mm": corners(piece)} for piece in pieces]
    regions = [*air, *draft.regions]
    statement = "FEMM's outer boundary is not carried over: the brake stands in open air."

    def within(neumann: shapely.Geometry) -> dict[str, Any]:
        return {
            "geometry.regions": regions,
            "geometry.flux_normal_mm": _polylines(neumann),
            "solver.boundary": "housing",
        }

    if boundary.absorbing.length > SHORTEST:
        # Its effect lies between those of the two conditions that it mixes.
        extremes = [within(boundary.neumann), within(boundary.neumann.union(boundary.absorbing))]
        remedy = (
            "That condition only imitates open air, so it cannot be kept. Move it outward in FEMM to compare."
        )
        draft.assumptions.append(Assumption(statement, remedy, "With FEMM's boundary", extremes))
    elif keep:
        draft.regions, draft.tables["solver"] = regions, {"boundary": "housing"}
        if lines := _polylines(boundary.neumann):
            draft.geometry["flux_normal_mm"] = lines
            draft.comments["geometry"] = (
                "flux_normal_mm lists FEMM's edges with no condition, which act as ideal iron"
            )
        statement = "FEMM's outer boundary is kept."
        remedy = "For the brake as it would stand in air, import it again without --keep-boundary."
        in_air = {
            "solver.boundary": "open",
            "geometry.regions": regions[len(air) :],
            "geometry.flux_normal_mm": [],
        }
        draft.assumptions.append(Assumption(statement, remedy, "In open air", [in_air]))
    else:
        remedy = "For FEMM's own result, import it again with --keep-boundary."
        draft.assumptions.append(
            Assumption(statement, remedy, "With FEMM's boundary", [within(boundary.neumann)])
        )


def _polylines(lines: shapely.Geometry) -> list[list[list[float]]]:
    parts = [part for part in shapely.get_parts(lines) if part.length > SHORTEST]
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
    return [shapely.get_coordinates(line).round(6).tolist() for line in merged]


def _plane(z: float) -> shapely.Geometry:
    return shapely.box(0, z - TOLERANCE, 1e9, z + TOLERANCE)


def _near(shape: shapely.Geometry) -> shapely.Geometry:
    return shape.buffer(TOLERANCE, quad_segs=1)
