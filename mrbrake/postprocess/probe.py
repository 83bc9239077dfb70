"""B and H at chosen points, and along a gap."""

from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import MM, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.section import Gap
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field


@dataclass(frozen=True, eq=False)
class GapProfile:
    """Values along a gap's mid-line."""

    position_mm: Floats
    r_mm: Floats
    z_mm: Floats
    B_T: Floats
    H_A_per_m: Floats
    yield_stress_Pa: Floats


def probe(brake: Brake, field: Field, points: Floats) -> tuple[Floats, Floats]:
    """B and H as rows of (radial, axial). Both are zero outside a housing that no flux leaves."""
    if not np.isfinite(points).all() or (points[:, 0] < 0).any():
        raise InputError("r_mm and z_mm must be finite, and r_mm must not be negative.")
    triangle = field.find(points)
    inside = triangle != NONE
    if brake.open_boundary and not inside.all():
        r, z = points[~inside][0] / MM
        reach = field.mesh.nodes[:, 0].max() / MM
        raise InputError(
            f"r_mm = {r:g}, z_mm = {z:g} lies beyond the air that was solved: stay within {reach:.0f} mm."
        )
    B = np.zeros(points.shape)
    B[inside] = field.flux_density(triangle[inside], points[inside])
    return B, field_strength(brake, field.mesh, triangle, points, B)


def field_strength(brake: Brake, mesh: Mesh, triangle: Ints, points: Floats, B: Floats) -> Floats:
    """H for rows of B at points in the given triangles."""
    H, size = np.zeros_like(B), np.maximum(np.hypot(*B.T), 1e-40)
    for name, triangles in mesh.by_material.items():
        here = np.isin(triangle, triangles)
        H[here] = B[here] * (brake.materials[name].bh.H(size[here]) / size[here])[:, None]
    side = (points[:, 1] < 0) * abs(mesh.layout.parity)
    return np.asarray(H - brake.coercive_field[np.where(triangle == NONE, NONE, mesh.region[side, triangle])])


def surface_profile(brake: Brake, samples: GapSamples, count: int) -> GapProfile:
    """The profile along the weakest surface, with its pieces joined end to end."""
    assert samples.surface is not None
    on_it = len(samples.surface)
    lengths = samples.weight[:on_it] / (2 * np.pi)
    position = np.linspace(0, lengths.sum(), count)
    r, z, B = (
        np.interp(position, lengths.cumsum() - lengths / 2, values)
        for values in (*samples.surface.T, samples.B[:on_it])
    )
    return GapProfile(position / MM, r / MM, z / MM, B, brake.fluid.bh.H(B), brake.fluid.yield_stress(B))


def gap_profile(brake: Brake, field: Field, gap: Gap, count: int) -> GapProfile:
    share = np.linspace(0, 1, count)[:, None]
    points = gap.start + share * (gap.end - gap.start)
    # The ends may lie on a wall, so they are moved slightly into the fluid.
    inset = 0.02 * min(gap.width / gap.length, 1)
    B, H = probe(brake, field, gap.start + share.clip(inset, 1 - inset) * (gap.end - gap.start))
    size = np.hypot(*B.T)
    r, z = points.T / MM
    return GapProfile(
        share[:, 0] * gap.length / MM, r, z, size, np.hypot(*H.T), brake.fluid.yield_stress(size)
    )
