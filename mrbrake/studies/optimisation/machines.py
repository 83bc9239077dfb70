"""What studies must know of a whole machine: it changes in steps, and not every size of it can be built."""

import numpy as np

from mrbrake.errors import InputError
from mrbrake.geometry.construction.hardware import LEAST_SAFETY_FACTOR
from mrbrake.geometry.pieces import faults
from mrbrake.model.case import Case
from mrbrake.postprocess.pieces import pieces_of
from mrbrake.solvers.brake import Brake


def has_same_parts(case: Case, other: Case) -> bool:
    """Whether two machines differ in their dimensions alone. Bare sections always do."""

    def parts(each: Case) -> object:
        if not (machine := each.machine):
            return None
        return [*machine.rings], [loose.name for loose in machine.loose], machine.hardware.key

    return parts(case) == parts(other)


def jumps(case: Case, other: Case, reach: float) -> bool:
    """Whether a machine's parts are chosen anew between two cases, or an edge moves further than `reach`, in m."""
    if not (case.machine and other.machine):
        return False
    before, after = (np.vstack(each.section.polygons) for each in (case, other))
    counts = [[loose.number for loose in each.loose] for each in (case.machine, other.machine)]
    return before.shape != after.shape or counts[0] != counts[1] or bool(np.abs(after - before).max() > reach)


def limits_of(case: Case) -> dict[tuple[str, str], float]:
    """What a machine's results must keep to, by result and by "min" or "max"."""
    if not case.machine:
        return {}
    limits = {("machine.safety_factor", "min"): LEAST_SAFETY_FACTOR}
    hardware = case.machine.hardware
    if case.thermal or hardware.given.pocket_mm is not None:  # or else the pockets are sized to suit
        limits["machine.hot_pressure_bar", "max"] = hardware.seal.pressure_bar
    return limits


def check_assembly(brake: Brake) -> None:
    """Raises InputError if a machine cannot be put together, or would leak or rub."""
    if brake.machine and (found := faults(pieces_of(brake))):
        raise InputError(f"{found[0]} The hardware does not suit these proportions: change them.")
