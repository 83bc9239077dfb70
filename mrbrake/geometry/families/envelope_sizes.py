"""A disc brake's envelope in terms of its thicknesses."""

from typing import Any

import numpy as np

from mrbrake.geometry.families.envelope import distances_to_chords
from mrbrake.geometry.families.template import Sizes, SizeTable, Snap

_FIVE: SizeTable = {
    "at_shaft": ("structure", 0),
    "at_mid": ("structure", 0.02),
    "at_disc": ("structure", 0.12),
    "at_outer": ("structure", 0.03),
    "mid": ("share", 0.35),
}
ENVELOPE_SIZES: dict[str, SizeTable] = {
    "rectangular": {},
    "5-segment": _FIVE,
    "7-segment": {
        **_FIVE,
        "at_extra": ("structure", 0.07),
        "extra": ("share", 0.5),
        "at_yoke": ("structure", 0.1),
    },
}


def envelope_table(shape: str, s: Sizes, radius: float, snap: Snap) -> tuple[dict[str, Any], float, float]:
    """The [geometry.envelope] table for this disc radius, followed by `Dimensions.thinnest` and `.sharpest`."""
    over = max(s["overhang"], 0)
    if shape == "rectangular":
        return {"shape": shape, "wall_mm": over + s["cover"]}, 1e3, 90
    window = radius + s["rim"] + s["skin"] + s.get("magnet", 0) + s["coil"]
    mid = snap(s["shaft"] + s["mid"] * (radius - s["shaft"]))
    points = {
        "shaft": (s["shaft"], s["at_shaft"]),
        "mid": (mid, s["at_mid"]),
        "disc": (radius, over + s["at_disc"]),
        "coil": (window, over + s["cover"]),
        "outer": (window + s["yoke"], s["at_outer"]),
    }
    if shape == "7-segment":
        points["extra"] = snap(mid + s["extra"] * (radius - mid)), s["at_extra"]
        points["yoke"] = snap(window + s["yoke"] / 2), s["at_yoke"]
    walls = {f"wall_{name}_mm": wall for name, (_, wall) in points.items()}
    radii = {f"{name}_radius_mm": points[name][0] for name in ("mid", "extra", "yoke") if name in points}
    # A chamfer passes nearer to the window's corners than either wall is thick.
    outline = np.array(sorted(points.values())) @ [1, 1j]
    corners = np.array([radius + s["rim"], window]) + 1j * over
    # The outline rises from the mid-plane at the shaft, and falls back to it at the outside.
    directions = np.concatenate([[np.pi / 2], np.angle(np.diff(outline)), [-np.pi / 2]])
    sharpest = 180 - float(np.degrees(np.abs(np.diff(directions)).max()))
    return {"shape": shape, **walls, **radii}, float(distances_to_chords(corners, outline).min()), sharpest


def with_seven_segments(sizes: Sizes) -> dict[str, float]:
    """The sizes of a 5-segment envelope, with two more points that leave its outline nearly as it was."""
    extra = (sizes["at_mid"] + sizes["overhang"] + sizes["at_disc"]) / 2
    yoke = (sizes["overhang"] + sizes["cover"] + sizes["at_outer"]) / 2
    return {**sizes, "extra": 0.5, "at_extra": extra, "at_yoke": yoke}
