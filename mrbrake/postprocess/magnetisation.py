"""The interface to a magnetic solution, from finite elements or a reluctance network."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess.circuit import Work, work_in_field
from mrbrake.postprocess.residual import Remnant, remnant_of
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.torque import yield_torques
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field

# B is singular at a sharp corner, so a part's peak is the value exceeded in PEAK_SHARE of its area. A thin saturated
# wall can be smaller than that, so the value exceeded in CHOKE_SHARE of the part's ∫ H B dV counts too.
PEAK_SHARE = 0.01
CHOKE_SHARE = 0.3


@dataclass(frozen=True)
class Peak:
    B: float
    place: tuple[float, float] | None = None  # (r, z)


class Magnetisation(ABC):
    """A brake's magnetic solution at one current. Each figure is computed when it is first read."""

    field: Field | None = None  # a reluctance network has none

    @cached_property
    @abstractmethod
    def samples(self) -> GapSamples:
        """The flux density in the sheared fluid."""

    @cached_property
    @abstractmethod
    def flux_per_turn(self) -> float:
        """The flux linkage over the number of turns. It holds for any winding with these ampere-turns."""

    @cached_property
    @abstractmethod
    def peaks(self) -> Mapping[tuple[str, str], Peak]:
        """The peak flux density of each magnetic part, by its name and material."""

    @cached_property
    @abstractmethod
    def opposing(self) -> Mapping[tuple[str, str], float]:
        """The demagnetising H in each magnet, by its name and material."""

    @abstractmethod
    def work(self) -> Work:
        """∫ H B dV in each cell, from which the ampere-turns of each part follow."""

    @abstractmethod
    def remnant(self, brake: Brake, current: float) -> Remnant:
        """The remanent state after `current`, which gave this solution in `brake`, is switched off."""


class FieldMagnetisation(Magnetisation):
    """The solution on a mesh."""

    field: Field

    def __init__(self, brake: Brake, field: Field) -> None:
        self._brake, self.field = brake, field

    @cached_property
    def samples(self) -> GapSamples:
        return gap_samples(self._brake, self.field)

    @cached_property
    def flux_per_turn(self) -> float:
        return flux_linkage(self._brake, self.field) / (self._brake.winding.total_turns or 1)

    @cached_property
    def peaks(self) -> Mapping[tuple[str, str], Peak]:
        return _peaks(self._brake, self.field)

    @cached_property
    def opposing(self) -> Mapping[tuple[str, str], float]:
        return _opposing(self._brake, self.field) if self._brake.layout.has_magnets else {}

    def work(self) -> Work:
        return work_in_field(self._brake, self.field)

    def remnant(self, brake: Brake, current: float) -> Remnant:
        return remnant_of(brake, self.field, current)


def torque_and_linkage(brake: Brake, field: Field) -> Floats:
    """The two results that a solver's tolerance governs."""
    return np.array([yield_torques(brake, gap_samples(brake, field)).sum(), flux_linkage(brake, field)])


def opposing_fields(brake: Brake, region: Ints, B: Floats, area: Floats) -> dict[tuple[str, str], float]:
    """For each magnet, a high quantile of the demagnetising H, from B at points with the given areas."""
    found: dict[tuple[str, str], float] = {}
    section = brake.layout.section
    for index in np.unique(region[section.magnetisation[region].any(axis=1)]).tolist():
        part, here = section.regions[index], region == index
        size = np.hypot(*B[:, here]) + 1e-40
        H = (brake.materials[part.material].bh.H(size) / size * B[:, here]).T - brake.coercive_field[index]
        against = np.quantile(
            -H @ section.magnetisation[index], 1 - PEAK_SHARE, weights=area[here], method="inverted_cdf"
        )
        found[part.name, part.material] = max(float(against), found.get((part.name, part.material), 0))
    return found


def _opposing(brake: Brake, field: Field) -> dict[tuple[str, str], float]:
    mesh, B, area = field.mesh, field.B_vector.reshape(2, -1), field.quadrature.area
    sides = [B, B * [[-mesh.layout.parity], [mesh.layout.parity]]][: len(mesh.region)]
    return opposing_fields(
        brake, mesh.region.repeat(area.shape[1]), np.hstack(sides), np.tile(area.ravel(), len(sides))
    )


def flux_linkage(brake: Brake, field: Field) -> float:
    element, mesh = field.quadrature.element, field.mesh
    mean_flux = 2 * np.pi * field.psi @ (element.values @ element.weights)
    # In a mirror image the winding and the flux change sign together.
    return len(mesh.region) * float((brake.turn_density[mesh.region[0]] * mesh.area) @ mean_flux)


def _peaks(brake: Brake, field: Field) -> dict[tuple[str, str], Peak]:
    mesh, points = field.mesh, field.quadrature
    keys = [(region.name, region.material) for region in mesh.layout.section.regions]
    magnetic = {name for name, material in brake.materials.items() if material.is_magnetic}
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
    area, H = points.area[triangle].ravel(), brake.H(mesh, field.B)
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
