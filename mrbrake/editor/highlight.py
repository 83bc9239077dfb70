"""Locates a dimension on the section by perturbing it, so that a new key needs no code here."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.model.case import Case
from mrbrake.studies.optimisation.continuous import continuous_keys, is_dimension

STEP_MM = 1e-4
JUMP_MM = 0.09  # an edge that moves further has gone to another standard size
MAX_PAIRS = 2000


def highlight(case: Case, key: str) -> dict[str, Any] | None:
    """An arrow between the two edges whose distance is this key, or else the corners that the key moves."""
    if not is_dimension(key) or (value := continuous_keys(case).get(key)) is None:
        return None
    polygons = case.section.polygons
    points = np.vstack(polygons) / MM
    given, changes = value, case.machine.changes if case.machine else {}
    if change := changes.get(key.removeprefix("geometry.")):
        value = change[1]
    # Try both directions, since the key may be at a bound. If a machine overrides it, start from the value used.
    for start, step in product(dict.fromkeys([value, given]), (STEP_MM, -STEP_MM)):
        with suppress(InputError):
            perturbed = np.vstack(case.replace({key: start + step}).section.polygons) / MM
            shift = np.abs(perturbed - points).max() if perturbed.shape == points.shape else 0
            if shift and not (case.machine and shift > JUMP_MM):
                break
    else:
        return None
    rates = (perturbed - points) / step
    owner = np.repeat(range(len(polygons)), [len(each) for each in polygons])
    arrows = []
    for axis in range(2):
        # The appended point is the axis of rotation, from which a radius is measured.
        at, rate, other = np.append(points[:, axis], 0), np.append(rates[:, axis], 0), points[:, 1 - axis]
        is_pair = (np.abs(at[:-1, None] - at - value) < 1e-6) & (np.abs(rate[:-1, None] - rate - 1) < 1e-3)
        for far, near in np.argwhere(is_pair[:, : len(at) - axis])[-MAX_PAIRS:].tolist():
            on_edge = other[(owner == owner[far]) & (at[:-1] == at[far])]
            is_own = near == len(owner) or owner[near] == owner[far]
            across = float(on_edge.mean()) if is_own or np.ptp(on_edge) else float(other[far])
            ends = np.array([(at[near], across), (at[far], across)])
            if axis:
                ends = ends[:, ::-1]
            # The best arrow lies within one part, then ends on the longest edge, then is the highest.
            arrows.append((not is_own, -float(np.ptp(on_edge)), -ends[1, 1], ends.tolist()))
    if arrows:
        return {"key": key, "value": value, "arrow": min(arrows)[-1]}
    return {"key": key, "value": value, "corners": points[np.abs(rates).max(axis=1) > 1e-3][:200].tolist()}
