"""What each part weighs."""

from collections import defaultdict
from collections.abc import Mapping

from mrbrake.geometry.layout import Layout
from mrbrake.materials.material import Material
from mrbrake.postprocess.winding import Winding


def part_masses(
    layout: Layout, materials: Mapping[str, Material], winding: Winding
) -> dict[tuple[str, str], float]:
    """By name and material. A coil counts its wire alone."""
    masses: dict[tuple[str, str], float] = defaultdict(float)
    wire = (winding.wire_length * winding.wire.area).tolist()
    for region, whole, copper in zip(
        layout.section.regions, layout.region_volume.tolist(), wire, strict=True
    ):
        if whole > 0 and region.material != "air":
            masses[region.name, region.material] += (copper if region.winding else whole) * materials[
                region.material
            ].density
    return dict(masses)
