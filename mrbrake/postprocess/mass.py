"""What each part weighs."""

from collections import defaultdict

from mrbrake.solvers.brake import Brake


def part_masses(brake: Brake) -> dict[tuple[str, str], float]:
    """The mass of each part, by its name and material. A coil counts its wire alone."""
    masses: dict[tuple[str, str], float] = defaultdict(float)
    layout, wire = brake.layout, (brake.winding.wire_length * brake.winding.wire.area).tolist()
    for region, whole, copper in zip(
        layout.section.regions, layout.region_volume.tolist(), wire, strict=True
    ):
        if whole > 0 and region.material != "air":
            volume = copper if region.winding else whole
            masses[region.name, region.material] += volume * brake.materials[region.material].density
    return dict(masses)
