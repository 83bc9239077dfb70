"""A brake with magnets at currents other than its working one: at none, and where it lets go."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import RPM
from mrbrake.errors import SolveError
from mrbrake.model.assembly import Assembly
from mrbrake.model.backends import field_solver
from mrbrake.postprocess.magnetisation import flux_linkage
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.torque import Shear, shear
from mrbrake.solvers.problem import Problem

FIRST_SHARE = 0.01  # of the magnets' ampere-turns: where the search for the release starts
CLOSE = 3e-4  # of the span of currents that holds it


class Reading(NamedTuple):
    """Before the fluid's warming."""

    current: float
    shear: Shear
    linkage: float

    @classmethod
    def of(cls, assembly: Assembly, current: float, samples: GapSamples, linkage: float) -> "Reading":
        return cls(
            current, shear(assembly.problem, samples, RPM * assembly.case.operation.speed_rpm), linkage
        )


def reader(assembly: Assembly, backend: str) -> Callable[[float], Reading]:
    """With a solver of its own, so that no result depends on which were asked for before it."""
    problem = assembly.problem
    solver = field_solver(problem, backend)
    network = None if solver else network_for(assembly.case.geometry, problem)

    def read(current: float) -> Reading:
        if network:
            found = network.solve(current)
            return Reading.of(assembly, current, found.samples, found.flux_linkage)
        assert solver
        field = solver.solve(current)
        return Reading.of(assembly, current, gap_samples(problem, field), flux_linkage(problem, field))

    return read


def can_release(problem: Problem) -> bool:
    return bool(problem.layout.has_magnets and problem.has_torque and problem.turns.any())


def least_torque(problem: Problem, read: Callable[[float], Reading]) -> Reading | None:
    """Downhill from no current. The torque's square is nearly a parabola, where the torque itself is a V."""
    from scipy.optimize import bracket, minimize_scalar  # slow to import

    layout = problem.layout
    mmf = (np.hypot(*problem.coercive_field[:-1].T) * np.sqrt(layout.region_area)).sum()
    readings: dict[float, Reading] = {}

    def square(current: float) -> float:
        if current not in readings:
            readings[current] = read(float(current))
        return readings[current].shear.yielding ** 2

    try:
        with warnings.catch_warnings(action="ignore"):
            ends = bracket(
                square, 0.0, FIRST_SHARE * mmf / np.abs(problem.turns).sum(), grow_limit=3, maxiter=30
            )[:3]
    except SolveError:
        raise
    except RuntimeError:  # the torque does not depend on the current
        return None
    low, high = min(ends), max(ends)
    minimize_scalar(square, bounds=(low, high), method="bounded", options={"xatol": CLOSE * (high - low)})
    return min(readings.values(), key=lambda reading: reading.shear.yielding)
