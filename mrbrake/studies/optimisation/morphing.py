"""A field model whose results vary smoothly from one design to the next, since it morphs one mesh to fit them all."""

import math
from dataclasses import replace

from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.morphing import MeshMorphing, MorphedMesh, layout_of
from mrbrake.model.field_models import FieldModel
from mrbrake.postprocess.magnetisation import FieldMagnetisation
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.estimate import estimate_errors
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, Iterate, flux_space
from mrbrake.solvers.space import Space

WORST_ERROR = 2.0  # the multiple of the tolerance above which a morphed mesh's error calls for a new one


class MorphingModel(FieldModel):
    """Its first solve takes the mesh of the design `before` if that is still good enough, or else makes a new one.

    Later solves keep the mesh.
    """

    equations: Equations
    iterate: Iterate
    motion: MeshMorphing
    placement: MorphedMesh

    def __init__(self, before: "MorphingModel | None") -> None:
        self._before, self.solves, self.remeshed = before, 0, False

    @property
    def mesh(self) -> Mesh:
        return self.equations.space.mesh

    def solve(self, brake: Brake, current: float) -> FieldMagnetisation:
        if self.solves:
            warmed = self.equations.brake.with_magnets_at(brake.magnet_C)
            self._converge(Equations(warmed, self.equations.space), self.iterate, current)
        elif not (self._before and self._morph(self._before, brake, current)):
            self._remesh(brake, current)
        self._before = None  # or a search would keep all its designs in memory
        return FieldMagnetisation(self.equations.brake, Field.on(self.equations.space, self.iterate.psi))

    def at_other_current(self, current: float) -> tuple[Equations, Iterate]:
        """A solution on the same mesh with a factorisation of its own, which leaves the working one as it is."""
        equations = Equations(self.equations.brake, flux_space(self.mesh, self.equations.space.element.order))
        return equations, self._converged(equations, self.iterate, current)

    def _morph(self, before: "MorphingModel", brake: Brake, current: float) -> bool:
        """Solves on the earlier mesh, morphed. False if that no longer fits the section or has lost its accuracy."""
        if (placement := before.motion.try_morph(brake.layout)) is None:
            return False
        self.motion, self.placement, mesh = before.motion, placement, placement.mesh
        filled = replace(brake, layout=layout_of(mesh, brake.layout.section))
        equations = Equations(filled, Space(mesh, before.equations.space.unknowns))
        self._converge(equations, equations.iterate(before.iterate.psi, before.iterate.H), current)
        return bool(
            estimate_errors(equations, self.iterate, current).total.max() <= WORST_ERROR * brake.tolerance
        )

    def _remesh(self, brake: Brake, current: float) -> None:
        solver = AdaptiveSolver(brake)
        if brake.layout.has_magnets:  # the mesh must serve at zero current too
            solver.solve(0)
        solver.solve(current)
        self.motion, self.remeshed = MeshMorphing(solver.mesh), True
        self.placement = self.motion.morph(brake.layout.section)
        self._converge(solver.equations, solver.iterate, current)

    def _converge(self, equations: Equations, start: Iterate, current: float) -> None:
        self.equations, self.iterate = equations, self._converged(equations, start, current)

    def _converged(self, equations: Equations, start: Iterate, current: float) -> Iterate:
        """Converges far beyond the tolerance, so that the results are smooth functions of the keys."""
        self.solves += 1
        accuracy = max(math.pow(equations.brake.tolerance, 2.5), 1e-12)
        return equations.iterate(equations.newton(start, current, accuracy).psi)
