"""What each part weighs, and the inertia of those that turn."""

from collections import defaultdict

from mrbrake.core.numeric import MM
from mrbrake.geometry.construction.machine import Machine
from mrbrake.solvers.brake import Brake


def part_masses(brake: Brake) -> dict[tuple[str, str], float]:
    """The mass of each part, by its name and material. A coil counts its wire alone."""
    if brake.machine:
        return _machine_masses(brake, brake.machine)
    masses: dict[tuple[str, str], float] = defaultdict(float)
    layout, wire = brake.layout, (brake.winding.wire_length * brake.winding.wire.area).tolist()
    for region, whole, copper in zip(
        layout.section.regions, layout.region_volume.tolist(), wire, strict=True
    ):
        if whole > 0 and region.material != "air":
            volume = copper if region.winding else whole
            masses[region.name, region.material] += volume * brake.materials[region.material].density
    return dict(masses)


def _machine_masses(brake: Brake, machine: Machine) -> dict[tuple[str, str], float]:
    """These come from the machine itself, since the section has neither its holes nor its screws."""
    volumes = {(name, ring.material): MM**3 * machine.volumes[name] for name, ring in machine.rings.items()}
    wire = brake.winding.wire_length[brake.turns != 0] * brake.winding.wire.area
    volumes |= zip([key for key in volumes if key[1] == "coil"], wire.tolist(), strict=True)
    volumes |= {(loose.name, "fastener"): MM**3 * loose.volume for loose in machine.loose}
    return {key: volume * brake.materials[key[1]].density for key, volume in volumes.items()}


def _machine_inertia(brake: Brake, machine: Machine) -> float:
    inertias = machine.raster.inertias()
    for feature in machine.features:
        for name, volume in machine.raster.cut_by(feature.shape).items():
            if name in feature.rings:
                inertias[name] -= volume * feature.shape.radius**2
    turning = [
        (inertias[name], ring.material) for name, ring in machine.rings.items() if ring.side == "rotor"
    ]
    turning += [
        (each.volume * each.solids[0].radius ** 2, "fastener")
        for each in machine.loose
        if each.side == "rotor"
    ]
    return MM**5 * sum(inertia * brake.materials[material].density for inertia, material in turning)


def rotor_inertia(brake: Brake) -> float | None:
    """The moment of inertia of the solid parts that turn. It is None if the section does not say which they are."""
    if brake.machine:
        return _machine_inertia(brake, brake.machine)
    layout, turning = brake.layout, brake.rotor
    if not turning or not {*turning} <= {region.name for region in layout.section.regions}:
        return None
    return sum(
        inertia * brake.materials[region.material].density * (fill if region.winding else 1)
        for region, inertia, fill in zip(
            layout.section.regions, layout.region_inertia.tolist(), brake.winding.fill.tolist(), strict=True
        )
        if region.name in turning and region.material != "fluid"
    )
