"""A single drum, with the coil in the housing."""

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
from mrbrake.geometry.section import SIDES, Gap, Region, Section, centred


class Drum(Family):
    shaft_radius_mm: LengthOrZero
    drum_radius_mm: Length
    drum_length_mm: Length
    drum_thickness_mm: Length
    gap_mm: Length
    end_gap_mm: Length
    bobbin_mm: LengthOrZero
    coil_width_mm: Length
    coil_height_mm: Length
    yoke_mm: Length
    cover_mm: LengthOrZero

    def own_rules(self) -> list[Rule]:
        room = self.drum_radius_mm - self.shaft_radius_mm
        return [
            Rule(
                "drum_radius_mm",
                self.drum_radius_mm,
                "above",
                self.shaft_radius_mm,
                "the drum is inside the shaft",
            ),
            Rule(
                "drum_thickness_mm", self.drum_thickness_mm, "at most", room, "the drum runs into the shaft"
            ),
            Rule(
                "coil_width_mm",
                self.coil_width_mm,
                "below",
                self.drum_length_mm,
                "the coil breaks through the poles",
            ),
        ]

    def draw(self) -> Section:
        rs, R, L, g = self.shaft_radius_mm, self.drum_radius_mm, self.drum_length_mm, self.gap_mm
        e, w, bore = self.end_gap_mm, self.coil_width_mm, self.drum_radius_mm - self.drum_thickness_mm
        c0 = R + g + self.bobbin_mm
        c1 = c0 + self.coil_height_mm
        outer, length = c1 + self.yoke_mm, L + 2 * (e + self.cover_mm)
        regions = [
            Region("covers", "nonmagnetic", centred(rs, outer, length)),
            Region("shaft", "shaft", centred(0, rs, length), sized_by="shaft_radius_mm"),
            Region("housing", "steel", centred(R + g, outer, L), sized_by="yoke_mm or drum_length_mm"),
            Region("fluid", "fluid", centred(rs, R + g, L + 2 * e)),
            Region("hub", "nonmagnetic", centred(rs, bore, L)),
            Region("drum", "steel", centred(bore, R, L), sized_by="drum_thickness_mm"),
            Region("bobbin", "nonmagnetic", centred(R + g, c0, w)),
            Region("coil", "coil", centred(c0, c1, w), winding=1),
        ]
        ends = [Gap.face(f"{side} end", rs, R, sign * L / 2, sign * (L / 2 + e)) for side, sign in SIDES]
        return Section(
            regions, [Gap.annulus("annulus", R, R + g, -L / 2, L / 2), *ends], ["shaft", "hub", "drum"]
        )


class DrumTemplate(Template):
    def sizes(self) -> SizeTable:
        return COMMON_SIZES | {
            "hub": ("wall", 0.6), "drum": ("wall", 0.25), "pole": ("wall", 0.35), "slot": ("free", 0.3),
            "end": ("gap", 0), "coil": ("free", 0.15), "yoke": ("wall", 0.15),
        }  # fmt: skip

    def dimensions(self, s: Sizes, snap: Snap) -> Dimensions:
        table = self.table(
            shaft_radius=s["shaft"],
            drum_radius=snap(s["shaft"] + s["hub"]) + s["drum"],
            drum_length=2 * s["pole"] + s["slot"],
            drum_thickness=s["drum"],
            gap=s["gap"],
            end_gap=s["end"],
            bobbin=s["skin"],
            coil_width=s["slot"],
            coil_height=s["coil"],
            yoke=s["yoke"],
            cover=s.get("lid", s["skin"]),
        )
        return Dimensions(table, s["slot"])

    def proportions(self, R: float, rules: SizingRules) -> Sizes:
        s, pole, g = rules.common_sizes(R), 0.3 * rules.slenderness * R, rules.gap
        iron, window = rules.iron_area(2 * math.pi * R * pole), rules.window(2, 2 * pole + R)
        drum, slot = 0.99 * ring_inside(R, iron, rules.shaft), max(1.3 * math.sqrt(window), 6 * g)
        s |= {"hub": R - drum - rules.shaft, "drum": drum, "pole": pole, "end": 3 * g, "lid": 3 * s["skin"]}
        return s | {
            "slot": slot,
            "coil": window / slot,
            "yoke": ring_outside(R + g + s["skin"] + window / slot, iron),
        }


TEMPLATES = [DrumTemplate(family="drum")]
