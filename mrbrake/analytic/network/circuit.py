"""A brake as a nonlinear reluctance network."""

import math
from functools import cached_property

import numpy as np

from mrbrake.analytic.network.disc import disc_grid
from mrbrake.analytic.network.drum import drum_grid
from mrbrake.analytic.network.grid import AIR_SHELLS, BlockGrid
from mrbrake.analytic.network.labels import label_blocks
from mrbrake.analytic.network.multi_drum import multi_drum_grid
from mrbrake.analytic.network.readings import GapReader, peaks_of_parts
from mrbrake.analytic.network.solver import LoopSolver
from mrbrake.analytic.network.t_rotor import t_rotor_grid
from mrbrake.analytic.network.tubes import Tubes, magnitude
from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.geometry.families.disc import Discs
from mrbrake.geometry.families.drum import Drum
from mrbrake.geometry.families.family import Family
from mrbrake.geometry.families.multi_drum import MultiDrum
from mrbrake.geometry.families.t_rotor import TRotor
from mrbrake.geometry.section import Section
from mrbrake.materials.curves import BHCurve
from mrbrake.postprocess.circuit import Work
from mrbrake.postprocess.magnetisation import Magnetisation, Peak, opposing_fields
from mrbrake.postprocess.residual import Remnant, remanent_reluctivity
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.brake import Brake


class Network:
    """The flux tubes of one brake, to be solved at any current and any temperature of its magnets."""

    def __init__(self, grid: BlockGrid, brake: Brake) -> None:
        section, parity = brake.layout.section, brake.layout.parity
        shells = len(AIR_SHELLS) if brake.open_boundary else 0
        region, gap = label_blocks(grid, section.regions, shells), label_blocks(grid, section.gaps, shells)
        if shells:
            grid = grid.in_air()
        solved = region
        if parity:
            grid, solved = grid.upper_half(), region[:, region.shape[1] // 2 :]
        order, curves = _sort_by_material(brake, solved.ravel())
        column, row = np.divmod(order, solved.shape[1])
        self.tubes = tubes = Tubes.of(grid, column, row, parity)
        self.region = solved[column, row]  # of each block that is solved
        # The four loops at a block's corners share its turns.
        turns = brake.turn_density[self.region] * tubes.width * tubes.height / 4
        self.turns = tubes.sum_by_loop(np.array([turns] * 4))
        self.solver = LoopSolver(tubes, curves, self.turns)

        block = np.empty_like(solved)
        block[column, row] = np.arange(len(order))
        if parity:
            block = np.concatenate([block[:, ::-1], block], axis=1)
        self.cells = block, region, gap  # by column and row of the whole section
        self.gaps = GapReader(brake, tubes, block, gap)

    def solve(self, brake: Brake, current: float) -> "NetworkMagnetisation":
        """Raises SolveError if it does not converge. A current near the last one is warm-started from its fluxes."""
        coercive = brake.coercive_field[self.region].T if brake.layout.has_magnets else None
        return NetworkMagnetisation(self, brake, self.solver.solve(current, coercive))

    def eddy_delay(self, brake: Brake, current: float) -> float:
        """The mean time by which eddy currents delay the flux that this current adds, if all were linear."""
        added, tubes = self.solve(brake, current).flux - self.solve(brake, 0).flux, self.tubes
        materials = (brake.materials[region.material] for region in brake.layout.section.regions)
        conductivity = np.array([*(material.service.electrical_conductivity for material in materials), 0])
        flux = added.take(tubes.loops)
        square = (flux.mean(axis=0) ** 2 * 2 + (flux**2).mean(axis=0)) / 3
        losses = conductivity[self.region] * square * tubes.volume / (2 * np.pi * tubes.radius) ** 2
        return float(losses.sum() / (current * self.turns @ added))


class NetworkMagnetisation(Magnetisation):
    """The solution on a network: the flux round each of its loops."""

    def __init__(self, network: Network, brake: Brake, flux: Floats) -> None:
        self._network, self._brake, self.flux = network, brake, flux
        self._B = network.tubes.flux_density(flux)

    @cached_property
    def samples(self) -> GapSamples:
        return self._network.gaps.read(self._B)

    @cached_property
    def flux_per_turn(self) -> float:
        halves = 2 if self._brake.layout.parity else 1
        return halves * float(self._network.turns @ self.flux) / self._brake.winding.total_turns

    @cached_property
    def peaks(self) -> dict[tuple[str, str], Peak]:
        block, region, _ = self._network.cells
        return peaks_of_parts(self._brake, region.ravel(), magnitude(self._B)[block.ravel()])

    @cached_property
    def opposing(self) -> dict[tuple[str, str], float]:
        tubes = self._network.tubes
        return opposing_fields(self._brake, self._network.region, self._B[:2], tubes.width * tubes.height)

    def work(self) -> Work:
        block, region, gap = map(np.ravel, self._network.cells)
        return Work(self._network.solver.work(self.flux)[block], region, gap)

    def remnant(self, brake: Brake, current: float) -> Remnant:
        network = self._network
        names = np.array([*(region.material for region in brake.layout.section.regions), "air"])[
            network.region
        ]
        share = remanent_reluctivity(
            brake, {name: names == name for name in {*names.tolist()}}, magnitude(self._B)
        )
        left, added = map(network.tubes.flux_density, network.solver.remnant(share * self._B))
        return Remnant.of(brake, current, lambda reverse: network.gaps.read(left + reverse * added))


def network_for(geometry: Family, brake: Brake) -> Network | None:
    """None for a custom section."""
    grid = grid_for(geometry, brake.layout.section, brake.layout.parity)
    return Network(grid, brake) if grid else None


def grid_for(geometry: Family, section: Section, parity: int) -> BlockGrid | None:
    match geometry:
        case Discs():
            return disc_grid(geometry, section.gaps, parity != 0)
        case Drum():
            return drum_grid(geometry)
        case MultiDrum():
            return multi_drum_grid(geometry)
        case TRotor():
            return t_rotor_grid(geometry)
    return None


def _sort_by_material(brake: Brake, region: Ints) -> tuple[Ints, list[tuple[BHCurve, slice]]]:
    """Orders the blocks so that each magnetic material is one slice, with vacuum last."""
    magnetic = [name for name, material in brake.materials.items() if not _is_vacuum(material.bh)]
    number, vacuum = {name: i for i, name in enumerate(magnetic)}, len(magnetic)
    regions = brake.layout.section.regions
    kind = np.array([*(number.get(item.material, vacuum) for item in regions), vacuum], np.uint8)[region]
    ends = [0, *np.bincount(kind, minlength=vacuum).cumsum().tolist()]
    curves = [(brake.materials[name].bh, slice(ends[i], ends[i + 1])) for name, i in number.items()]
    return kind.argsort(kind="stable"), curves


def _is_vacuum(curve: BHCurve) -> bool:
    return curve.linear and math.isclose(MU0 * curve.H.y[-1], curve.H.x[-1])
