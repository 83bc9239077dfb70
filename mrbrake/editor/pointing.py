"""Where a key of the geometry is on the section. It is found by nudging the key, so a new one needs no code here."""

from contextlib import suppress
from typing import Any

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.model.case import Case
from mrbrake.studies.optimisation.continuous import continuous_keys

NUDGE = 1e-4  # mm
MOST_PAIRS = 2000


def pointed(case: Case, key: str) -> dict[str, Any] | None:
    """An arrow between two edges that are this far apart and that the key parts, or else the corners that it moves."""
    if not key.startswith("geometry.") or (value := continuous_keys(case).get(key)) is None:
        return None
    polygons = case.geometry.section().polygons
    points = np.vstack(polygons) / MM
    for step in (NUDGE, -NUDGE):  # at a limit it can move one way only
        with suppress(InputError):
            nudged = np.vstack(case.replace({key: value + step}).geometry.section().polygons) / MM
            if nudged.shape == points.shape and (nudged != points).any():
                break
    else:
        return None
    rates, owner = (nudged - points) / step, np.repeat(range(len(polygons)), [len(each) for each in polygons])
    arrows = []
    for axis in range(2):
        # The axis itself is the last point.
        at, rate, aside = np.append(points[:, axis], 0), np.append(rates[:, axis], 0), points[:, 1 - axis]
        parts = (np.abs(at[:-1, None] - at - value) < 1e-6) & (np.abs(rate[:-1, None] - rate - 1) < 1e-3)
        for far, near in np.argwhere(parts[:, : len(at) - axis])[-MOST_PAIRS:].tolist():
            on_edge = aside[(owner == owner[far]) & (at[:-1] == at[far])]
            is_own = near == len(owner) or owner[near] == owner[far]
            across = float(on_edge.mean()) if is_own or np.ptp(on_edge) else float(aside[far])
            ends = np.array([(at[near], across), (at[far], across)])[:, :: 1 - 2 * axis]
            arrows.append((not is_own, -float(np.ptp(on_edge)), -ends[1, 1], ends.tolist()))
    if arrows:
        return {"key": key, "arrow": min(arrows)[-1]}
    return {"key": key, "corners": points[np.abs(rates).max(axis=1) > 1e-3][:200].tolist()}
