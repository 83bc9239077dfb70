"""Seeded random designs that an engineer might draw: flux areas roughly balanced, with generous scatter."""

import contextlib
import math
from typing import Any

import numpy as np

import mrbrake
from mrbrake.model.examples import family_examples

Tables = dict[str, Any]

FAMILIES = ("disc", "multi-disc", "drum", "multi-drum", "t-rotor")
STEELS = (
    "aisi-1008",
    "aisi-1010",
    "aisi-1010-hot-rolled",
    "aisi-1018",
    "aisi-1018-hot-rolled",
    "aisi-1020",
    "aisi-416",
    "aisi-430f",
    "armco-iron",
    "telar-57",
    "cobalt-iron-49",
    "m270-35a",
    "m400-50a",
)
FLUIDS = ("mrf-122eg", "mrf-132dg", "mrf-140cg", "mrf-132dg-nguyen")
TURNS = 100


def sensible_design(rng: np.random.Generator, family: str) -> Tables:
    """The tables of a valid case, from about 14 mm to about 600 mm across."""
    draw = _Draw(rng)
    geometry, gaps_crossed = {
        "disc": _disc,
        "multi-disc": _multi_disc,
        "drum": _drum,
        "multi-drum": _multi_drum,
        "t-rotor": _t_rotor,
    }[family](draw)
    materials = {"steel": draw.pick(*STEELS), "fluid": draw.pick(*FLUIDS)}
    if draw.chance(0.1):
        materials["steel"] = {"relative_permeability": draw.between(200, 5000), "density_kg_m3": 7860}
    if draw.chance(0.15):
        materials["shaft"] = draw.pick(*STEELS)
    if draw.chance(0.05):
        materials["nonmagnetic"] = {"relative_permeability": draw.between(1.05, 10), "density_kg_m3": 7900}
    elif draw.chance(0.03):
        materials["nonmagnetic"] = draw.pick(*STEELS)
    # With ideal iron the fluid would see from 5 kA/m, the foot of the curve, to 1 MA/m, far past saturation.
    ampere_turns = draw.between(5, 1000) * gaps_crossed * geometry["gap_mm"]
    return {
        "geometry": {"family": family, **geometry},
        "materials": materials,
        "coil": {"turns": TURNS, "wire_diameter_mm": 0.2},
        "operation": {"current_A": ampere_turns / TURNS, "speed_rpm": 100},
        "solver": {"boundary": "housing" if draw.chance(0.15) else "open"},
    }


def sensible_parametric(rng: np.random.Generator, family: str) -> mrbrake.Case:
    """An example family at 0.3 to 5 times its size, with each length scattered by a further factor of up to 1.6."""
    own, draw = mrbrake.load(family_examples()[family]), _Draw(rng)
    while True:
        scale, values = draw.between(0.3, 5), {}
        for name, given in own.geometry.parameters.items():
            if name in own.geometry.counts:
                values[name] = int(rng.integers(1, 7))
            elif not isinstance(given, str):
                values[name] = (
                    given * (math.sqrt(scale) if name == "gap_mm" else scale) * draw.between(1 / 1.6, 1.6)
                )
        crossed = 2 * values.get("rings", 1)
        changes = {f"geometry.parameters.{name}": value for name, value in values.items()} | {
            "materials": {"steel": draw.pick(*STEELS), "fluid": draw.pick(*FLUIDS)},
            "coil": {"turns": TURNS, "wire_diameter_mm": 0.2},
            "operation.current_A": draw.between(5, 1000) * crossed * values["gap_mm"] / TURNS,
        }
        with contextlib.suppress(mrbrake.InputError):
            return own.replace(changes)


def with_magnet(rng: np.random.Generator, tables: Tables) -> Tables:
    """A disc or multi-disc brake with a ring that drives up to about 1 T through its gaps, and mostly a yoke break."""
    draw, geometry = _Draw(rng), tables["geometry"]
    ring = {"magnet_mm": draw.between(0.02, 0.3) * geometry["disc_radius_mm"]}
    if draw.chance(0.9):
        ring["yoke_break_mm"] = draw.between(0.1, 1.5) * geometry["gap_mm"]
    grade = draw.pick("n35", "n42", "n52", "smco2:17-26", "ceramic-8a")
    return tables | {"geometry": geometry | ring, "materials": tables["materials"] | {"magnet": grade}}


class _Draw:
    """Random numbers, and the dimensions that every family has."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.radius = self.between(5, 240)
        self.gap = min(self.between(0.15, 2), self.radius / 12)
        self.shaft = 0.0 if self.chance(0.05) else self.radius * self.between(0.08, 0.3)

    def between(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return low * math.pow(high / low, self.rng.random())

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def liner(self) -> float:
        """A bobbin, separator or cover."""
        return 0.0 if self.chance(0.1) else self.between(0.3, 1.5) * math.sqrt(self.radius / 20)

    def steel_area(self, gap_area: float) -> float:
        """Steel carries about 2.5 times the fluid's flux density."""
        return gap_area * 0.4 * self.between(0.5, 2)

    def yoke(self, bore: float, gap_area: float) -> float:
        return math.sqrt(bore**2 + self.steel_area(gap_area) / math.pi) - bore

    def wall(self, radius: float, gap_area: float) -> float:
        return self.steel_area(gap_area) / (2 * math.pi * radius)


def _disc(draw: _Draw, discs: int = 1) -> tuple[Tables, int]:
    R, g, rs = draw.radius, draw.gap, draw.shaft
    ri = max(rs, R * draw.between(0.25, 0.7)) if draw.chance(0.3 if discs == 1 else 0.8) else rs
    t = max(0.3, R * (draw.between(0.03, 0.25) if discs == 1 else draw.between(0.01, 0.06)))
    e, b, hc = g * draw.between(0.7, 2.5), draw.liner(), R * draw.between(0.04, 0.3)
    L, area = (2 * discs - 1) * t + 2 * discs * g, math.pi * (R**2 - ri**2)
    c1, wall = R + e + b + hc, draw.wall(R, area)
    y = draw.yoke(c1, area)
    w = L if draw.chance(0.3) else L * draw.between(0.5, 2 if discs == 1 else 1.3)
    over = max(w - L, 0) / 2
    envelope: Tables = {"shape": draw.pick("rectangular", "5-segment", "7-segment")}
    if envelope["shape"] == "rectangular":
        envelope["wall_mm"] = over + wall
    else:
        at_coil = over + wall * draw.between(0.7, 1.2)
        envelope |= {
            "wall_outer_mm": (L / 2 + at_coil) * draw.between(0.25, 1) - L / 2,
            "wall_coil_mm": at_coil,
            "wall_disc_mm": over + wall,
            "mid_radius_mm": rs + (R - rs) * draw.between(0.3, 0.7),
            "wall_mid_mm": wall * draw.between(0.35, 1),
            "wall_shaft_mm": wall * draw.between(0.15, 0.8),
        }
    if envelope["shape"] == "7-segment":
        mid, outer = envelope["mid_radius_mm"], envelope["wall_outer_mm"]
        envelope |= {
            "yoke_radius_mm": c1 + y * draw.between(0.3, 0.7),
            "wall_yoke_mm": outer + (envelope["wall_coil_mm"] - outer) * draw.between(0.3, 1),
            "extra_radius_mm": mid + (R - mid) * draw.between(0.3, 0.7),
            "wall_extra_mm": wall * draw.between(0.6, 1.1),
        }
    return {
        "shaft_radius_mm": rs,
        "inner_radius_mm": ri,
        "disc_radius_mm": R,
        "disc_thickness_mm": t,
        "gap_mm": g,
        "rim_gap_mm": e,
        "bobbin_mm": b,
        "coil_height_mm": hc,
        "coil_width_mm": w,
        "yoke_mm": y,
        "envelope": envelope,
    }, 2 * discs


def _multi_disc(draw: _Draw) -> tuple[Tables, int]:
    discs = round(draw.between(2, 16))
    geometry, crossed = _disc(draw, discs)
    return geometry | {"discs": discs}, crossed


def _drum(draw: _Draw) -> tuple[Tables, int]:
    R, g = draw.radius, draw.gap
    pole, b, hc = R * draw.between(0.1, 0.7), draw.liner(), R * draw.between(0.06, 0.35)
    w, area = pole * draw.between(0.3, 2), 2 * math.pi * R * pole
    bore = math.sqrt(max(R**2 - draw.steel_area(area) / math.pi, draw.shaft**2))
    return {
        "shaft_radius_mm": draw.shaft,
        "drum_radius_mm": R,
        "drum_length_mm": 2 * pole + w,
        "drum_thickness_mm": R - bore,
        "gap_mm": g,
        "end_gap_mm": g * draw.between(1, 5),
        "bobbin_mm": b,
        "coil_width_mm": w,
        "coil_height_mm": hc,
        "yoke_mm": draw.yoke(R + g + b + hc, area),
        "cover_mm": 2 * draw.liner(),
    }, 2


def _multi_drum(draw: _Draw) -> tuple[Tables, int]:
    r0, g, drums = 0.8 * draw.radius, draw.gap, round(draw.between(1, 10))
    t, L = max(0.3, r0 * draw.between(0.01, 0.06)), r0 * draw.between(0.2, 1)
    R, area = r0 + 2 * drums * g + (2 * drums - 1) * t, 2 * math.pi * r0 * L
    return {
        "drums": drums,
        "shaft_radius_mm": draw.shaft,
        "core_bore_radius_mm": math.sqrt(max(r0**2 - draw.steel_area(area) / math.pi, draw.shaft**2)),
        "core_radius_mm": r0,
        "drum_length_mm": L,
        "drum_thickness_mm": t,
        "gap_mm": g,
        "end_gap_mm": g * draw.between(1, 4),
        "bobbin_mm": draw.liner(),
        "coil_width_mm": r0 * draw.between(0.1, 0.6),
        "wall_mm": draw.wall(r0, area),
        "yoke_mm": draw.yoke(R, area),
        "carrier_mm": max(0.5, r0 * draw.between(0.03, 0.12)),
        "cover_mm": 2 * draw.liner(),
    }, 2 * drums


def _t_rotor(draw: _Draw) -> tuple[Tables, int]:
    R, g = draw.radius, draw.gap
    f, t = R * draw.between(0.05, 0.2), R * draw.between(0.05, 0.2)
    L = t + 2 * g + R * draw.between(0.15, 0.9)
    area, pole = math.pi * R * L, R - f - g
    rp = math.sqrt(max(pole**2 - draw.steel_area(area) / math.pi, draw.shaft**2))
    s = 2 * draw.liner()
    c1 = R + g + s
    return {
        "shaft_radius_mm": draw.shaft,
        "rotor_radius_mm": R,
        "flange_length_mm": L,
        "flange_thickness_mm": f,
        "web_thickness_mm": t,
        "gap_mm": g,
        "pole_bore_radius_mm": rp,
        "separator_mm": s,
        "shoe_mm": 0.0 if draw.chance(0.1) else R * draw.between(0.03, 0.15),
        "coil_width_mm": R * draw.between(0.08, 0.35),
        "coil_height_mm": min((c1 - pole) * draw.between(0.6, 1.8), c1 - (rp + pole) / 2),
        "wall_mm": draw.wall(R, area),
        "yoke_mm": draw.yoke(c1, area),
    }, 2
