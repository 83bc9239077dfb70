"""Seeded random designs that are valid, but often far from sensible."""

import math
from contextlib import suppress

import numpy as np

import mrbrake
from mrbrake.core.numeric import MU0
from mrbrake.materials.library import entries
from mrbrake.model.build import build_brake, cold_current
from tests.support import rectangle

FAMILIES = ("disc", "multi-disc", "drum", "multi-drum", "t-rotor", "custom")
FLUIDS = [name for name, entry in entries().items() if entry.kind == "fluid"]
STEELS = [
    name
    for name, entry in entries().items()
    if entry.kind == "solid" and "relative_permeability" not in entry.table
]
MAGNETS = [name for name, entry in entries().items() if entry.kind == "magnet"]
CURRENT = "operation.current_A"
SATURATING_H = 250e3  # A/m in the fluid
TURNS = 100


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.radius = self.between(5, 300)
        self.gap = self.between(0.05, min(3, self.radius / 8))

    def between(self, low, high):
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def share(self, low, high):
        """Of the radius."""
        return self.radius * self.between(low, high)

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def hair(self):
        """An offset that makes two edges coincide, or very nearly."""
        return self.pick([0, 0.001, 0.001, self.between(1e-6, 0.01)])

    def spacer(self, low, high):
        return self.hair() if self.chance(0.2) else self.share(low, high)

    def signed_hair(self):
        return self.pick([-1, 1]) * self.hair()


def random_case(seed, family=None):
    """Draws again until the dimensions fit together."""
    family = family or FAMILIES[seed % len(FAMILIES)]
    for attempt in range(1000):
        draw = Draw([seed, attempt])
        geometry, gaps_crossed = _GEOMETRIES[family](draw)
        materials = {"steel": draw.pick(STEELS), "fluid": draw.pick(FLUIDS)}
        if draw.chance(0.15):
            materials["shaft"] = draw.pick(STEELS)
        # Enough to saturate the fluid, and the iron over a path as long as the radius.
        saturating = 1e-3 * (SATURATING_H * gaps_crossed * draw.gap + 2 / (400 * MU0) * draw.radius) / TURNS
        tables = {
            "geometry": {"family": family, **geometry},
            "materials": materials,
            "coil": {"turns": TURNS, "wire_diameter_mm": 0.3},
            "operation": {"current_A": saturating * draw.between(0.01, 10), "speed_rpm": 100},
            "solver": {"boundary": "housing" if draw.chance(0.15) else "open"},
        }
        try:
            return mrbrake.Case(tables)
        except mrbrake.InputError:
            continue
    raise AssertionError(f"no valid {family} for seed {seed}")


def random_working_case(seed):
    """Some of those designs have a magnet, a voltage supply or heat, or several of these."""
    case, draw = random_case(seed), Draw([seed, 0, 1])
    geometry, changes = case.geometry, {}
    if geometry.family in ("disc", "multi-disc") and draw.chance(0.5):
        ring = {
            "materials.magnet": draw.pick(MAGNETS),
            "geometry.magnet_mm": geometry.disc_radius_mm * draw.between(0.005, 0.15),
            "geometry.yoke_break_mm": draw.pick([0, geometry.gap_mm * draw.between(0.2, 2)]),
            CURRENT: case.operation.current_A * draw.pick([-1, 0, 1]),
        }
        with suppress(mrbrake.InputError):  # the ring may push the coil through a shaped wall
            case = case.replace(ring)
    cold = build_brake(case)
    volts = cold_current(case, cold) * cold.winding.resistance
    if draw.chance(0.3):
        changes["operation.voltage_V"] = min(max(volts, -1e5), 1e5)
    if draw.chance(0.25):
        convection = volts * cold_current(case, cold) / (10 * cold.layout.size**2 * draw.between(5, 200))
        changes["thermal"] = {
            "convection_W_per_m2K": min(max(convection, 10), 1e6),
            "emissivity": draw.pick([0, 0.8]),
            "ambient_C": draw.pick([-20, 20, 60]),
        }
    return case.replace(changes)


def _disc(draw, discs=1):
    R, g, t = draw.radius, draw.gap, draw.share(0.01, 0.15 / discs**0.5)
    rs, e, b, hc, y = (
        draw.share(0.05, 0.3),
        draw.between(0.05, 3),
        draw.spacer(0.005, 0.04),
        draw.share(0.03, 0.2),
        draw.share(0.04, 0.25),
    )
    L = (2 * discs - 1) * t + 2 * discs * g
    shape = draw.pick(["rectangular", "5-segment", "7-segment"])
    envelope = {"shape": shape, "wall_mm": draw.share(0.04, 0.3)}
    if shape != "rectangular":
        envelope = {
            "shape": shape,
            "mid_radius_mm": draw.share(0.35, 0.9),
            "wall_outer_mm": draw.share(0.01, 0.3) - L / 2 * draw.chance(0.5),
        }
        envelope |= {f"wall_{at}_mm": draw.share(0.02, 0.25) for at in ("coil", "disc", "mid", "shaft")}
    if shape == "7-segment":
        envelope |= {
            "yoke_radius_mm": R + e + b + hc + y * draw.between(0.1, 0.9),
            "wall_yoke_mm": draw.share(0.02, 0.25),
        }
        extra = envelope["mid_radius_mm"] + 0.001 if draw.chance(0.1) else draw.share(0.35, 0.95)
        envelope |= {"extra_radius_mm": extra, "wall_extra_mm": draw.share(0.02, 0.25)}
    geometry = {
        "shaft_radius_mm": rs,
        "inner_radius_mm": rs + (draw.hair() if draw.chance(0.5) else draw.share(0.02, 0.5)),
        "disc_radius_mm": R,
        "disc_thickness_mm": t,
        "gap_mm": g,
        "rim_gap_mm": e,
        "bobbin_mm": b,
        "coil_height_mm": hc,
        "coil_width_mm": L + draw.signed_hair() if draw.chance(0.5) else L * draw.between(0.4, 2),
        "yoke_mm": y,
        "envelope": envelope,
    }
    return geometry, 2 * discs


def _multi_disc(draw):
    discs = int(draw.between(1, 9))
    geometry, crossed = _disc(draw, discs)
    return geometry | {"discs": discs}, crossed


def _drum(draw):
    rs, L = draw.share(0.05, 0.3), draw.share(0.2, 2)
    geometry = {
        "shaft_radius_mm": rs,
        "drum_radius_mm": draw.radius,
        "drum_length_mm": L,
        "drum_thickness_mm": draw.radius - rs - draw.hair() if draw.chance(0.2) else draw.share(0.04, 0.6),
        "gap_mm": draw.gap,
        "end_gap_mm": draw.between(0.05, 3),
        "bobbin_mm": draw.spacer(0.005, 0.04),
        "coil_width_mm": L * draw.between(0.1, 0.8),
        "coil_height_mm": draw.share(0.03, 0.3),
        "yoke_mm": draw.share(0.04, 0.3),
        "cover_mm": draw.spacer(0.01, 0.1),
    }
    return geometry, 2


def _multi_drum(draw):
    rs, drums = draw.share(0.05, 0.3), int(draw.between(1, 6))
    geometry = {
        "drums": drums,
        "shaft_radius_mm": rs,
        "core_bore_radius_mm": rs + (draw.hair() if draw.chance(0.4) else draw.share(0.05, 0.6)),
        "core_radius_mm": draw.radius,
        "drum_length_mm": draw.share(0.1, 1.2),
        "drum_thickness_mm": draw.share(0.01, 0.08),
        "gap_mm": draw.gap,
        "end_gap_mm": draw.between(0.05, 3),
        "bobbin_mm": draw.spacer(0.005, 0.04),
        "coil_width_mm": draw.share(0.08, 0.5),
        "wall_mm": draw.share(0.06, 0.4),
        "yoke_mm": draw.share(0.05, 0.3),
        "carrier_mm": draw.share(0.02, 0.1),
        "cover_mm": draw.spacer(0.01, 0.1),
    }
    return geometry, 2 * drums


def _t_rotor(draw):
    rs, f, s, g = draw.share(0.05, 0.3), draw.share(0.03, 0.2), draw.spacer(0.02, 0.1), draw.gap
    geometry = {
        "shaft_radius_mm": rs,
        "rotor_radius_mm": draw.radius,
        "flange_length_mm": draw.share(0.25, 1.2),
        "flange_thickness_mm": f,
        "web_thickness_mm": draw.share(0.03, 0.2),
        "gap_mm": g,
        "pole_bore_radius_mm": rs + (draw.hair() if draw.chance(0.3) else draw.share(0.05, 0.6)),
        "separator_mm": s,
        "shoe_mm": draw.spacer(0.02, 0.12),
        "coil_width_mm": draw.share(0.05, 0.3),
        "coil_height_mm": f + s + 2 * g + draw.signed_hair() if draw.chance(0.3) else draw.share(0.1, 0.4),
        "wall_mm": draw.share(0.05, 0.3),
        "yoke_mm": draw.share(0.04, 0.25),
    }
    return geometry, 2


def _cone(draw):
    """A conical rotor in a housing, with its slanted gap typed to a micrometre. Half of them have no mirror plane."""
    R, g = draw.radius, draw.gap
    rs, t, rise = draw.share(0.05, 0.3), draw.share(0.02, 0.1), draw.share(0.02, 0.8)
    c0 = R + g + draw.spacer(0.005, 0.04)
    c1, wall = c0 + draw.share(0.03, 0.2), draw.share(0.06, 0.3)
    rises = {1: rise, -1: rise if draw.chance(0.5) else 0}
    rotor, chamber, gaps = {}, {}, []
    for side, height in rises.items():
        angle = math.atan2(height, R - rs)
        lift = g / math.cos(angle)
        rotor[side] = [[rs, side * (t + height)], [R, side * t]]
        chamber[side] = [[rs, side * (t + height + lift)], [R, side * (t + lift)], [R + g, side * (t + lift)]]
        ends = [[r, side * (t + (R - r) * math.tan(angle) + lift / 2)] for r in (rs + g, R - g)]
        start, end = np.round(ends, 3 if g > 0.3 else 4).tolist()
        gaps.append({"name": f"face {side}", "from_mm": start, "to_mm": end, "width_mm": g})
    top, bottom = chamber[1][0][1] + wall, chamber[-1][0][1] - wall
    regions = [
        rectangle("housing", "steel", rs, c1 + draw.share(0.04, 0.25), bottom, top),
        rectangle("shaft", "shaft", 0, rs, bottom, top),
        {"name": "chamber", "material": "fluid", "polygon_mm": chamber[1] + chamber[-1][::-1]},
        {"name": "rotor", "material": "steel", "polygon_mm": rotor[1] + rotor[-1][::-1]},
        rectangle("window", "nonmagnetic", R + g, c1, -t - g, t + g),
        rectangle("coil", "coil", c0, c1, -t - g, t + g),
    ]
    return {"regions": regions, "gaps": gaps}, 2


_GEOMETRIES = dict(zip(FAMILIES, (_disc, _multi_disc, _drum, _multi_drum, _t_rotor, _cone), strict=True))
