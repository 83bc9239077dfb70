"""What a solver is asked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.materials.material import Fluid, Material
from mrbrake.solvers.field import Field


@dataclass(frozen=True, eq=False)
class Problem:
    layout: Layout
    materials: Mapping[str, Material]
    turns: Floats  # of each region, signed by its winding; 0 unless it is a coil
    open_boundary: bool
    tolerance: float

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

    def H(self, mesh: Mesh, B: Floats) -> Floats:
        """From |B| at points of each triangle."""
        H = np.empty_like(B)
        for name, triangles in mesh.by_material.items():
            H[triangles] = self.materials[name].bh.H(B[triangles])
        return H

    def work(self, field: Field) -> Floats:
        """∫ H B dV of each triangle. Over all space that is the current times the flux linkage."""
        points = field.quadrature
        return np.asarray(
            2 * np.pi * (self.H(field.mesh, field.B) * field.B * points.r * points.area).sum(axis=1)
        )

    @property
    def fluid(self) -> Fluid:
        fluid = self.materials["fluid"]
        assert isinstance(fluid, Fluid)
        return fluid

    @property
    def iron(self) -> list[str]:
        return [name for name, material in self.materials.items() if material.is_iron]
