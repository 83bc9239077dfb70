"""What torque and warnings need of a solution, be it a field or a reluctance network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.solvers.field import Field
from mrbrake.solvers.problem import Problem

# B is unbounded at a sharp corner, so a part's peak is the value exceeded in a share of its section. A thin wall
# that chokes the flux is smaller than that, but takes most of the part's ampere-turns: the second share finds it.
PEAK_SHARE = 0.01
CHOKE_SHARE = 0.3


@dataclass(frozen=True)
class Peak:
    B: float
    place: tuple[float, float] | None = None  # (r, z)


@dataclass(frozen=True, eq=False)
class Magnetisation:
    samples: GapSamples
    flux_linkage: float
    peaks: Mapping[tuple[str, str], Peak]  # of the magnetic parts, by name and material
    opposing: Mapping[tuple[str, str], float]  # the H against each magnet

    @classmethod
    def of_field(cls, problem: Problem, field: Field) -> Self:
        return cls(
            gap_samples(problem, field),
            flux_linkage(problem, field),
            _peaks(problem, field),
            _opposing(problem, field) if problem.layout.has_magnets else {},
        )


def opposing_fields(problem: Problem, region: Ints, B: Floats, area: Floats) -> dict[tuple[str, str], float]:
    """For each magnet, the H against it that is exceeded in a small share of its section. From points."""
    found: dict[tuple[str, str], float] = {}
    section = problem.layout.section
    for index in np.unique(region[section.magnetisation[region].any(axis=1)]).tolist():
        part, here = section.regions[index], region == index
        H = problem.materials[part.material].bh.H.y[-1] * B[:, here].T - problem.coercive_field[index]
        against = np.quantile(
            -H @ section.magnetisation[index], 1 - PEAK_SHARE, weights=area[here], method="inverted_cdf"
        )
        found[part.name, part.material] = max(float(against), found.get((part.name, part.material), 0))
    return found


def _opposing(problem: Problem, field: Field) -> dict[tuple[str, str], float]:
    mesh, B, area = field.mesh, field.B_vector.reshape(2, -1), field.quadrature.area
    sides = [B, B * [[-mesh.layout.parity], [mesh.layout.parity]]][: len(mesh.region)]
    return opposing_fields(
        problem, mesh.region.repeat(area.shape[1]), np.hstack(sides), np.tile(area.ravel(), len(sides))
    )


def flux_linkage(problem: Problem, field: Field) -> float:
    element, mesh = field.quadrature.element, field.mesh
    mean_flux = 2 * np.pi * field.psi @ (element.values @ element.weights)
    # In a mirror image the winding and the flux change sign together.
    return len(mesh.region) * float((problem.turn_density[mesh.region[0]] * mesh.area) @ mean_flux)


def _peaks(problem: Problem, field: Field) -> dict[tuple[str, str], Peak]:
    mesh, points = field.mesh, field.quadrature
    keys = [(region.name, region.material) for region in mesh.layout.section.regions]
    magnetic = {name for name, material in problem.materials.items() if material.is_magnetic}
    parts = {
        key: number for number, key in enumerate(dict.fromkeys(key for key in keys if key[1] in magnetic))
    }
    part = np.array([*(parts.get(key, NONE) for key in keys), NONE])[mesh.region]
    # A part that is its own mirror image need be read only once.
    part[1:][part[1:] == part[0]] = NONE
    side, triangle = np.nonzero(part != NONE)
    if not len(triangle):
        return {}
    per_triangle = field.B.shape[1]
    owner, B = part[side, triangle].repeat(per_triangle), field.B[triangle].ravel()
    order = np.argsort(owner + B / (2 * B.max() + 1e-300))
    area, H = points.area[triangle].ravel(), problem.H(mesh, field.B)
    ranks = []
    for weight, share in (
        (area * H[triangle].ravel() * B * points.r[triangle].ravel(), CHOKE_SHARE),
        (area, PEAK_SHARE),
    ):
        total = np.bincount(owner, weight + 1e-300, len(parts))
        running = np.cumsum(((weight + 1e-300) / total[owner])[order])
        ranks.append(running.searchsorted(np.cumsum(total > 0) - share))
    chosen = order.take(np.maximum(*ranks), mode="clip")
    row, column = np.divmod(chosen, per_triangle)
    r, z = points.r[triangle[row], column], points.z[triangle[row], column] * (1 - 2 * side[row])
    return {
        key: Peak(float(B[chosen[i]]), (float(r[i]), float(z[i]))) for key, i in parts.items() if total[i] > 0
    }
