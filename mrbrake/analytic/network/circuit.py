"""A brake as a nonlinear reluctance network."""

import math

import numpy as np

from mrbrake.analytic.network.disc import disc_grid
from mrbrake.analytic.network.drum import drum_grid
from mrbrake.analytic.network.grid import AIR_SHELLS, Grid
from mrbrake.analytic.network.labels import label_blocks
from mrbrake.analytic.network.multi_drum import multi_drum_grid
from mrbrake.analytic.network.readings import GapReader, PeakReader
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
from mrbrake.postprocess.magnetisation import Magnetisation, opposing_fields
from mrbrake.postprocess.residual import Remnant, kept_share
from mrbrake.solvers.problem import Problem


class Network:
    def __init__(self, grid: Grid, problem: Problem) -> None:
        section, parity = problem.layout.section, problem.layout.parity
        shells = len(AIR_SHELLS) if problem.open_boundary else 0
        region, gap = label_blocks(grid, section.regions, shells), label_blocks(grid, section.gaps, shells)
        if shells:
            grid = grid.in_air()
        solved = region
        if parity:
            grid, solved = grid.upper_half(), region[:, region.shape[1] // 2 :]
        order, curves = _sort_by_material(problem, solved.ravel())
        column, row = np.divmod(order, solved.shape[1])
        self._tubes = tubes = Tubes.of(grid, column, row, parity)

        # The four loops at a block's corners share its turns.
        turns = problem.turn_density[solved[column, row]] * tubes.width * tubes.height / 4
        self._turns = tubes.round_loops(np.array([turns] * 4))
        self._halves = 2 if parity else 1
        self._problem, self._region = problem, solved[column, row]
        coercive = problem.coercive_field[self._region].T if problem.layout.has_magnets else None
        self._solver = LoopSolver(tubes, curves, self._turns, coercive)

        block = np.empty_like(solved)
        block[column, row] = np.arange(len(order))
        if parity:
            block = np.concatenate([block[:, ::-1], block], axis=1)
        self._cells = block.ravel(), region.ravel(), gap.ravel()
        self._gaps, self._peaks = GapReader(problem, tubes, block, gap), PeakReader(problem, block, region)

    def solve(self, current: float) -> Magnetisation:
        """Raises SolveError if it does not converge. A current near the last one starts from its fluxes."""
        flux = self._solver.solve(current)
        vector, problem = self._tubes.flux_density(flux), self._problem
        return Magnetisation(
            self._gaps.read(vector),
            self._halves * float(self._turns @ flux),
            self._peaks.read(vector),
            opposing_fields(problem, self._region, vector[:2], self._tubes.width * self._tubes.height),
        )

    @property
    def guesses(self) -> dict[float, Floats]:
        """Fluxes by current, from which a solve may start. Those of a like network serve too."""
        return self._solver.guesses

    @guesses.setter
    def guesses(self, fluxes: dict[float, Floats]) -> None:
        self._solver.guesses = fluxes

    def eddy_delay(self, current: float) -> float:
        """The mean time by which eddy currents hold back the flux that this current adds, if all were linear."""
        added, tubes, problem = (
            self._solver.solve(current) - self._solver.solve(0),
            self._tubes,
            self._problem,
        )
        regions = problem.layout.section.regions
        conductivity = np.array(
            [*(problem.materials[each.material].service.electrical_conductivity for each in regions), 0]
        )
        flux = added.take(tubes.loops)
        square = (flux.mean(axis=0) ** 2 * 2 + (flux**2).mean(axis=0)) / 3
        losses = conductivity[self._region] * square * tubes.volume / (2 * np.pi * tubes.radius) ** 2
        return float(losses.sum() / (current * self._turns @ added))

    def remnant(self, current: float) -> Remnant:
        """What is left once this current is switched off."""
        vector = self._tubes.flux_density(self._solver.solve(current))
        names = np.array([*(region.material for region in self._problem.layout.section.regions), "air"])[
            self._region
        ]
        share = kept_share(
            self._problem, {name: names == name for name in {*names.tolist()}}, magnitude(vector)
        )
        left, added = map(self._tubes.flux_density, self._solver.remnant(share * vector))
        return Remnant.of(self._problem, current, lambda reverse: self._gaps.read(left + reverse * added))

    def work(self, current: float) -> Work:
        block, region, gap = self._cells
        return Work(self._solver.work(self._solver.solve(current))[block], region, gap)


def network_for(geometry: Family, problem: Problem) -> Network | None:
    """None for a custom section."""
    grid = grid_for(geometry, problem.layout.section, problem.layout.parity)
    return Network(grid, problem) if grid else None


def grid_for(geometry: Family, section: Section, parity: int) -> Grid | None:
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


def _sort_by_material(problem: Problem, region: Ints) -> tuple[Ints, list[tuple[BHCurve, slice]]]:
    """An order of the blocks in which each magnetic material has one run, with vacuum last."""
    magnetic = [name for name, material in problem.materials.items() if not _is_vacuum(material.bh)]
    number, vacuum = {name: i for i, name in enumerate(magnetic)}, len(magnetic)
    regions = problem.layout.section.regions
    kind = np.array([*(number.get(item.material, vacuum) for item in regions), vacuum], np.uint8)[region]
    ends = [0, *np.bincount(kind, minlength=vacuum).cumsum().tolist()]
    curves = [(problem.materials[name].bh, slice(ends[i], ends[i + 1])) for name, i in number.items()]
    return kind.argsort(kind="stable"), curves


def _is_vacuum(curve: BHCurve) -> bool:
    return curve.linear and math.isclose(MU0 * curve.H.y[-1], curve.H.x[-1])
