"""A brake as the solvers see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.walls import Walls, walls_of
from mrbrake.geometry.winding import Winding
from mrbrake.materials.material import Fluid, Magnet, Material
from mrbrake.solvers.field import Field
from mrbrake.solvers.quadrature import dot

LEAST_SHARE = 0.1

_walls_of = lru_cache(maxsize=2)(walls_of)  # brakes that differ only in their magnets' temperature share them


@dataclass(frozen=True, eq=False)
class Brake:
    """A laid-out section with its materials, winding and seals, in SI units, and how finely to solve it."""

    layout: Layout
    materials: Mapping[str, Material]
    winding: Winding
    seal_radius: float
    seal_torque: float
    open_boundary: bool
    tolerance: float
    magnet_C: float | None = None  # with None, each magnet is as warm as its material says

    def with_magnets_at(self, celsius: float | None) -> "Brake":
        return self if celsius == self.magnet_C else replace(self, magnet_C=celsius)

    @property
    def turns(self) -> Floats:
        """The turns in each region, signed by the direction of winding. They are 0 unless it is a coil."""
        return self.winding.turns

    @cached_property
    def coercive_field(self) -> Floats:
        """Of each region and then of no region, as (radial, axial). In a magnet, H is B / μ less this."""
        section = self.layout.section
        magnets = (self.materials.get(region.material) for region in section.regions)
        sizes = [each.coercive_field(self.magnet_C) if isinstance(each, Magnet) else 0 for each in magnets]
        return np.asarray(section.magnetisation * np.array([*sizes, 0])[:, None])

    @cached_property
    def walls(self) -> Walls | None:
        """Only where the sheared surface must be found."""
        return _walls_of(self.layout) if self.layout.has_unmarked_gaps else None

    @cached_property
    def films(self) -> Floats:
        """Rows for the radius, length and width of short pieces of all the sheared fluid."""
        if self.walls:
            film = self.walls.film
            return np.array([film.start[:, 0], film.length, film.width])
        shares = np.linspace(0, 1, 9)
        pieces = [
            (r, gap.length / len(shares), gap.width)
            for gap in self.layout.section.gaps
            for r in (gap.start[0] + shares * (gap.end[0] - gap.start[0])).tolist()
        ]
        return np.array(pieces).reshape(-1, 3).T

    @property
    def has_torque(self) -> bool:
        return bool(len(self.walls.film.width) if self.walls else self.layout.section.gaps)

    @property
    def magnets(self) -> dict[str, Magnet]:
        """Those that the section holds."""
        made_of = {name: self.materials[name] for name in self.layout.material}
        return {name: material for name, material in made_of.items() if isinstance(material, Magnet)}

    def error_floors(self, psi: Floats) -> Floats:
        """The yield torque and flux linkage below which their errors are judged as if they were no smaller.

        A coil can cancel a magnet in either. Each is a share of what it would be if the field's greatest flux
        crossed every gap and passed through every turn.
        """
        if not self.layout.has_magnets:
            return np.zeros(2)
        flux, torque = 2 * np.pi * float(np.abs(psi).max()), 0.0
        if self.has_torque:
            r, length, _ = self.films
            areas = [np.pi * (gap.start[0] + gap.end[0]) * gap.length for gap in self.layout.section.gaps]
            stress = self.fluid.yield_stress(np.array(flux / max(areas, default=np.pi * r @ length)))
            torque = float(2 * np.pi * stress * length @ r**2)
        return np.array([LEAST_SHARE * torque, LEAST_SHARE * flux * np.abs(self.turns).sum()])

    @cached_property
    def turn_density(self) -> Floats:
        """Signed turns per m² of each region, and a last 0 for the air outside."""
        area = self.layout.region_area
        return np.append(np.divide(self.turns, area, out=np.zeros_like(area), where=self.turns != 0), 0.0)

    @cached_property
    def gap_weight(self) -> Floats:
        """For each gap what multiplies ∬ τ r² dr dz, and a last 0 for no gap.

        That is 2π / width, with the gap's area as it was laid out rather than as it was typed.
        """
        lengths = np.array([gap.length for gap in self.layout.section.gaps])
        return np.append(2 * np.pi * lengths / self.layout.gap_area, 0.0)

    @cached_property
    def gap_width(self) -> Floats:
        return np.array([gap.width for gap in self.layout.section.gaps])

    def sheared(self, mesh: Mesh) -> Floats:
        """For each triangle, about what multiplies ∬ τ r² dr dz over it and its mirror image."""
        if not (self.walls and self.has_torque):
            return np.asarray(self.gap_weight[mesh.gap].sum(axis=0))
        weight = np.zeros(len(mesh.face))
        weight[mesh.by_material["fluid"]] = 2 * np.pi / np.median(self.walls.film.width)
        return weight

    def H(self, mesh: Mesh, B: Floats) -> Floats:
        """From |B| at points of each triangle. In a magnet it leaves out the coercive field."""
        H = np.empty_like(B)
        for name, triangles in mesh.by_material.items():
            H[triangles] = self.materials[name].bh.H(B[triangles])
        return H

    def work(self, field: Field) -> Floats:
        """∫ H B dV of each triangle. Over all space that is the current times the flux linkage."""
        points = field.quadrature
        density = self.H(field.mesh, field.B) * field.B
        if self.layout.has_magnets:
            density -= dot(self.coercive_field[field.mesh.region[0]].T[..., None], field.B_vector)
        return np.asarray(2 * np.pi * (density * points.r * points.area).sum(axis=1))

    @property
    def fluid(self) -> Fluid:
        fluid = self.materials["fluid"]
        assert isinstance(fluid, Fluid)
        return fluid

    @property
    def iron(self) -> list[str]:
        return [name for name, material in self.materials.items() if material.is_iron]
