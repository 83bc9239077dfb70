"""What an elastic solution says of the gaps and the parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem import Basis

from mrbrake.core.numeric import Floats
from mrbrake.postprocess.gap_change import gap_changes
from mrbrake.solvers.elastic.loads import loaded_shaft
from mrbrake.solvers.elastic.structure import Equilibrium, stresses
from mrbrake.solvers.field import lattice

# The stress is singular at a re-entrant corner, so a part's stress is the value exceeded in this share of its
# section. Bending loads only a wall's skin, so the share is smaller than that for the flux density.
STRESS_SHARE = 0.001
DIVISIONS = 6  # of each element's edges, for the points at which the stress is read
MAX_GAP_CHANGE = 0.25
LOOSE_FORCE = 0.01  # of the pressure's force on a disc of the brake's radius


@dataclass(frozen=True, eq=False)
class Deformation:
    """A brake's elastic solution under one set of loads, in SI units."""

    equilibrium: Equilibrium
    gaps: dict[str, Floats]  # the opening along each gap, as a share of its width

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> "Deformation":
        return cls(equilibrium, gap_changes(equilibrium))

    @property
    def gap_change(self) -> float | None:
        return max((float(np.abs(shares).max()) for shares in self.gaps.values()), default=None)

    @property
    def worst_gap(self) -> str:
        return max(self.gaps, key=lambda name: np.abs(self.gaps[name]).max())

    @cached_property
    def _lattice(self) -> Basis:
        """The basis at evenly spaced points of each element. Unlike Gauss points, they reach a wall's skin."""
        basis, (points, facets) = self.equilibrium.solids.basis, lattice(DIVISIONS)
        return Basis(
            basis.mesh, basis.elem, quadrature=(points.T, np.bincount(facets.ravel()) / facets.size / 2)
        )

    @property
    def points(self) -> Floats:
        """(2, elements, points): r and z of the points at which the two below are given."""
        return np.asarray(self._lattice.global_coordinates())

    @property
    def displacement(self) -> Floats:
        return np.array([self._lattice.interpolate(nodal) for nodal in self.equilibrium.displacement])

    @cached_property
    def von_mises(self) -> Floats:
        found = stresses(self.equilibrium.solids, self._lattice, self.equilibrium.displacement)
        normal, shear = found[:3], found[3]
        return np.asarray(
            np.sqrt(((normal - np.roll(normal, 1, axis=0)) ** 2).sum(axis=0) / 2 + 3 * shear**2)
        )

    @cached_property
    def stresses(self) -> dict[tuple[str, str], float]:
        """The von Mises stress of each part that carries load, by its name and material."""
        solids = self.equilibrium.solids
        keys = [(region.name, region.material) for region in solids.brake.layout.section.regions]
        number = {key: index for index, key in enumerate(keys)}
        part = np.array([number[key] for key in keys])[solids.bodies.region[solids.triangle]]
        return {
            keys[index]: float(
                np.quantile(
                    self.von_mises[part == index].ravel(),
                    1 - STRESS_SHARE,
                    weights=self._lattice.dx[part == index].ravel(),
                    method="inverted_cdf",
                )
            )
            for index in np.unique(part).tolist()
        }

    @property
    def is_shaft_located(self) -> bool:
        """Whether a load on the shaft has a path to the mount."""
        solids, supports = self.equilibrium.solids, self.equilibrium.supports
        mounted = supports.body[solids.element_of[solids.faces.triangle[supports.faces]]]
        is_main = (
            supports.body == mounted[solids.faces.ends[supports.faces, 0, 0].argmax()]
            if len(mounted)
            else False
        )
        return bool((loaded_shaft(solids.bodies)[solids.triangle] & is_main).any())


def failures(deformation: Deformation) -> Iterator[str]:
    """Gaps that close, and parts that yield."""
    if closed := [name for name, shares in deformation.gaps.items() if shares.min() <= -1]:
        yield (
            f'The gap "{min(closed, key=lambda name: deformation.gaps[name].min())}" closes under the loads, so its '
            "walls rub: thicken them, widen the gap, or lower the loads."
        )
    materials = deformation.equilibrium.solids.brake.materials
    for (name, material), stress in deformation.stresses.items():
        if (elasticity := materials[material].elasticity) and stress > elasticity.yield_strength:
            yield (
                f'The part "{name}" is stressed to {stress / 1e6:,.0f} MPa, past its yield strength of '
                f"{elasticity.yield_strength / 1e6:,.0f} MPa: thicken it, choose a stronger material, or lower the loads."
            )


def changed_gap(deformation: Deformation, cause: str, remedy: str) -> Iterator[str]:
    if (change := deformation.gap_change or 0) > MAX_GAP_CHANGE:
        yield (
            f'{cause} the gap "{deformation.worst_gap}" by {change:,.0%} of its width, which the torque does not '
            f"allow for: {remedy}."
        )


def loose_parts(deformation: Deformation, pressure: float) -> Iterator[str]:
    """Bodies, other than the rotor and the stator, that the pressure would push out of place."""
    equilibrium = deformation.equilibrium
    solids, body = equilibrium.solids, equilibrium.supports.body
    bodies, area = solids.bodies, solids.mesh.area
    turns = bodies.turns[solids.triangle]
    main = {int(np.bincount(body, area * side).argmax()) for side in (turns, ~turns) if side.any()}
    least = LOOSE_FORCE * abs(pressure) * np.pi * solids.brake.layout.extent[0] ** 2
    for number, force in enumerate(np.abs(equilibrium.net_forces).tolist()):
        if pressure and number not in main and force > least:
            yield (
                f'No solid part holds "{bodies.named(solids.triangle[body == number])[0]}" against a force of '
                f"{force:,.3g} N along the axis. It is taken to stay in place, so gap_change may be too low: "
                "draw what holds it."
            )
