"""What each part weighs, and the inertia of those that turn."""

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


def rotor_inertia(brake: Brake) -> float | None:
    """The moment of inertia of the solid parts that turn. It is None if the section does not say which they are."""
    layout, turning = brake.layout, brake.walls.rotor if brake.walls else brake.layout.section.rotor
    if not turning or not {*turning} <= {region.name for region in layout.section.regions}:
        return None
    return sum(
        inertia * brake.materials[region.material].density * (fill if region.winding else 1)
        for region, inertia, fill in zip(
            layout.section.regions, layout.region_inertia.tolist(), brake.winding.fill.tolist(), strict=True
        )
        if region.name in turning and region.material != "fluid"
    )
