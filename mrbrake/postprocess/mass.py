"""What each part weighs."""

from collections import defaultdict

from mrbrake.postprocess.winding import Winding
from mrbrake.solvers.problem import Problem


def part_masses(problem: Problem, winding: Winding) -> dict[tuple[str, str], float]:
    """By name and material. A coil counts its wire alone."""
    masses: dict[tuple[str, str], float] = defaultdict(float)
    for index, region in enumerate(problem.layout.section.regions):
        volume = (
            winding.wire_length[index] * winding.wire_area
            if region.winding
            else problem.layout.region_volume[index]
        )
        if volume > 0 and region.material != "air":
            masses[region.name, region.material] += float(volume) * problem.materials[region.material].density
    return dict(masses)
