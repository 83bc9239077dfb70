"""Locates a geometry key on the section by perturbing it, so that a new key needs no code here."""

from contextlib import suppress
from typing import Any

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.model.case import Case
from mrbrake.studies.optimisation.continuous import continuous_keys

STEP_MM = 1e-4
MAX_PAIRS = 2000


def highlight(case: Case, key: str) -> dict[str, Any] | None:
    """An arrow between the two edges whose distance is this key, or else the corners that the key moves."""
    if not key.startswith("geometry.") or (value := continuous_keys(case).get(key)) is None:
        return None
    polygons = case.section.polygons
    points = np.vstack(polygons) / MM
    for step in (STEP_MM, -STEP_MM):  # a key at one of its bounds can move only one way
        with suppress(InputError):
            perturbed = np.vstack(case.replace({key: value + step}).section.polygons) / MM
            if perturbed.shape == points.shape and (perturbed != points).any():
                break
    else:
        return None
    rates, owner = (
        (perturbed - points) / step,
        np.repeat(range(len(polygons)), [len(each) for each in polygons]),
    )
    arrows = []
    for axis in range(2):
        # The appended point is the axis of rotation, from which a radius is measured.
        at, rate, other = np.append(points[:, axis], 0), np.append(rates[:, axis], 0), points[:, 1 - axis]
        is_pair = (np.abs(at[:-1, None] - at - value) < 1e-6) & (np.abs(rate[:-1, None] - rate - 1) < 1e-3)
        for far, near in np.argwhere(is_pair[:, : len(at) - axis])[-MAX_PAIRS:].tolist():
            on_edge = other[(owner == owner[far]) & (at[:-1] == at[far])]
            is_own = near == len(owner) or owner[near] == owner[far]
            across = float(on_edge.mean()) if is_own or np.ptp(on_edge) else float(other[far])
            ends = np.array([(at[near], across), (at[far], across)])[:, :: 1 - 2 * axis]
            arrows.append((not is_own, -float(np.ptp(on_edge)), -ends[1, 1], ends.tolist()))
    if arrows:
        return {"key": key, "arrow": min(arrows)[-1]}
    return {"key": key, "corners": points[np.abs(rates).max(axis=1) > 1e-3][:200].tolist()}
