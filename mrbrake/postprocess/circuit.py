"""The magnetomotive force across each part.

Along each flux tube, the H dl of the parts adds up to the ampere-turns. Averaged over the tubes by their flux, a part's
fraction is its ∫ H B dV over that of all space.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.construction.machine import JOINT
from mrbrake.geometry.layout import NONE
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.field import Field

GAPS, AIR, JOINTS = "sheared gaps", "air", "air in the joints"


class Work(NamedTuple):
    """∫ H B dV in each cell of the whole section, with the region and the gap that the cell lies in."""

    amount: Floats
    region: Ints
    gap: Ints


def work_in_field(brake: Brake, field: Field) -> Work:
    mesh = field.mesh
    amount = np.tile(brake.work(field), len(mesh.region))
    return Work(amount, mesh.region.ravel(), mesh.gap.ravel())


def shares(brake: Brake, work: Work) -> dict[str, float]:
    """Each part's fraction of the ampere-turns, the gaps first. Numbered parts, such as discs, count as one."""
    # A joint bears the name of its steel ring, but more steel is not its remedy.
    section, voids = brake.layout.section, {"air": AIR} | ({JOINT: JOINTS} if brake.machine else {})
    names = [voids.get(region.material) or kind_of(region.name) for region in section.regions]
    if section.gaps:
        names = [
            f"{name}, outside the gaps" if region.material == "fluid" else name
            for name, region in zip(names, section.regions, strict=True)
        ]
    in_gap = work.gap != NONE
    found = Counter({GAPS: work.amount[in_gap].sum()} if section.gaps else {})
    by_region = np.bincount(work.region[~in_gap] + 1, work.amount[~in_gap], len(names) + 1)
    for name, amount in zip([AIR, *names], by_region, strict=True):
        found[name] += amount
    return {name: float(amount / work.amount.sum()) for name, amount in found.items() if amount}


def kind_of(part: str) -> str:
    """The part's name without its number."""
    return part.rstrip("0123456789").strip() or part
