"""Shear stress integrated over the gaps."""

import math

import numpy as np

from mrbrake.materials.laws import HerschelBulkley
from mrbrake.numeric import Floats
from mrbrake.postprocess.magnetisation import GapSamples
from mrbrake.solvers.problem import Problem


def yield_torques(problem: Problem, samples: GapSamples) -> Floats:
    """Of each gap."""
    if not len(samples.B):
        return np.zeros(0)
    return _by_gap(samples, samples.r**2 * problem.fluid.yield_stress(samples.B))


def viscous_torque(problem: Problem, samples: GapSamples, speed: float) -> float:
    """At a speed in rad/s. Like every torque here it is a magnitude, since it always opposes the motion."""
    if not len(samples.B):
        return 0.0
    width = np.array([gap.width for gap in problem.layout.section.gaps])[samples.gap]
    stress = problem.fluid.flow_law.stress(samples.B, abs(speed) * samples.r / width)
    return float(samples.weight @ (samples.r**2 * stress))


def viscous_coefficient(problem: Problem, samples: GapSamples, speed: float) -> float:
    """Viscous torque over speed; 0 where that has no value."""
    if speed == 0 and len(samples.B) and not isinstance(problem.fluid.flow_law, HerschelBulkley):
        speed = 1.0  # the other laws are linear, so any speed gives the same ratio
    return viscous_torque(problem, samples, speed) / abs(speed) if speed else 0.0


def seal_torque(count: int, friction: float, radius: float) -> float:
    """Of lip seals that each rub with a force per length of circumference."""
    return count * friction * 2 * math.pi * radius**2


def mean_flux_densities(samples: GapSamples) -> Floats:
    """Over each gap's volume."""
    return _by_gap(samples, samples.r * samples.B) / _by_gap(samples, samples.r)


def _by_gap(samples: GapSamples, values: Floats) -> Floats:
    return np.asarray(np.bincount(samples.gap, samples.weight * values), dtype=float)
