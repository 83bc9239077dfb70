"""Every result of a brake from its reluctance network, with heat and eddy currents on the same blocks.

A field solution calibrates them, so they need only follow the dimensions in the right way.
"""

import math
from dataclasses import dataclass

from mrbrake.analytic.network.blocks import BlockLayout
from mrbrake.analytic.network.cells import Cells
from mrbrake.analytic.network.circuit import Network, own_grid
from mrbrake.analytic.network.cutting import cut_cells, cut_grid
from mrbrake.analytic.plates import gap_change_by_plates
from mrbrake.geometry.layout import lay_out
from mrbrake.model.block_heat import BlockHeat
from mrbrake.model.build import brake_on
from mrbrake.model.case import Case
from mrbrake.model.field_models import FieldModel
from mrbrake.model.result import Result
from mrbrake.model.state import State
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.solvers.brake import Brake

ACCURACY = 1e-6  # of the couplings: a thousandth of the step in a finite difference


@dataclass(frozen=True, eq=False)
class _CalibratedNetwork(FieldModel):
    network: Network
    coil_factor: float

    def solve(self, brake: Brake, current: float) -> Magnetisation:
        return self.network.solve(brake, self.coil_factor * current)

    def response_time(self, case: Case, state: State) -> float:
        """The time to 90%, as if the coil and the eddy currents made one time constant."""
        winding, of_magnets = state.brake.winding, self.solve(state.brake, 0).flux_per_turn
        inductance = (state.flux_linkage - winding.total_turns * of_magnets) / state.current
        delay = self.network.eddy_delay(state.brake, self.coil_factor * state.current)
        return math.log(10) * (inductance / winding.resistance + delay)


def estimate(case: Case, coil_factor: float = 1.0, like: Result | None = None) -> Result:
    """Solves a case on the network. It must state its turns or its fill factor.

    `coil_factor` multiplies the coil's ampere-turns, which moves the network's release to where the field solution
    has it. An earlier estimate of a `like` design is the warm start. A whole machine's network is that of its core.
    """
    geometry = case.machine.core if case.machine else case.geometry
    if grid := own_grid(geometry, geometry.parity):
        brake = brake_on(case, BlockLayout.of(geometry.section(), grid, geometry.parity))
        cells = Cells.of_blocks(grid, brake)
    else:
        brake = brake_on(case, lay_out(geometry.section()))
        cells = cut_cells(grid := cut_grid(brake), brake)
    network, start, heat = Network(cells, brake), like.state if like else None, None
    if like and isinstance(like.field_model, _CalibratedNetwork):
        network.solver.guesses = like.field_model.network.solver.guesses
    if case.thermal:
        heat = BlockHeat(
            _blocks(brake), brake, network.blocks_of_samples(grid), start.temperatures if start else None
        )
    solver = WorkingPointSolver(case, brake, _CalibratedNetwork(network, coil_factor), heat)
    return solver.solve(start=start, accuracy=ACCURACY)


def estimated_gap_change(result: Result) -> float:
    case = result.case
    return gap_change_by_plates(
        result.brake, _blocks(result.brake), 1e5 * case.pressure_bar, case.operation.axial_load_N
    )


def _blocks(brake: Brake) -> BlockLayout:
    layout = brake.layout
    return layout if isinstance(layout, BlockLayout) else BlockLayout.sampled(layout, cut_grid(brake))
