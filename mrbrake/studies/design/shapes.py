"""Each family in terms of its thicknesses, in mm.

Any thicknesses over their least values make a brake, and its dimensions are their sums. So a search needs only bounds,
and thicknesses on the workshop's grid put every dimension on it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from mrbrake.geometry.families.envelope import distances_to_chords

Sizes = Mapping[str, float]
# What sets a size's least value. A share places a corner of the outline, and is no length.
Kind = Literal["wall", "gap", "free", "share"]
ENVELOPES = ("rectangular", "5-segment", "7-segment")


class Built(NamedTuple):
    geometry: dict[str, Any]
    along: float  # the side of the coil's window that is not the size "coil"
    thinnest: float = 1e3  # the thinnest of the walls that are not sizes themselves


@dataclass(frozen=True)
class Shape:
    """A family with its count of rotors and its envelope: all of a geometry but its sizes."""

    family: str
    count: int = 1  # of rotor discs or drums
    envelope: str = ""
    has_magnet: bool = False

    def __str__(self) -> str:
        count = f"{self.count} {self.family[6:]}{'s' * (self.count > 1)}" if "multi" in self.family else ""
        return ", ".join(filter(None, (self.family, count, self.envelope)))

    def sizes(self) -> dict[str, tuple[Kind, float]]:
        """Each size's kind and first value, for a rotor of radius 1. "skin" is any part that carries no flux or torque."""
        common: dict[str, tuple[Kind, float]] = {
            "shaft": ("wall", 0.12),
            "skin": ("wall", 0),
            "gap": ("gap", 0),
        }
        if "disc" not in self.family:
            return common | _OTHERS[self.family]
        return common | _DISC | _ENVELOPES[self.envelope] | (_MAGNET if self.has_magnet else {})

    def build(self, sizes: Sizes, snap: Callable[[float], float]) -> Built:
        """The [geometry] table for these sizes. `snap` rounds a radius that is no sum of thicknesses."""
        builders = {"drum": _drum, "multi-drum": _multi_drum, "t-rotor": _t_rotor}
        geometry, along, thinnest = builders.get(self.family, _discs)(self, sizes, snap)
        lengths = {f"{key}_mm": value for key, value in geometry.items() if key != "envelope"}
        counts = {self.family[6:] + "s": self.count} if "multi" in self.family else {}
        outline = {f"{key}_mm": value for key, value in geometry.get("envelope", {}).items()}
        envelope = {"envelope": {"shape": self.envelope, **outline}} if outline else {}
        return Built({"family": self.family, **counts, **lengths, **envelope}, along, thinnest)


_DISC: dict[str, tuple[Kind, float]] = {
    **{"hub": ("wall", 0.35), "face": ("wall", 0.5), "plate": ("wall", 0.02), "rim": ("gap", 0)},
    **{"overhang": ("free", 0.02), "coil": ("free", 0.15), "yoke": ("wall", 0.1), "cover": ("wall", 0.12)},
}
_FIVE: dict[str, tuple[Kind, float]] = {
    **{
        "at_shaft": ("wall", 0),
        "at_mid": ("wall", 0.02),
        "at_disc": ("wall", 0.12),
        "at_outer": ("wall", 0.03),
    },
    "mid": ("share", 0.35),
}
_ENVELOPES: dict[str, dict[str, tuple[Kind, float]]] = {
    "rectangular": {},
    "5-segment": _FIVE,
    "7-segment": {**_FIVE, "at_extra": ("wall", 0.07), "extra": ("share", 0.5), "at_yoke": ("wall", 0.1)},
}
_MAGNET: dict[str, tuple[Kind, float]] = {"magnet": ("wall", 0.12), "break": ("wall", 0.01)}
_OTHERS: dict[str, dict[str, tuple[Kind, float]]] = {
    "drum": {
        **{"hub": ("wall", 0.6), "drum": ("wall", 0.25), "pole": ("wall", 0.35), "slot": ("free", 0.3)},
        **{"end": ("gap", 0), "coil": ("free", 0.15), "yoke": ("wall", 0.15)},
    },
    "multi-drum": {
        **{"hub": ("wall", 0.6), "core": ("wall", 0.25), "length": ("wall", 0.4), "plate": ("wall", 0.02)},
        **{"end": ("gap", 0), "coil": ("free", 0.3), "cover": ("wall", 0.2), "yoke": ("wall", 0.15)},
    },
    "t-rotor": {
        **{"hub": ("wall", 0.5), "pole": ("wall", 0.25), "flange": ("wall", 0.05), "web": ("wall", 0.05)},
        **{"reach": ("wall", 0.25), "separator": ("wall", 0.03), "shoe": ("wall", 0), "slot": ("free", 0.15)},
        **{"coil": ("free", 0.12), "cover": ("wall", 0.15), "yoke": ("wall", 0.12)},
    },
}


def with_seven_segments(sizes: Sizes) -> dict[str, float]:
    """The sizes of a 5-segment envelope, with two more points that leave its outline nearly as it was."""
    extra = (sizes["at_mid"] + sizes["overhang"] + sizes["at_disc"]) / 2
    yoke = (sizes["overhang"] + sizes["cover"] + sizes["at_outer"]) / 2
    return {**sizes, "extra": 0.5, "at_extra": extra, "at_yoke": yoke}


def _discs(shape: Shape, s: Sizes, snap: Callable[[float], float]) -> Built:
    inner = snap(s["shaft"] + s["hub"])
    radius, over = inner + s["face"] + s["rim"] * (shape.count > 1), s["overhang"]
    width = (2 * shape.count - 1) * s["plate"] + 2 * shape.count * s["gap"] + 2 * over
    # The break is centred on a plate, so the housing's halves are on the grid only if the two differ by even steps.
    yoke_break = s["plate"] + 2 * snap((s.get("break", 0) - s["plate"]) / 2)
    geometry: dict[str, Any] = {
        "shaft_radius": s["shaft"],
        "inner_radius": inner,
        "hub_clearance": s["gap"],
        "disc_radius": radius,
        "disc_thickness": s["plate"],
        "gap": s["gap"],
        "rim_gap": s["rim"],
        "bobbin": s["skin"],
        **({"magnet": s["magnet"], "yoke_break": yoke_break} if shape.has_magnet else {}),
        "coil_height": s["coil"],
        "coil_width": width,
        "yoke": s["yoke"],
        "envelope": {"wall": over + s["cover"]},
    }
    if shape.envelope == "rectangular":
        return Built(geometry, width)
    window = radius + s["rim"] + s["skin"] + s.get("magnet", 0) + s["coil"]
    mid = snap(s["shaft"] + s["mid"] * (radius - s["shaft"]))
    points = {
        "shaft": (s["shaft"], s["at_shaft"]),
        "mid": (mid, s["at_mid"]),
        "disc": (radius, over + s["at_disc"]),
        "coil": (window, over + s["cover"]),
        "outer": (window + s["yoke"], s["at_outer"]),
    }
    placed = ["mid"]
    if shape.envelope == "7-segment":
        points["extra"] = snap(mid + s["extra"] * (radius - mid)), s["at_extra"]
        points["yoke"] = snap(window + s["yoke"] / 2), s["at_yoke"]
        placed += ["extra", "yoke"]
    geometry["envelope"] = {f"wall_{name}": wall for name, (_, wall) in points.items()}
    geometry["envelope"] |= {f"{name}_radius": points[name][0] for name in placed}
    # A chamfer passes nearer to the window's corners than either wall is thick.
    outline = np.array(sorted(points.values())) @ [1, 1j]
    corners = np.array([radius + s["rim"], window]) + 1j * over
    return Built(geometry, width, float(distances_to_chords(corners, outline).min()))


def _drum(shape: Shape, s: Sizes, snap: Callable[[float], float]) -> Built:
    geometry = {
        "shaft_radius": s["shaft"],
        "drum_radius": snap(s["shaft"] + s["hub"]) + s["drum"],
        "drum_length": 2 * s["pole"] + s["slot"],
        "drum_thickness": s["drum"],
        "gap": s["gap"],
        "end_gap": s["end"],
        "bobbin": s["skin"],
        "coil_width": s["slot"],
        "coil_height": s["coil"],
        "yoke": s["yoke"],
        "cover": s["skin"],
    }
    return Built(geometry, s["slot"])


def _multi_drum(shape: Shape, s: Sizes, snap: Callable[[float], float]) -> Built:
    bore = snap(s["shaft"] + s["hub"])
    geometry = {
        "shaft_radius": s["shaft"],
        "core_bore_radius": bore,
        "core_radius": bore + s["core"],
        "drum_length": s["length"],
        "drum_thickness": s["plate"],
        "gap": s["gap"],
        "end_gap": s["end"],
        "bobbin": s["skin"],
        "coil_width": s["coil"],
        "wall": s["cover"],
        "yoke": s["yoke"],
        "carrier": s["skin"],
        "cover": s["skin"],
    }
    return Built(geometry, 2 * shape.count * s["gap"] + (2 * shape.count - 1) * s["plate"])


def _t_rotor(shape: Shape, s: Sizes, snap: Callable[[float], float]) -> Built:
    bore, span = snap(s["shaft"] + s["hub"]), s["pole"] + s["gap"] + s["flange"]
    geometry = {
        "shaft_radius": s["shaft"],
        "rotor_radius": bore + span,
        "flange_length": s["web"] + 2 * (s["gap"] + s["reach"]),
        "flange_thickness": s["flange"],
        "web_thickness": s["web"],
        "gap": s["gap"],
        "pole_bore_radius": bore,
        "separator": s["separator"],
        "shoe": s["shoe"],
        "coil_width": s["slot"],
        "coil_height": s["coil"],
        "wall": s["cover"],
        "yoke": s["yoke"],
    }
    return Built(geometry, s["slot"], span + s["gap"] + s["separator"] - s["coil"])
