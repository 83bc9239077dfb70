"""The models that give a brake's magnetisation: a mesh under each back end, and the reluctance network."""

from abc import ABC, abstractmethod
from functools import partial
from typing import TYPE_CHECKING, Protocol

from mrbrake.analytic.network.circuit import Network, network_for
from mrbrake.geometry.families.family import Family
from mrbrake.model.case import Case
from mrbrake.model.release import Release, find_release
from mrbrake.model.state import State
from mrbrake.postprocess.magnetisation import FieldMagnetisation, Magnetisation, torque_and_linkage
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field
from mrbrake.solvers.pointwise import refined_for_points

if TYPE_CHECKING:
    from mrbrake.model.response import VoltageStep
    from mrbrake.solvers.elastic.loads import Loads
    from mrbrake.solvers.elastic.structure import Equilibrium


class FieldModel(ABC):
    """Solves one brake at any current and any temperature of its magnets.

    A model need only define `solve`. It overrides the other methods where it has a cheaper way, or needs another.
    """

    @abstractmethod
    def solve(self, brake: Brake, current: float) -> Magnetisation: ...

    def restarted(self) -> "FieldModel":
        """A model whose answers do not depend on what this one has solved."""
        return self

    def release(self, brake: Brake, speed: float) -> Release | None:
        """The current at which a brake with magnets has its least torque."""
        model = self.restarted()
        return find_release(brake, speed, lambda current: model.solve(brake, current).samples)

    def response_time(self, case: Case, state: State) -> float | None:
        """The time from switching on the cold brake until its torque has made 90% of its change."""
        from mrbrake.model.response import VoltageStep  # slow to import

        return self.time_after(VoltageStep.switching_on(case, state))

    def release_time(self, case: Case, state: State) -> float | None:
        """The time from switching off the working brake until its torque has made 90% of its change."""
        from mrbrake.model.response import VoltageStep  # slow to import

        return self.time_after(VoltageStep.switching_off(state))

    def time_after(self, step: "VoltageStep") -> float | None:
        """The time from a step of voltage until the torque has made 90% of its change."""
        from mrbrake.model.response import response_time  # slow to import

        return response_time(step)

    def field_for_points(self, brake: Brake, field: Field, current: float) -> Field:
        """The field from which values at points are read."""
        return refined_for_points(brake, field, current)

    def equilibrium(self, brake: Brake, field: Field, loads: "Loads") -> "Equilibrium":
        """The elastic solution, on the mesh of this field."""
        from mrbrake.solvers.elastic.adaptation import adapted  # slow to import

        return adapted(brake, field.mesh, loads)[1]


class FieldSolver(Protocol):
    brake: Brake  # may be replaced by one whose magnets are at another temperature

    def solve(self, current: float) -> Field: ...


class MeshModel(FieldModel):
    """Finite elements, by one of the back ends. The built-in one keeps its mesh and warm-starts each solve."""

    solver: FieldSolver | None = None

    def __init__(self, backend: str) -> None:
        self._backend = backend
        self._latest: dict[tuple[float, float | None], FieldMagnetisation] = {}

    def solve(self, brake: Brake, current: float) -> FieldMagnetisation:
        if (key := (current, brake.magnet_C)) not in self._latest:
            self.solver = self.solver or self._new_solver(brake)
            self.solver.brake = brake
            self._latest = {key: FieldMagnetisation(brake, self.solver.solve(current))}
        return self._latest[key]

    def _new_solver(self, brake: Brake) -> FieldSolver:
        """Each back end is imported only when it is needed."""
        if self._backend == "femm":
            from mrbrake.solvers.femm.solver import FemmSolver

            return FemmSolver(brake, partial(torque_and_linkage, brake))
        if self._backend == "reference":
            from mrbrake.solvers.reference import ReferenceSolver

            return ReferenceSolver(brake, partial(torque_and_linkage, brake))
        from mrbrake.solvers.adaptive import AdaptiveSolver

        return AdaptiveSolver(brake)

    def restarted(self) -> "MeshModel":
        return MeshModel(self._backend)

    def release(self, brake: Brake, speed: float) -> Release | None:
        # The search takes a dozen solves, which only the built-in solver makes quickly.
        return FieldModel.release(MeshModel("skfem"), brake, speed)

    def field_for_points(self, brake: Brake, field: Field, current: float) -> Field:
        # Refining uses the built-in solver, so the other back ends would no longer be independent of it.
        return super().field_for_points(brake, field, current) if self._backend == "skfem" else field


class NetworkModel(FieldModel):
    """The reluctance network of a section."""

    network: Network | None = None

    def __init__(self, geometry: Family) -> None:
        self._geometry = geometry

    def solve(self, brake: Brake, current: float) -> Magnetisation:
        self.network = self.network or network_for(self._geometry, brake)
        return self.network.solve(brake, current)

    def restarted(self) -> "NetworkModel":
        return NetworkModel(self._geometry)
