"""A T-shaped rotor between two opposed coils."""

import math

from mrbrake.core.schema import Length, LengthOrZero
from mrbrake.geometry.families.family import Family, Rule
from mrbrake.geometry.families.template import (
    COMMON_SIZES,
    Dimensions,
    Sizes,
    SizeTable,
    SizingRules,
    Snap,
    Template,
    ring_inside,
    ring_outside,
)
from mrbrake.geometry.section import SIDES, Gap, Region, Section, box, centred


class TRotor(Family):
    parity = -1

    shaft_radius_mm: LengthOrZero
    rotor_radius_mm: Length
    flange_length_mm: Length
    flange_thickness_mm: Length
    web_thickness_mm: Length
    gap_mm: Length
    pole_bore_radius_mm: LengthOrZero
    separator_mm: LengthOrZero
    shoe_mm: LengthOrZero
    coil_width_mm: Length
    coil_height_mm: Length
    wall_mm: Length
    yoke_mm: Length

    @property
    def flange_bore(self) -> float:
        return self.rotor_radius_mm - self.flange_thickness_mm

    @property
    def coil_outer(self) -> float:
        return self.rotor_radius_mm + self.gap_mm + self.separator_mm

    def own_rules(self) -> list[Rule]:
        rs, rp, g = self.shaft_radius_mm, self.pole_bore_radius_mm, self.gap_mm
        flange_room, web = self.rotor_radius_mm - g - rs, self.web_thickness_mm + 2 * g
        return [
            Rule("rotor_radius_mm", self.rotor_radius_mm, "above", rs + g, "the rotor is inside the shaft"),
            Rule(
                "flange_thickness_mm",
                self.flange_thickness_mm,
                "below",
                flange_room,
                "the flange runs into the shaft",
            ),
            Rule(
                "flange_length_mm",
                self.flange_length_mm,
                "above",
                web,
                "the flange does not stand out from the web",
            ),
            Rule("pole_bore_radius_mm", rp, "at least", rs, "the pole runs into the shaft"),
            Rule(
                "pole_bore_radius_mm", rp, "below", self.flange_bore - g, "no pole is left inside the flange"
            ),
            Rule(
                "coil_height_mm",
                self.coil_height_mm,
                "below",
                self.coil_outer - rp,
                "the coil breaks through the pole",
            ),
        ]

    def draw(self) -> Section:
        rs, rp, R, u = self.shaft_radius_mm, self.pole_bore_radius_mm, self.rotor_radius_mm, self.flange_bore
        L, t, g, c1 = self.flange_length_mm, self.web_thickness_mm, self.gap_mm, self.coil_outer
        z0 = L / 2 + g + self.shoe_mm
        z1 = z0 + self.coil_width_mm
        length = 2 * (z1 + self.wall_mm)
        regions = [
            Region("shaft", "shaft", centred(0, rs, length), sized_by="shaft_radius_mm"),
            Region("hub", "nonmagnetic", centred(rs, rp, length)),
            Region(
                "housing",
                "steel",
                centred(rp, c1 + self.yoke_mm, length),
                sized_by="the pole, wall_mm or yoke_mm",
            ),
            *(Region("separators", "nonmagnetic", box(R, c1, sign * L / 2, sign * z0)) for _, sign in SIDES),
            Region("fluid", "fluid", centred(rs, u, t + 2 * g)),
            Region("fluid", "fluid", centred(u - g, R + g, L + 2 * g)),
            Region("rotor", "steel", centred(rs, u, t), sized_by="web_thickness_mm or flange_thickness_mm"),
            Region("rotor", "steel", centred(u, R, L), sized_by="web_thickness_mm or flange_thickness_mm"),
        ]
        gaps = [Gap.annulus("flange outside", R, R + g, -L / 2, L / 2)]
        for side, sign in SIDES:
            window = box(c1 - self.coil_height_mm, c1, sign * z0, sign * z1)
            regions.append(Region(f"{side} coil", "coil", window, winding=sign))
            gaps += [
                Gap.face(f"{side} flange end", u, R, sign * L / 2, sign * (L / 2 + g)),
                Gap.annulus(f"{side} flange inside", u - g, u, sign * (t / 2 + g), sign * L / 2),
                Gap.face(f"{side} web", rs, u - g, sign * t / 2, sign * (t / 2 + g)),
            ]
        return Section(regions, gaps, ["shaft", "rotor"])


class TRotorTemplate(Template):
    def sizes(self) -> SizeTable:
        return COMMON_SIZES | {
            "hub": ("wall", 0.5), "pole": ("wall", 0.25), "flange": ("wall", 0.05), "web": ("wall", 0.05),
            "reach": ("wall", 0.25), "separator": ("wall", 0.03), "shoe": ("wall", 0), "slot": ("free", 0.15),
            "coil": ("free", 0.12), "cover": ("structure", 0.15), "yoke": ("structure", 0.12),
        }  # fmt: skip

    def dimensions(self, s: Sizes, snap: Snap) -> Dimensions:
        bore, span = snap(s["shaft"] + s["hub"]), s["pole"] + s["gap"] + s["flange"]
        table = self.table(
            shaft_radius=s["shaft"],
            rotor_radius=bore + span,
            flange_length=s["web"] + 2 * (s["gap"] + s["reach"]),
            flange_thickness=s["flange"],
            web_thickness=s["web"],
            gap=s["gap"],
            pole_bore_radius=bore,
            separator=s["separator"],
            shoe=s["shoe"],
            coil_width=s["slot"],
            coil_height=s["coil"],
            wall=s["cover"],
            yoke=s["yoke"],
        )
        return Dimensions(table, s["slot"], span + s["gap"] + s["separator"] - s["coil"])

    def proportions(self, R: float, rules: SizingRules) -> Sizes:
        s, g, flange = rules.common_sizes(R), rules.gap, max(0.08 * R, 0.6)
        half, inside = max(0.3 * rules.slenderness * R, flange / 2 + 2 * g), R - flange - g
        iron, window = rules.iron_area(2 * math.pi * R * half), rules.window(2, 2 * half + R)
        pole, height = ring_inside(inside, iron, rules.shaft), flange + 5 * g
        s |= {
            "hub": inside - pole - rules.shaft,
            "pole": pole,
            "flange": flange,
            "web": flange,
            "shoe": flange / 2,
        }
        s |= {"reach": half - flange / 2 - g, "separator": 3 * g, "slot": window / height, "coil": height}
        return s | {
            "cover": iron / (2 * math.pi * max(inside, rules.shaft)),
            "yoke": ring_outside(R + 4 * g, iron),
        }


TEMPLATES = [TRotorTemplate(family="t-rotor")]
